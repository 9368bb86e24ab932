// Reading files, and adding them to the store.

import { formatHash, hashBytes, parseHashAlgorithm, sha256Hex } from "../../store/hash.ts";
import type { NarFilter } from "../../store/nar.ts";
import type { EntryKind } from "../../store/source-tree.ts";
import { fixedOutputPath, storePathOf, textPath } from "../../store/store-path.ts";
import { parseExpectedHash } from "../derivation/output-hash.ts";
import { NixError } from "../errors.ts";
import type { Evaluator } from "../evaluator.ts";
import { baseNameOf } from "../paths.ts";
import { Attrs } from "../values/attrs.ts";
import { call, forceCallable } from "../values/call.ts";
import { coerceToPath } from "../values/coerce.ts";
import { ContextBuilder, parseContextElement } from "../values/context.ts";
import { forceAttrs, forceBool, forcePlainString, forceString, suggestName } from "../values/expect.ts";
import { force } from "../values/thunk.ts";
import { ContextString, isString, type Lazy, type NixString, textOf } from "../values/value.ts";
import type { BuiltinTable } from "./table.ts";

const typeName = (kind: EntryKind): string => (kind === "executable" ? "regular" : kind);

/** The path that a value names, made readable: what its context refers to is fetched or built first. */
export function realisePath({ host }: Evaluator, value: Lazy): string {
  const context = new ContextBuilder();
  const path = coerceToPath(value, context);
  const elements = context.elements();
  if (elements.length > 0) host.realise(elements);
  return path;
}

/** The references of the store object that `path` lies in. */
function referencesOf({ store }: Evaluator, path: string): readonly string[] {
  return store.get(storePathOf(path) ?? "")?.references ?? [];
}

function readFile(evaluator: Evaluator, value: Lazy): NixString {
  const path = realisePath(evaluator, value);
  const text = evaluator.files.readFile(path).toString("latin1");
  if (text.includes("\0")) {
    throw new NixError("eval", `the contents of the file '${path}' cannot be represented as a Nix string`);
  }
  const mentioned = referencesOf(evaluator, path).filter((other) => text.includes(baseNameOf(other).slice(0, 32)));
  return mentioned.length === 0 ? text : new ContextString(text, mentioned);
}

const pathArguments = ["path", "name", "filter", "recursive", "sha256"];

/** `builtins.path` */
function addPath(evaluator: Evaluator, args: Attrs): NixString {
  const unsupported = args.names().find((name) => !pathArguments.includes(name));
  if (unsupported !== undefined) {
    const hint = suggestName(unsupported, pathArguments);
    throw new NixError("eval", `unsupported argument '${unsupported}' to 'builtins.path'`, { hint });
  }
  const [source, named, filterValue, recursive, sha256] = pathArguments.map((name) => args.get(name));
  if (source === undefined) {
    throw new NixError("eval", "missing required 'path' attribute in the first argument to 'builtins.path'");
  }
  const path = realisePath(evaluator, source);
  const name = (named === undefined ? "" : forcePlainString(named)) || baseNameOf(path);
  const method = recursive === undefined || forceBool(recursive) ? "nar" : "flat";
  const keep = filterValue === undefined ? undefined : forceCallable(filterValue);
  const filter: NarFilter | undefined = keep
    ? (entry, kind) => forceBool(call(keep, entry, typeName(kind)))
    : undefined;
  const references = force(source) instanceof ContextString && method === "nar" ? referencesOf(evaluator, path) : [];
  const expected =
    sha256 === undefined ? undefined : parseExpectedHash(forcePlainString(sha256), "sha256", evaluator.host);
  const added = evaluator.files.addSource(evaluator.files.resolve(path), { name, method, filter, references });
  if (expected !== undefined && added !== fixedOutputPath(name, method, expected, references)) {
    const object = evaluator.store.get(added);
    const hint = object?.kind === "source" ? `Its hash is ${formatHash(object.hash, "sri")}.` : undefined;
    throw new NixError("eval", `store path mismatch in (possibly filtered) path added from '${path}'`, { hint });
  }
  return new ContextString(added, added);
}

function toFile({ store }: Evaluator, named: Lazy, body: Lazy): NixString {
  const name = forcePlainString(named);
  const context = new ContextBuilder();
  const contents = context.take(forceString(body));
  const references = context.elements();
  const derivation = references.map(parseContextElement).find(({ kind }) => kind !== "source");
  if (derivation !== undefined) {
    const message = `files created by builtins.toFile may not reference derivations, but ${name} references ${derivation.path}`;
    throw new NixError("eval", message, { hint: "Use pkgs.writeText instead." });
  }
  const path = textPath(name, sha256Hex(contents), references);
  store.set(path, { kind: "text", contents, references });
  return new ContextString(path, path);
}

function storePath({ options, files }: Evaluator, value: Lazy): NixString {
  if (options.pure) {
    throw new NixError("eval", "'builtins.storePath' is not allowed in pure evaluation mode", {
      hint: "Pass --impure.",
    });
  }
  const context = new ContextBuilder();
  const given = coerceToPath(value, context);
  const path = storePathOf(given) === given ? given : files.resolve(given);
  const top = storePathOf(path);
  if (top === undefined) throw new NixError("eval", `path '${path}' is not in the Nix store`);
  context.add(top);
  return context.attach(path);
}

export function fileBuiltins(evaluator: Evaluator): BuiltinTable {
  const { files } = evaluator;
  return {
    readFile: (value) => readFile(evaluator, value),
    readFileType: (value) => typeName(files.kindOfExisting(realisePath(evaluator, value))),
    readDir: (value) => {
      const path = realisePath(evaluator, value);
      evaluator.hooks.onReadDir?.(path);
      return Attrs.from(files.readDirectory(path).map(([name, kind]) => [name, typeName(kind)]));
    },
    pathExists: (item) => {
      const value = force(item);
      return files.exists(realisePath(evaluator, value), isString(value) && /\/\.?$/.test(textOf(value)));
    },
    hashFile: (name, value) => {
      const algorithm = parseHashAlgorithm(forcePlainString(name));
      return formatHash(hashBytes(algorithm, files.readFile(realisePath(evaluator, value))), "base16");
    },
    path: (args) => addPath(evaluator, forceAttrs(args)),
    filterSource: (filter, path) => addPath(evaluator, Attrs.of({ path, filter })),
    toFile: (name, contents) => toFile(evaluator, name, contents),
    storePath: (value) => storePath(evaluator, value),
    toPath: (value) => {
      const context = new ContextBuilder();
      return context.attach(coerceToPath(value, context));
    },
  };
}
