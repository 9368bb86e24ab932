// A store path is `<storeDir>/<digest>-<name>`, where the digest covers what the object is and how it was made.
import { hash as digestOnce } from "node:crypto";
import { DendraError } from "../failsafe/error.ts";
import { fromByteString } from "./bytes.ts";
import { encodeNix32, type Hash, parseHash, sha256Hex } from "./hash.ts";

export const storeDir: string =
  (process.env.NIX_STORE_DIR || process.env.NIX_STORE)?.replace(/\/+$/, "") || "/nix/store";

const longestName = 211;
const storePrefix = `${storeDir}/`;
const storeBaseName = /^[0-9a-df-np-sv-z]{32}-[A-Za-z0-9+\-._?=]+$/;
const folded = new Uint8Array(20);

function nameFault(name: string): string | undefined {
  if (name === "") return "it must not be empty";
  if (name.length > longestName) return `it must be no longer than ${longestName} characters`;
  if (/^\.\.?(-|$)/.test(name)) return "its first dash-separated component must not be '.' or '..'";
  const illegal = /[^A-Za-z0-9+\-._?=][\x80-\xbf]*/.exec(name);
  return illegal ? `it contains illegal character '${fromByteString(illegal[0])}'` : undefined;
}

export function checkStoreName(name: string): void {
  const fault = nameFault(name);
  if (!fault) return;
  throw new DendraError("bad-store-name", `'${fromByteString(name)}' is not a valid store path name: ${fault}`, {
    hint: "A name in the store holds only letters, digits and + - . _ ? =",
  });
}

/** `type` is Nix's own: `source`, `text`, `output:out`, each followed by any references. */
export function makeStorePath(type: string, innerSha256Hex: string, name: string): string {
  checkStoreName(name);
  const digest = digestOnce("sha256", `${type}:sha256:${innerSha256Hex}:${storeDir}:${name}`, "binary");
  for (let i = 0; i < 20; i++) folded[i] = digest.charCodeAt(i) ^ (i < 12 ? digest.charCodeAt(i + 20) : 0);
  return `${storePrefix}${encodeNix32(folded)}-${name}`;
}

function withReferences(type: string, references: Iterable<string>): string {
  return [type, ...[...references].sort()].join(":");
}

/** Where `builtins.toFile` and derivations go. The references may come in any order. */
export function textPath(name: string, contentSha256Hex: string, references: Iterable<string>): string {
  return makeStorePath(withReferences("text", references), contentSha256Hex, name);
}

export function fixedOutputPath(
  name: string,
  method: "nar" | "flat",
  { algorithm, digest }: Hash,
  references: Iterable<string> = [],
): string {
  const hex = digest.toString("hex");
  if (method === "nar" && algorithm === "sha256") return makeStorePath(withReferences("source", references), hex, name);
  return makeStorePath("output:out", sha256Hex(`fixed:out:${method === "nar" ? "r:" : ""}${algorithm}:${hex}:`), name);
}

/** Where Nix keeps the fetched source that has this `narHash`. */
export function sourcePath(narHash: string, name = "source"): string {
  return fixedOutputPath(name, "nar", parseHash(narHash, "sha256"));
}

/** The top-level store path that contains the canonical `path`, if any does. */
export function storePathOf(path: string): string | undefined {
  if (!path.startsWith(storePrefix)) return undefined;
  const slash = path.indexOf("/", storePrefix.length);
  const top = slash < 0 ? path : path.slice(0, slash);
  return storeBaseName.test(top.slice(storePrefix.length)) ? top : undefined;
}
