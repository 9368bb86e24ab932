import { DendraError } from "../../failsafe/error.ts";
import type { FetchedSource } from "../../fetch/fetcher.ts";
import { parseReference } from "../../fetch/reference.ts";
import { brokenFollows } from "../../lock/follows.ts";
import { edgeAt, type InputPath, isFollows, type LockGraph, splitInputPath, startsWithPath } from "../../lock/graph.ts";
import type { LazyFetcher } from "../create-fetcher.ts";
import { type FlakeDeclarations, type InputDeclaration, nearestDeclaration } from "../declarations.ts";
import type { FlakeOptions } from "../options.ts";
import type { RootFlake } from "../root-flake.ts";
import { type Fetching, InputLoader } from "./input-loader.ts";
import { type FailedInput, Locker, type LockRequest, type PendingInput } from "./locker.ts";

export interface LockRun extends Pick<LockRequest, "old" | "updates" | "held" | "keepGoing" | "repair"> {
  fetcher: LazyFetcher;
  fetching: Fetching;
}

export interface ComputedLock {
  lock: LockGraph;
  /** The sources of the pins that this run made, by input path. A dirty work tree can be had no other way. */
  fetched: Map<string, FetchedSource>;
  reread: string[];
  pending: PendingInput[];
  failures: FailedInput[];
}

function commandLineOverrides({ overrides = [], cwd = process.cwd() }: FlakeOptions): Map<string, InputDeclaration> {
  const root: InputDeclaration = { flake: true, overrides: new Map() };
  for (const [input, reference] of overrides) {
    const path = splitInputPath(input);
    if (path.length === 0) throw new DendraError("usage", "--override-input needs the name of an input");
    let declaration = root;
    for (const name of path) {
      const below = declaration.overrides.get(name) ?? { flake: true, overrides: new Map() };
      declaration.overrides.set(name, below);
      declaration = below;
    }
    declaration.reference = parseReference(reference, { baseDir: cwd, allowMissing: true });
  }
  return root.overrides;
}

function refuseBrokenFollows(lock: LockGraph, locker: Locker, { inputs }: FlakeDeclarations): void {
  const pending = locker.pending.map(({ input }) => splitInputPath(input));
  // The inputs of a pending input are unknown, so a follows may well lead there.
  const isUndecided = (path: InputPath): boolean => pending.some((unknown) => startsWithPath(path, unknown));
  const broken = brokenFollows(lock).find(
    ({ path, deadEnd }) => !isUndecided(path) && !(deadEnd && isUndecided(deadEnd)),
  );
  if (broken)
    throw new DendraError(broken.code, broken.message, {
      hint: broken.hint,
      location: nearestDeclaration(inputs, broken.path)?.location,
    });
}

/** The lock that `root` should have. Nothing is written. */
export async function computeLock(root: RootFlake, options: FlakeOptions, run: LockRun): Promise<ComputedLock> {
  const loader = new InputLoader(run.fetcher, run.fetching, options);
  const { declarations, source } = root;
  const { emit, signal } = options;
  const locker = new Locker({
    ...run,
    declarations,
    source,
    loader,
    commandLine: commandLineOverrides(options),
    emit,
    signal,
  });
  const lock = await locker.run();
  refuseBrokenFollows(lock, locker, declarations);
  for (const [input] of options.overrides ?? []) {
    const edge = edgeAt(lock, splitInputPath(input));
    if (!edge || isFollows(edge)) emit?.({ type: "warning", message: `--override-input ${input} matches no input` });
  }
  return {
    lock,
    fetched: loader.fetched,
    reread: locker.reread.sort(),
    pending: locker.pending,
    failures: locker.failures,
  };
}
