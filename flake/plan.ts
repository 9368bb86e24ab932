// Every change to a flake's inputs is first a plan, which has all its fetching behind it and has written nothing.

import { DendraError } from "../failsafe/error.ts";
import { NixSettings } from "../fetch/nix-settings.ts";
import { describeReference, isLocked, isRelative } from "../fetch/reference.ts";
import { diffLocks, type InputChange } from "../lock/diff.ts";
import { allNodes, formatInputPath, type LockGraph } from "../lock/graph.ts";
import { parseLock } from "../lock/parse.ts";
import { sameLock, serialiseLock } from "../lock/serialise.ts";
import { type LazyFetcher, withFetcher } from "./create-fetcher.ts";
import { nearestDeclaration } from "./declarations.ts";
import { editDeclarations } from "./editing/edit-declarations.ts";
import type { InputEdit } from "./editing/input-edit.ts";
import { warnOfIdleParameters } from "./idle-parameters.ts";
import { computeLock, type LockRun } from "./locking/compute-lock.ts";
import type { FailedInput } from "./locking/locker.ts";
import type { FlakeOptions } from "./options.ts";
import { type RootFlake, readRootFlake, savedLock } from "./root-flake.ts";

export interface PlannedFile {
  /** From the flake's folder. */
  path: string;
  /** Absent for a new file. */
  before?: Buffer;
  after: Buffer;
}

export interface InputsPlan {
  /** The flake as it was read. */
  root: RootFlake;
  /** Empty when there is nothing to do. */
  files: PlannedFile[];
  lock: LockGraph;
  changes: InputChange[];
  /** Inputs that were left as they are because of `keepGoing`. */
  failures: FailedInput[];
  /** What the user should know before agreeing. */
  notes: string[];
}

/** A flake that is being changed. */
export interface Workspace {
  root: RootFlake;
  /** The graph that the change is reported against. */
  saved: LockGraph;
  options: FlakeOptions;
  fetcher: LazyFetcher;
}

export interface Intent extends Partial<Pick<LockRun, "old" | "updates" | "held" | "keepGoing">> {
  edits?: InputEdit[];
  notes?: string[];
  /** Write flake.lock even if its graph stays. */
  rewrite?: boolean;
}

export async function inWorkspace<Result>(
  options: FlakeOptions,
  work: (workspace: Workspace) => Promise<Result>,
): Promise<Result> {
  const root = await readRootFlake(options);
  const saved = savedLock(root, options);
  return withFetcher(options, true, (fetcher) => work({ root, saved, options, fetcher }));
}

function refuseUnlocked(lock: LockGraph, root: RootFlake): void {
  const unlocked = allNodes(lock).find(([, { locked }]) => !isLocked(locked) && !isRelative(locked));
  if (!unlocked || NixSettings.load().flag("allow-dirty-locks", false)) return;
  const [path, { locked }] = unlocked;
  const input = formatInputPath(path);
  throw new DendraError(
    "unlocked-input",
    `input '${input}' has no revision to lock: ${describeReference(locked)} has uncommitted changes`,
    {
      location: nearestDeclaration(root.declarations.inputs, path)?.location,
      hint: "Commit them, or set `allow-dirty-locks = true` in nix.conf to lock it by its hash alone.",
    },
  );
}

function lockFile(lock: LockGraph, root: RootFlake): PlannedFile {
  refuseUnlocked(lock, root);
  const text = serialiseLock(lock);
  // Throws rather than leave a lock that the next run would reject.
  parseLock(text, "the new flake.lock");
  return { path: "flake.lock", before: root.lockBytes, after: Buffer.from(text) };
}

/** The lock that the flake would have after `intent`, without its warnings, for planning a further step. */
export async function lockAfter(workspace: Workspace, intent: Intent = {}): Promise<LockGraph> {
  const emit: FlakeOptions["emit"] = (event) => event.type === "warning" || workspace.options.emit?.(event);
  return (await relock({ ...workspace, options: { ...workspace.options, emit } }, intent)).lock;
}

async function relock({ root, saved, options, fetcher }: Workspace, { edits = [], old = saved, ...run }: Intent) {
  const { edited, files } = editDeclarations(root, edits);
  warnOfIdleParameters(edited.declarations.inputs, options);
  const { lock, failures } = await computeLock(edited, options, {
    ...run,
    old,
    fetcher,
    fetching: "always",
    repair: true,
  });
  return { edited, files, lock, failures };
}

/** Makes the edits in memory and locks the result. */
export async function planIntent(workspace: Workspace, intent: Intent): Promise<InputsPlan> {
  const { root, saved } = workspace;
  const { edited, files, lock, failures } = await relock(workspace, intent);
  if (intent.rewrite || !sameLock(lock, saved)) files.push(lockFile(lock, edited));
  return { root, files, lock, changes: diffLocks(saved, lock), failures, notes: intent.notes ?? [] };
}

/** Adds what flake.lock lacks and drops what it no longer needs. No pin moves unless its declaration changed. */
export function planLock(options: FlakeOptions): Promise<InputsPlan> {
  return inWorkspace(options, (workspace) => planIntent(workspace, {}));
}
