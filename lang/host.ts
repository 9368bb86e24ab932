import type { EngineEvent } from "../failsafe/events.ts";
import type { Hash } from "../store/hash.ts";
import type { SourceTree } from "../store/source-tree.ts";
import type { ContextElement } from "./values/context.ts";

/** Everything outside that evaluation may reach. Paths are byte strings. */
export interface Host {
  /**
   * The file system from `/`, so `/a/b` is `a/b`. It includes what evaluation added to the store (`Evaluator.store`).
   * A path that may not be read throws an error with the code `forbidden-path`; the folders above a readable one exist.
   */
  readonly files: SourceTree;
  /** Makes what a string refers to readable before a path in it is read. That may build derivations. */
  realise(context: readonly ContextElement[]): void;
  /** The absolute path that a search path entry (a folder, a URL, `flake:…`) stands for; undefined to skip it. */
  resolveSearchPath(entry: string): string | undefined;
  /** The NAR hash of an absolute path, where it is known without reading. */
  knownNarHash?(path: string): Hash | undefined;
  /** Explains why an absolute path is absent, where there is more to say than that. */
  explainMissing?(path: string): Error | undefined;
  /** Traces and warnings. */
  emit(event: EngineEvent): void;
}
