// `==` and `<`.

import { NixError, stackOverflow } from "../errors.ts";
import { Attrs } from "./attrs.ts";
import { callDepth } from "./call.ts";
import { describeType, isDerivation } from "./expect.ts";
import { previewValue } from "./print.ts";
import { force } from "./thunk.ts";
import {
  ContextString,
  isFunction,
  isInt,
  isList,
  isString,
  type Lazy,
  NixFloat,
  type NixList,
  NixPath,
  textOf,
  type Value,
} from "./value.ts";

/** `a == b`. Functions are never equal here. */
export function valuesEqual(a: Value, b: Value, depth = 0): boolean {
  if (typeof a === "string") return typeof b === "string" ? a === b : b instanceof ContextString && a === b.text;
  if (a === null || b === null) return a === b;
  if (typeof a !== "object") return a === b || (b instanceof NixFloat && isInt(a) && Number(a) === b.value);
  if (a instanceof Attrs) return b instanceof Attrs && attrsEqual(a, b, depth);
  if (isList(a)) return isList(b) && listsEqual(a, b, depth);
  if (a instanceof ContextString) return isString(b) && a.text === textOf(b);
  if (a instanceof NixPath) return b instanceof NixPath && a.path === b.path;
  return a instanceof NixFloat && a.value === numberOf(b);
}

/** Equality inside a container, where one and the same item equals itself even if it is a function. */
export function itemsEqual(a: Lazy, b: Lazy, depth = 0): boolean {
  if (depth > callDepth.limit) throw stackOverflow();
  const forced = force(a);
  if (a === b) return true;
  const other = force(b);
  // `forceAt` may have put the value in one thunk's place.
  return forced === other ? !isFunction(forced) : valuesEqual(forced, other, depth + 1);
}

function listsEqual(a: NixList, b: NixList, depth: number): boolean {
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (!itemsEqual(a[i], b[i], depth)) return false;
  return true;
}

function attrsEqual(a: Attrs, b: Attrs, depth: number): boolean {
  if (isDerivation(a) && isDerivation(b)) {
    const [first, second] = [a.get("outPath"), b.get("outPath")];
    if (first !== undefined && second !== undefined) return itemsEqual(first, second, depth);
  }
  if (a.sizeBound === 0 || b.sizeBound === 0) return a.sizeBound === b.sizeBound;
  if (a.size !== b.size) return false;
  const [left, right] = [a.shape.keys, b.shape.keys];
  for (let i = 0; i < left.length; i++) {
    if ((left[i] | 0) !== (right[i] | 0) || !itemsEqual(a.values[i], b.values[i], depth)) return false;
  }
  return true;
}

/** An integer or float as a JavaScript number. */
export function numberOf(value: Value): number | undefined {
  return value instanceof NixFloat ? value.value : isInt(value) ? Number(value) : undefined;
}

/** `a < b` */
export function lessThan(a: Value, b: Value): boolean {
  if (isInt(a) && isInt(b)) return a < b;
  if (isString(a) && isString(b)) return textOf(a) < textOf(b);
  const [x, y] = [numberOf(a), numberOf(b)];
  if (x !== undefined && y !== undefined) return x < y;
  if (a instanceof NixPath && b instanceof NixPath) return a.path < b.path;
  if (isList(a) && isList(b)) {
    for (let i = 0; i < a.length && i < b.length; i++) {
      if (!itemsEqual(a[i], b[i])) return lessThan(force(a[i]), force(b[i]));
    }
    return a.length < b.length;
  }
  const types = `${describeType(a)} with ${describeType(b)}`;
  throw new NixError("type", `cannot compare ${types}; values are ${previewValue(a)} and ${previewValue(b)}`);
}
