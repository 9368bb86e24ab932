// Turning values into strings and paths.

import { NixError } from "../errors.ts";
import { canonicalPath } from "../paths.ts";
import { noPosition } from "../syntax/source.ts";
import { Attrs } from "./attrs.ts";
import { apply1, deeper } from "./call.ts";
import { ContextBuilder } from "./context.ts";
import { describeType } from "./expect.ts";
import { fixedFloat } from "./float-text.ts";
import { previewValue } from "./print.ts";
import { intern } from "./symbols.ts";
import { force } from "./thunk.ts";
import { ContextString, isInt, isList, type Lazy, NixFloat, NixPath, type NixString, type Value } from "./value.ts";

/** Gives the store path of a source path. `Evaluator.files` is one. */
export interface PathCopier {
  copyToStore(path: string): string;
}

const toStringSymbol = intern("__toString");
const outPathSymbol = intern("outPath");

/** What a set's `__toString` gives, if it has one. */
export function callToString(attrs: Attrs): Value | undefined {
  const method = attrs.lookup(toStringSymbol);
  return method === undefined ? undefined : apply1(force(method), attrs, noPosition);
}

/**
 * @param copier copies paths to the store, as `"${path}"` does; without one a path stands for itself
 * @param more also accept null, Booleans, numbers and lists, as `toString` does
 */
export function coerceToString(
  item: Lazy,
  context: ContextBuilder,
  copier: PathCopier | undefined,
  more = false,
): string {
  const value = force(item);
  if (typeof value === "string") return value;
  if (value instanceof ContextString) return context.take(value);
  if (value instanceof NixPath) {
    if (copier === undefined) return value.path;
    const copy = copier.copyToStore(value.path);
    context.add(copy);
    return copy;
  }
  if (value instanceof Attrs) {
    const text = coerceAttrs(value, context, copier, more);
    if (text !== undefined) return text;
  } else if (more) {
    if (value === null || typeof value === "boolean") return value ? "1" : "";
    if (isInt(value)) return String(value);
    if (value instanceof NixFloat) return fixedFloat(value.value);
    if (isList(value)) return value.length === 0 ? "" : coerceList(value, context, copier);
  }
  throw new NixError("type", `cannot coerce ${describeType(value)} to a string: ${previewValue(value)}`, {
    hint: isInt(value) || value instanceof NixFloat ? "Convert a number with toString." : undefined,
  });
}

function coerceAttrs(
  attrs: Attrs,
  context: ContextBuilder,
  copier: PathCopier | undefined,
  more: boolean,
): string | undefined {
  return deeper(() => {
    const described = callToString(attrs);
    const inner = described === undefined ? attrs.lookup(outPathSymbol) : described;
    return inner === undefined ? undefined : coerceToString(inner, context, copier, more);
  });
}

function coerceList(list: readonly Lazy[], context: ContextBuilder, copier: PathCopier | undefined): string {
  return deeper(() => {
    let text = "";
    for (let i = 0; i < list.length; i++) {
      const item = force(list[i]);
      text += coerceToString(item, context, copier, true);
      if (i < list.length - 1 && !(isList(item) && item.length === 0)) text += " ";
    }
    return text;
  });
}

/** `builtins.toString` */
export function toNixString(item: Lazy): NixString {
  const value = force(item);
  if (typeof value === "string" || value instanceof ContextString) return value;
  const context = new ContextBuilder();
  return context.attach(coerceToString(value, context, undefined, true));
}

/** An absolute, canonical path from a path, a string or a set that stands for one. */
export function coerceToPath(item: Lazy, context: ContextBuilder = new ContextBuilder()): string {
  const value = force(item);
  if (value instanceof NixPath) return value.path;
  const text = coerceToString(value, context, undefined);
  if (text[0] !== "/") {
    throw new NixError("eval", `string '${text}' doesn't represent an absolute path`, {
      hint: "Write a relative path without quotes, as in ./file.nix.",
    });
  }
  return canonicalPath(text);
}
