import type { Reference } from "../../fetch/reference.ts";
import type { Lints } from "../../lang/syntax/lints.ts";
import type { LockGraph } from "../../lock/graph.ts";
import type { TreeHandle } from "../../store/tree-handle.ts";

export type Library = "pinned" | "builtin";

export interface PinnedSource {
  locked: Reference;
  storePath: string;
}

/** A tree that has been fetched and hashed. */
export interface MountableSource extends PinnedSource {
  tree: TreeHandle;
}

/** Byte-string paths in a source, each with the content that takes its place. */
export type Overlay = ReadonlyMap<string, Uint8Array>;

/** A flake that is ready to be called. */
export interface CallableFlake {
  source: PinnedSource;
  /** The folder of `flake.nix` on disk, for a flake that is read in place. */
  folder?: string;
  lock: LockGraph;
  /** The lock differs from `flake.lock`, so the flake is not what its revision says and `self.rev` is absent. */
  lockChanged: boolean;
  /** The inputs that were read to make this lock, as `a/b`. Nix gives relative ones another `outPath` then. */
  freshInputs: string[];
  /** The inputs that could not be locked. Only the built-in library can go on without them. */
  unlockedInputs: string[];
}

/** The same, with what it takes to mount it. */
export interface LockedFlake extends CallableFlake {
  source: MountableSource;
  overlay?: Overlay;
}

/** What an evaluator is made with. While these stay the same, a worker keeps its evaluator. */
export interface EvaluationSettings {
  library: Library;
  purpose: "inspect" | "evaluate";
  pure: boolean;
  allowImportFromDerivation: boolean;
  /** Entries such as `nixpkgs=/some/folder`, most important first. */
  searchPath: string[];
  system: string;
  maxCallDepth: number;
  abortOnWarn: boolean;
  traceVerbose: boolean;
  lints: Lints;
  /** Where the files of the user's store really are. It differs from the store folder for a chroot store. */
  realStoreDir: string;
}

/** Everything a worker is told about what to evaluate, as plain data. */
export interface EvaluationPlan {
  settings: EvaluationSettings;
  flake: LockedFlake | undefined;
  /** Files outside the store are shown relative to this. */
  cwd: string;
}
