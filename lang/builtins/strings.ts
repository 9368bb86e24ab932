import { formatHash, type HashFormat, hashBytes, parseHash, parseHashAlgorithm } from "../../store/hash.ts";
import { NixError } from "../errors.ts";
import type { Evaluator } from "../evaluator.ts";
import { baseNameOf, directoryOf } from "../paths.ts";
import { compileRegex } from "../regex/regex.ts";
import { coerceToString, toNixString } from "../values/coerce.ts";
import { ContextBuilder } from "../values/context.ts";
import { forceAttrs, forceInt, forceList, forcePlainString, forceString, forceText, select } from "../values/expect.ts";
import { force } from "../values/thunk.ts";
import { type Lazy, type NixList, NixPath, type NixString, textOf, type Value } from "../values/value.ts";
import type { BuiltinTable } from "./table.ts";

function replaceStrings(from: Lazy, to: Lazy, subject: Lazy): NixString {
  const patternItems = forceList(from);
  const replacements = forceList(to);
  if (patternItems.length !== replacements.length) {
    throw new NixError("eval", "'from' and 'to' arguments passed to builtins.replaceStrings have different lengths");
  }
  const patterns = patternItems.map(forceText);
  const original = forceString(subject);
  const context = new ContextBuilder();
  const text = context.take(original);
  // Where each pattern occurs next, or -1.
  const next = patterns.map((pattern) => text.indexOf(pattern));
  let result = "";
  let copied = 0;
  for (let from = 0; from <= text.length; ) {
    let first = -1;
    for (let i = 0; i < next.length; i++) {
      if (next[i] >= 0 && next[i] < from) next[i] = text.indexOf(patterns[i], from);
      if (next[i] >= 0 && (first < 0 || next[i] < next[first])) first = i;
    }
    if (first < 0) break;
    result += text.slice(copied, next[first]) + context.take(forceString(replacements[first]));
    copied = next[first] + patterns[first].length;
    from = patterns[first] === "" ? copied + 1 : copied;
  }
  return context.attach(result + text.slice(copied));
}

function split(pattern: Lazy, subject: Lazy): NixList {
  const regex = compileRegex(forcePlainString(pattern));
  const original = forceString(subject);
  const text = textOf(original);
  const parts: Lazy[] = [];
  let copied = 0;
  for (const { start, end, groups } of regex.findAll(text)) {
    parts.push(text.slice(copied, start), groups);
    copied = end;
  }
  parts.push(parts.length === 0 ? original : text.slice(copied));
  return parts;
}

const hashFormats = new Map<string, HashFormat>([
  ["base16", "base16"],
  ["nix32", "nix32"],
  ["base32", "nix32"],
  ["base64", "base64"],
  ["sri", "sri"],
]);

function convertHash(argument: Lazy): string {
  const text = forcePlainString(select(argument, "hash"));
  const named = forceAttrs(argument).get("hashAlgo");
  const algorithm = named === undefined ? undefined : parseHashAlgorithm(forcePlainString(named));
  const formatName = forcePlainString(select(argument, "toHashFormat"));
  const format = hashFormats.get(formatName);
  if (format === undefined) {
    throw new NixError("eval", `unknown hash format '${formatName}', expect 'base16', 'nix32', 'base64', or 'sri'`);
  }
  return formatHash(parseHash(text, algorithm), format);
}

/** Applies `change` to the text of a string or path, and keeps the context. */
function changeText(value: Lazy, change: (text: string) => string): NixString {
  const context = new ContextBuilder();
  return context.attach(change(coerceToString(value, context, undefined)));
}

function dirOf(item: Lazy): Value {
  const value = force(item);
  return value instanceof NixPath ? new NixPath(directoryOf(value.path)) : changeText(value, directoryOf);
}

export function stringBuiltins({ files }: Evaluator): BuiltinTable {
  return {
    replaceStrings,
    split,
    convertHash,
    dirOf,
    toString: toNixString,
    baseNameOf: (value) => changeText(value, baseNameOf),
    match: (pattern, subject) => compileRegex(forcePlainString(pattern)).matchWhole(forceText(subject)),
    stringLength: (value) => coerceToString(value, new ContextBuilder(), files).length,
    substring: (from, count, subject) => {
      const start = Number(forceInt(from));
      if (start < 0) throw new NixError("eval", "negative start position in 'substring'");
      const length = Number(forceInt(count));
      const context = new ContextBuilder();
      const text = coerceToString(subject, context, files);
      return context.attach(text.slice(start, length < 0 ? text.length : start + length));
    },
    concatStringsSep: (separator, list) => {
      const context = new ContextBuilder();
      const between = context.take(forceString(separator));
      const items = forceList(list);
      const texts: string[] = new Array(items.length);
      for (let i = 0; i < items.length; i++) texts[i] = coerceToString(items[i], context, files);
      return context.attach(texts.join(between));
    },
    hashString: (name, subject) =>
      formatHash(hashBytes(parseHashAlgorithm(forcePlainString(name)), forceText(subject)), "base16"),
    placeholder: (output) => `/${formatHash(hashBytes("sha256", `nix-output:${forcePlainString(output)}`), "nix32")}`,
  };
}
