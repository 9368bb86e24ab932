import type { Hash } from "../store/hash.ts";

/** A file or tree that evaluation copied: `"${./file}"`, `builtins.path`, `filterSource`. */
export interface SourceObject {
  kind: "source";
  /** The absolute path it was copied from, as `Host.files` knows it. */
  origin: string;
  /** The paths under `origin`, relative to it, that a filter kept. Undefined without a filter. */
  included: ReadonlySet<string> | undefined;
  method: "nar" | "flat";
  hash: Hash;
  references: readonly string[];
}

/** Made by `builtins.toFile`. */
export interface TextObject {
  kind: "text";
  contents: string;
  references: readonly string[];
}

export interface DerivationObject {
  kind: "derivation";
  name: string;
  /** Output name to store path. */
  outputs: ReadonlyMap<string, string>;
  /** With `__structuredAttrs`, the attributes are JSON under `__json`. */
  env: ReadonlyMap<string, string>;
  /** The text of the `.drv` file. */
  readonly contents: string;
  /** Its input derivations and sources. */
  readonly references: readonly string[];
  /** What stands for its output in the hashes of derivations that use it, in hexadecimal. */
  hashModulo: string;
}

export type StoreObject = SourceObject | TextObject | DerivationObject;

/** What evaluation would have written to the store, by store path. Nothing is written. All text is byte strings. */
export type StoreObjects = Map<string, StoreObject>;
