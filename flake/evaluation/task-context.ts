import type { Diagnostic, Location } from "../../failsafe/error.ts";
import type { EngineEvent } from "../../failsafe/events.ts";
import type { Reference } from "../../fetch/reference.ts";
import type { Evaluator } from "../../lang/evaluator.ts";
import type { Position } from "../../lang/syntax/source.ts";
import type { Attrs } from "../../lang/values/attrs.ts";
import type { Lazy, Value } from "../../lang/values/value.ts";
import type { InputPath, LockGraph } from "../../lock/graph.ts";
import type { SourceTree } from "../../store/source-tree.ts";
import type { Library } from "./plan.ts";

/** An input as the lock knows it. */
export interface InputDescription {
  /** Where its node is. The last name is the input's own. */
  path: InputPath;
  /** Its pin, or its declaration if it could not be locked. */
  reference: Reference;
  isFlake: boolean;
}

export interface CallOptions {
  /** Sees each input once, unforced, and returns what the flake and the other inputs get in its place. */
  wrapInput?(input: InputDescription, value: Lazy): Lazy;
}

/** A flake whose `outputs` are called when first forced. Paths are byte strings. */
export interface CalledFlake {
  /** What `self` is. */
  readonly value: Lazy;
  readonly outputs: Lazy;
  readonly inputs: Attrs;
  /** The folder of `flake.nix`, as evaluation sees it: `/nix/store/<hash>-source[/dir]`. */
  readonly root: string;
  /** The top of its source: `/nix/store/<hash>-source`. */
  readonly sourceRoot: string;
  /** Where `root` is on disk, as ordinary text, for a flake that is read in place. */
  readonly folder: string | undefined;
  readonly lock: LockGraph;
}

/** What a task gets in the worker. It lasts until the session reloads, so it can key a WeakMap of a task's own. */
export interface TaskContext {
  readonly evaluator: Evaluator;
  readonly library: Library;
  /** This machine's Nix system, such as `x86_64-linux`. */
  readonly system: string;
  /** Shared by the session's tasks, so that each builds on what the others evaluated. */
  readonly flake: CalledFlake;
  /** Everything evaluation can read, from `/`: `files.readFile("nix/store/…")`. No method follows a symlink. */
  readonly files: SourceTree;
  /** Calls the flake anew. */
  callFlake(options?: CallOptions): CalledFlake;
  /** The absolute path for a path, a tarball's URL or `flake:REFERENCE` from the command line. */
  resolveSource(text: string): string;
  /** An absolute path of the user's own source, relative to the flake's root; otherwise undefined. Gives text. */
  relativePath(path: string): string | undefined;
  /** The reverse of `relativePath`. */
  absolutePath(relative: string): string;
  /** An absolute path for people: `modules/a.nix`, `«nixpkgs»/lib/lists.nix`. Gives text. */
  displayPath(path: string): string;
  /** A position for people, with its file as `displayPath` gives it. */
  locate(position: Position): Location | undefined;
  /** An error caught from evaluation, as plain data. */
  diagnose(error: unknown): Diagnostic;
  /** Runs `work` with traces and warnings dropped. */
  quietly<Result>(work: () => Result): Result;
  emit(event: EngineEvent): void;
  /** Keeps this result out of the cache. Call it when the task reads anything that evaluation does not. */
  markUncacheable(): void;
}

/** The built-in library, as `flake/` needs it. */
export interface BuiltinLibrary {
  /** `import <dendra/lib>` */
  readonly lib: Value;
  /** What takes an input's place, if the library has anything. `sourceInfo` holds what the lock says of it. */
  standIn(input: { name: string; reference?: Reference; sourceInfo?: Attrs; isFlake: boolean }): Value | undefined;
}
