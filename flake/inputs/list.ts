import { findDuplicates } from "../../lock/duplicates.ts";
import { allInputs, type LockGraph } from "../../lock/graph.ts";
import { flattenInputs, type InputEntry, inputTree, pathsTo } from "../../lock/input-tree.ts";
import { withFetcher } from "../create-fetcher.ts";
import { computeLock } from "../locking/compute-lock.ts";
import type { FlakeOptions } from "../options.ts";
import { type RootFlake, readRootFlake, savedLock } from "../root-flake.ts";
import { lockStatus, type StaleInput } from "../staleness.ts";
import { chooseFollows } from "./follow.ts";
import { unknownInput } from "./unknown-input.ts";

export interface InputListing {
  inputs: InputEntry[];
  duplicates: { source: string; inputs: string[] }[];
  /** Whether `inputs follow` can remove one of them. */
  removable: boolean;
  /** Where flake.nix has moved on from what is shown. */
  stale: StaleInput[];
}

/** flake.lock as it stands. With overrides, or without that file, the lock that evaluation would use. */
async function graphToShow(root: RootFlake, options: FlakeOptions): Promise<{ lock: LockGraph; stale: StaleInput[] }> {
  if (root.lockBytes && !options.overrides?.length) return lockStatus(options, root);
  const fetching = options.overrides?.length ? "when-stale" : "never";
  const { lock, pending } = await withFetcher(options, false, (fetcher) =>
    computeLock(root, options, { old: savedLock(root, options), fetcher, fetching, repair: false }),
  );
  return { lock, stale: pending.length > 0 ? (await lockStatus({ ...options, emit: undefined }, root)).stale : [] };
}

/** The input tree, or with `name` the part of it that pulls that input in. */
export async function listInputs(options: FlakeOptions, name?: string): Promise<InputListing> {
  const root = await readRootFlake(options);
  const { lock, stale } = await graphToShow(root, options);
  const inputs = name === undefined ? inputTree(lock) : pathsTo(lock, name);
  if (name !== undefined && inputs.length === 0)
    throw unknownInput(
      name,
      allInputs(lock).flatMap(([path]) => path.slice(-1)),
    );
  const shown = new Set(
    flattenInputs(inputs)
      .filter((entry) => name === undefined || entry.inputs.length === 0)
      .map(({ path }) => path),
  );
  const duplicates = findDuplicates(lock)
    .map(({ source, copies }) => ({ source, inputs: copies.map(({ input }) => input) }))
    .filter((duplicate) => duplicate.inputs.some((input) => shown.has(input)));
  const removable = chooseFollows(lock, root, { inputs: name === undefined ? [] : [name] }, 1).length > 0;
  return { inputs, duplicates, removable, stale };
}
