// Flake references: reading them from text, writing them back, and comparing them.
import { existsSync, realpathSync, statSync } from "node:fs";
import { basename, dirname, isAbsolute, join, relative, resolve } from "node:path";
import { DendraError } from "../failsafe/error.ts";
import { fromByteString, toByteString } from "../store/bytes.ts";
import { formatHash, parseHash } from "../store/hash.ts";
import {
  type Attribute,
  gitSigners,
  gitSwitches,
  isForge,
  type Reference,
  textOf,
  without,
} from "./reference-attributes.ts";
import { referenceFromUrl } from "./reference-from-url.ts";
import {
  badReference,
  formatUrl,
  hasScheme,
  type ParsedUrl,
  parseQuery,
  parseUrl,
  pathOfUrl,
  percentDecode,
  redact,
  urlOfPath,
} from "./url.ts";
import { expectedNarHash } from "./verify.ts";

export {
  isForge,
  isRevision,
  type Reference,
  referenceFromAttributes,
  textOf,
  without,
} from "./reference-attributes.ts";

export interface ParseOptions {
  /** False for `flake = false` inputs. True by default. */
  isFlake?: boolean;
  /**
   * Given for a reference from the command line: relative paths start here, a folder in a git repository becomes
   * `git+file:`, and `flake.nix` is searched upward. Without it, as in `flake.nix`, paths stay as they are written.
   */
  baseDir?: string;
  /** Accept a folder that has no `flake.nix`. */
  allowMissing?: boolean;
}

export const nullRevision: string = "0".repeat(40);
const registryName = /^([a-zA-Z][\w-]*(?:\/[a-zA-Z0-9@][\w./@+-]*)?)(?:#([\w.~!$&'"()*+,;=:@/? ^%-]*))?$/;

function noFlake(message: string): DendraError {
  return new DendraError("no-flake", message, { hint: "Name a folder that holds a flake.nix, or run `dendra init`." });
}

function findFlakeFolder(start: string, allowMissing: boolean): string {
  const stats = statSync(start, { throwIfNoEntry: false });
  if (!stats) throw noFlake(`path '${start}' does not exist`);
  if (!stats.isDirectory()) {
    if (basename(start) === "flake.nix") return dirname(start);
    throw noFlake(`path '${start}' is not a flake, because it is not a directory`);
  }
  for (let folder = start; ; folder = dirname(folder)) {
    if (allowMissing || existsSync(join(folder, "flake.nix"))) return folder;
    if (folder === "/" || existsSync(join(folder, ".git")) || statSync(folder).dev !== stats.dev) {
      throw noFlake(`no flake.nix in '${start}' or any folder above it${folder === "/" ? "" : `, up to '${folder}'`}`);
    }
  }
}

function urlOfFlakeFolder(folder: string, query: Map<string, string>): ParsedUrl {
  for (let root = folder; root !== "/"; root = dirname(root)) {
    if (!existsSync(join(root, ".git"))) continue;
    if (root !== folder && query.has("dir")) throw badReference(`'${folder}' has an inconsistent 'dir' parameter`);
    if (root !== folder) query.set("dir", toByteString(relative(root, folder)));
    if (existsSync(join(root, ".git/shallow"))) query.set("shallow", "1");
    return { ...urlOfPath("git+file", root), query };
  }
  return { ...urlOfPath("path", folder), query };
}

function urlOfBarePath(text: string, { baseDir, isFlake = true, allowMissing = false }: ParseOptions): ParsedUrl {
  const [, path, queryText = "", fragmentText = ""] = /^([^?#]*)(?:\?([^#]*))?(?:#(.*))?$/s.exec(text) ?? [];
  const query = parseQuery(queryText, true);
  const fragment = percentDecode(fragmentText);
  if (baseDir === undefined) return { ...urlOfPath("path", path), query, fragment };
  if (path.includes("\0")) throw badReference("a path cannot hold a NUL");
  const absolute = resolve(baseDir, path);
  const real = existsSync(absolute) ? realpathSync.native(absolute) : absolute;
  if (!isFlake) return { ...urlOfPath("path", real), query, fragment };
  return { ...urlOfFlakeFolder(findFlakeFolder(real, allowMissing), query), fragment };
}

function urlOfText(text: string, options: ParseOptions): ParsedUrl {
  const [, name, fragment = ""] = registryName.exec(text) ?? [];
  if (name) return { ...urlOfPath("flake", name), fragment: percentDecode(fragment) };
  // Nix reads a malformed URL as a relative path, and then reports a missing file. Naming the fault helps more.
  if (!hasScheme(text)) return urlOfBarePath(text, options);
  const url = parseUrl(text, true);
  if (options.baseDir === undefined || (url.scheme !== "path" && url.scheme !== "git+file")) return url;
  const path = pathOfUrl(url);
  return isAbsolute(path) ? url : { ...url, path: urlOfPath(url.scheme, resolve(options.baseDir, path)).path };
}

/** Reads `REFERENCE#FRAGMENT`. */
export function parseReferenceWithFragment(
  text: string,
  options: ParseOptions = {},
): { reference: Reference; fragment: string } {
  const url = urlOfText(text, options);
  const dir = fromByteString(url.query.get("dir") ?? "");
  url.query.delete("dir");
  const reference = referenceFromUrl({ ...url, fragment: "" }, options.isFlake ?? true);
  if (!text.includes("\ufffd") && [dir, ...Object.values(reference)].join().includes("\ufffd")) {
    throw badReference(`'${text}' has escapes that are not UTF-8, which a lock cannot hold`);
  }
  return { reference: dir ? { ...reference, dir } : reference, fragment: fromByteString(url.fragment) };
}

export function parseReference(text: string, options: ParseOptions = {}): Reference {
  const { reference, fragment } = parseReferenceWithFragment(text, options);
  if (!fragment) return reference;
  throw badReference(`unexpected fragment '${fragment}' in reference '${text}'`, "Remove the # and what follows it.");
}

/** Hashes are checked and respelt on the way out, except in a path, whose attributes Nix passes through. */
function spellingOf(reference: Reference, name: string): Attribute | undefined {
  const text = reference.type === "path" ? undefined : textOf(reference, name);
  if (name === "rev" && text !== undefined) return formatHash(parseHash(text, "sha1"), "base16");
  return name === "narHash" && text !== undefined ? expectedNarHash(reference) : reference[name];
}

function urlOfReference(reference: Reference): [url: ParsedUrl, parameters: string[]] {
  const { type } = reference;
  const withSegments = (scheme: string, ...names: string[]): ParsedUrl => ({
    ...urlOfPath(scheme, ""),
    path: names.flatMap((name) => spellingOf(reference, name) ?? []).map((value) => toByteString(String(value))),
  });
  if (type === "indirect") return [withSegments("flake", "id", "ref", "rev"), []];
  if (isForge(reference)) return [withSegments(String(type), "owner", "repo", "ref", "rev"), ["narHash", "host"]];
  if (type === "path") {
    const url = urlOfPath("path", String(reference.path));
    return [{ ...url, authority: undefined }, ["rev", "revCount", "lastModified", "narHash"]];
  }
  if (type === "tarball" || type === "file") return [parseUrl(String(reference.url)), ["narHash"]];
  if (type !== "git" && type !== "hg") throw badReference(`cannot show a reference of unsupported type '${type}'`);
  const url = parseUrl(String(reference.url));
  return [
    { ...url, scheme: url.scheme === "git" ? "git" : `${type}+${url.scheme}` },
    ["rev", "ref", ...gitSwitches.filter((name) => name !== "allRefs"), ...gitSigners],
  ];
}

/** The URL form, as Nix prints it. For messages use `describeReference`, which hides passwords. */
export function formatReference(reference: Reference): string {
  const [url, parameters] = urlOfReference(reference);
  for (const name of [...parameters, "dir"]) {
    const value = spellingOf(reference, name);
    if (value === undefined || value === false || (name === "dir" && url.query.has(name))) continue;
    url.query.set(name, value === true ? "1" : toByteString(String(value)));
  }
  return formatUrl(url);
}

/** A short form that is safe to show, for any attributes at all. */
export function describeReference(reference: Reference): string {
  try {
    return redact(formatReference(without(reference, "narHash", "lastModified", "revCount")));
  } catch {
    return redact(textOf(reference, "url") ?? JSON.stringify(reference));
  }
}

/** Whether the reference names content that cannot change. */
export function isLocked(reference: Reference): boolean {
  const { type, rev, narHash } = reference;
  if (isForge(reference)) return rev !== undefined;
  if (type === "git" || type === "hg") return rev !== undefined && rev !== nullRevision;
  return (type === "tarball" || type === "file" || type === "path") && narHash !== undefined;
}

/** Whether it is a path inside the tree of the flake that declares it. */
export function isRelative({ type, path }: Reference): boolean {
  return type === "path" && !String(path).startsWith("/");
}

export function sameReference(a: Reference, b: Reference): boolean {
  const names = Object.keys(a);
  return names.length === Object.keys(b).length && names.every((name) => a[name] === b[name]);
}

/** The form in which `original`s are compared: older versions of Nix left `?dir=` inside `url`. */
export function canonicalReference(reference: Reference): Reference {
  if (typeof reference.url !== "string") return reference;
  try {
    const url = parseUrl(reference.url, true);
    if (url.query.get("dir") === toByteString(textOf(reference, "dir") || "\0")) url.query.delete("dir");
    return { ...reference, url: formatUrl(url) };
  } catch {
    return reference;
  }
}

/** Points a reference at another branch, tag or revision, as a registry entry does with what was asked of it. */
export function withRefOrRev(reference: Reference, { ref, rev }: { ref?: string; rev?: string }): Reference {
  if (ref === undefined && rev === undefined) return reference;
  const shown = describeReference(reference);
  const changes = { ...(ref === undefined ? {} : { ref }), ...(rev === undefined ? {} : { rev: rev.toLowerCase() }) };
  if (isForge(reference)) {
    if (ref && rev) throw badReference(`cannot apply both a commit hash and a branch or tag name to '${shown}'`);
    return { ...without(reference, "ref", "rev"), ...changes };
  }
  if (!["git", "hg", "indirect"].includes(String(reference.type))) {
    throw badReference(`cannot set ${ref ? "a branch or tag name" : "a revision"} on '${shown}'`);
  }
  return { ...reference, ...changes };
}
