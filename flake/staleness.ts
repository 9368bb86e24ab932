import type { Location } from "../failsafe/error.ts";
import { describeReference } from "../fetch/reference.ts";
import { diffLocks, type InputChange, type InputState } from "../lock/diff.ts";
import { compareNames, type LockGraph, splitInputPath } from "../lock/graph.ts";
import { withFetcher } from "./create-fetcher.ts";
import { nearestDeclaration } from "./declarations.ts";
import { warnOfIdleParameters } from "./idle-parameters.ts";
import { computeLock } from "./locking/compute-lock.ts";
import type { FlakeOptions } from "./options.ts";
import { type RootFlake, readRootFlake, savedLock, warnIfLockIsUntracked } from "./root-flake.ts";

/** An input on which flake.nix and flake.lock disagree. */
export interface StaleInput {
  input: string;
  reason: "missing" | "unused" | "changed" | "follows-removed";
  /** A whole sentence that names the input. */
  message: string;
  /** Its declaration in flake.nix, if it still has one. */
  location?: Location;
}

export interface LockStatus {
  /** The graph in flake.lock; empty if there is no such file. */
  lock: LockGraph;
  /** Whether there is a flake.lock. */
  exists: boolean;
  /** Empty when `dendra lock` would change nothing. */
  stale: StaleInput[];
}

function describe({ follows, original, flake }: InputState): string {
  if (!original) return `following '${follows}'`;
  return describeReference(original) + (flake ? "" : " with flake = false");
}

function explain({ input, before, after }: InputChange): Omit<StaleInput, "input"> {
  if (!before) return { reason: "missing", message: `input '${input}' is not in flake.lock` };
  if (!after) return { reason: "unused", message: `input '${input}' is in flake.lock, but no longer declared` };
  const [locked, declared] = [describe(before), describe(after)];
  const difference =
    locked === declared ? "has to be locked again" : `is declared as ${declared}, but locked as ${locked}`;
  return {
    reason: before.follows !== undefined && after.original ? "follows-removed" : "changed",
    message: `input '${input}' ${difference}`,
  };
}

/** Compares flake.nix with flake.lock, without the network. A dangling or circular follows is thrown, with its line. */
export async function lockStatus(options: FlakeOptions, flake?: RootFlake): Promise<LockStatus> {
  const root = flake ?? (await readRootFlake(options));
  const old = savedLock(root, options);
  warnIfLockIsUntracked(root, options);
  warnOfIdleParameters(root.declarations.inputs, options);
  // Whether the lock already holds an override shows only in that source's hash.
  const fetching = options.overrides?.length ? "local" : "never";
  const offline = { ...options, offline: true, loadMirrors: undefined };
  const { lock, pending } = await withFetcher(offline, false, (fetcher) =>
    computeLock(root, offline, { old, fetcher, fetching, repair: true }),
  );
  const found = new Map(diffLocks(old, lock).map((change) => [change.input, explain(change)]));
  for (const { input } of pending.filter(({ reference }) => !reference)) {
    found.set(input, {
      reason: "follows-removed",
      message: `input '${input}' is still overridden in flake.lock, but no longer in flake.nix`,
    });
  }
  const isBeneathAnother = (input: string): boolean =>
    [...input.matchAll(/\//g)].some(({ index }) => found.has(input.slice(0, index)));
  const stale = [...found]
    .filter(([input]) => !isBeneathAnother(input))
    .sort(([a], [b]) => compareNames(a, b))
    .map(([input, why]) => ({
      input,
      ...why,
      location: nearestDeclaration(root.declarations.inputs, splitInputPath(input))?.location,
    }));
  return { lock: old, exists: root.lockBytes !== undefined, stale };
}
