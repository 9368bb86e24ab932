// Small tools for writing Nix values and functions in TypeScript.

import { nearestName } from "../../failsafe/nearest-name.ts";
import { InfiniteRecursion } from "../../lang/errors.ts";
import {
  type AttrEntry,
  Attrs,
  call,
  force,
  forceAttrs,
  forceBool,
  forceInt,
  forceList,
  forceText,
  functionArgs,
  isFunction,
  isString,
  type Lazy,
  lazy,
  NeedsInput,
  NixError,
  NixPath,
  nativeFunction,
  type Value,
} from "../../lang/values/index.ts";

export type Native = (...args: Lazy[]) => Lazy;

/** A set as an object literal: objects nest, functions become Nix functions, undefined is left out. */
export interface Fields {
  [name: string]: Lazy | Native | Fields | undefined;
}

function isFields(field: Lazy | Fields): field is Fields {
  return typeof field === "object" && field !== null && Object.getPrototypeOf(field) === Object.prototype;
}

export function set(fields: Fields): Attrs {
  const entries: AttrEntry[] = [];
  for (const name in fields) {
    const field = fields[name];
    if (typeof field === "function") entries.push([name, nativeFunction(name, field)]);
    else if (field !== undefined) entries.push([name, isFields(field) ? set(field) : field]);
  }
  return Attrs.from(entries);
}

export function lambda(body: Native): Value {
  return nativeFunction("lambda", body);
}

/** `callee a b …`, not evaluated yet. */
export function later(callee: Lazy, ...args: Lazy[]): Lazy {
  return lazy(() => call(callee, ...args));
}

export function holds(predicate: Lazy, ...args: Lazy[]): boolean {
  return forceBool(call(predicate, ...args));
}

export { once } from "../once.ts";

/** `attrs.name or fallback`. Unlike `??`, it keeps a null. */
export function attrOr(attrs: Attrs, name: string, fallback: Lazy): Lazy {
  const found = attrs.get(name);
  return found === undefined ? fallback : found;
}

/** A set whose names are all about to be used, which an open set may refuse. */
export function forceWhole(value: Lazy): Attrs {
  return forceAttrs(value).complete();
}

export function forceNumber(value: Lazy): number {
  return Number(forceInt(value));
}

export function forceNames(value: Lazy): string[] {
  return forceList(value).map(forceText);
}

/** `{ a.b.c = value; }` */
export function nest(path: readonly string[], value: Lazy): Lazy {
  return path.reduceRight((inner, name) => Attrs.from([[name, inner]]), value);
}

/** A function with a `{ … }` pattern, written as `"required optional? ..."`. */
export function withPattern(name: string, pattern: string, body: (args: Attrs) => Lazy): Value {
  const words = pattern.split(" ").filter((word) => word !== "" && word !== "...");
  const formals = Attrs.from(words.map((word) => [word.replace("?", ""), word.endsWith("?")]));
  const required = words.filter((word) => !word.endsWith("?"));
  const closed = !pattern.endsWith("...");
  const checked = (argument: Lazy): Lazy => {
    const args = forceAttrs(argument);
    const absent = required.find((word) => !args.has(word));
    if (absent !== undefined) throw new NixError("missing-argument", `${name} needs the argument '${absent}'`);
    const extra = closed ? args.names().find((word) => !formals.has(word)) : undefined;
    if (extra === undefined) return body(args);
    const nearest = nearestName(extra, formals.names());
    throw new NixError("unexpected-argument", `${name} takes no argument '${extra}'`, {
      hint: nearest ? `Did you mean '${nearest}'?` : `It takes ${formals.names().join(", ") || "none"}.`,
    });
  };
  return nativeFunction(name, checked, formals);
}

/** What Nix code would `throw`. */
export function thrown(message: string): NixError {
  return new NixError("throw", message);
}

/** A value that throws when used. */
export function failing(message: string): Lazy {
  return lazy(() => {
    throw thrown(message);
  });
}

/** A value that fails, when used, for want of `input`. */
export function needs(input: string, what: string): Lazy {
  return lazy(() => {
    throw new NeedsInput(input, what);
  });
}

/** Runs `work`, or `otherwise` if that takes an absent input. */
export function unlessMissing<Result>(work: () => Result, otherwise: (error: NeedsInput) => Result): Result {
  try {
    return work();
  } catch (error) {
    if (error instanceof NeedsInput) return otherwise(error);
    throw error;
  }
}

/** Whether `work` can be shown to hold. It cannot if it fails, or needs a value that is still being computed. */
export function provably(work: () => boolean): boolean {
  try {
    return work();
  } catch (error) {
    if (error instanceof InfiniteRecursion || (error instanceof NixError && isOrdinary(error))) return false;
    throw error;
  }
}

/** Going on after a stack overflow would only overflow again at every level. */
export function isOrdinary(error: NixError): boolean {
  return error.code !== "stack-overflow";
}

/** `lib.isFunction`: a function, or a set whose `__functor` gives one. */
export function actsAsFunction(value: Value): boolean {
  if (!(value instanceof Attrs)) return isFunction(value);
  const functor = value.get("__functor");
  return functor !== undefined && isFunction(call(functor, value));
}

/** `lib.functionArgs` */
export function formalsOf(callee: Lazy): Attrs {
  const value = force(callee);
  if (!(value instanceof Attrs) || !value.has("__functor")) return functionArgs(value);
  const declared = value.get("__functionArgs");
  return declared === undefined ? functionArgs(call(attrOr(value, "__functor", null), value)) : forceAttrs(declared);
}

export function isStringLike(value: Value): boolean {
  if (value instanceof Attrs) return value.has("outPath") || value.has("__toString");
  return isString(value) || value instanceof NixPath;
}

export function append<Key, Item>(groups: Map<Key, Item[]>, key: Key, item: Item): void {
  const group = groups.get(key);
  if (group === undefined) groups.set(key, [item]);
  else group.push(item);
}
