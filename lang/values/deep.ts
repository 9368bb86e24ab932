// Whole-value operations that commands apply to a result.

import { NixError, traced } from "../errors.ts";
import { Attrs } from "./attrs.ts";
import { call, deeper } from "./call.ts";
import { positionOfKey } from "./shape.ts";
import { force } from "./thunk.ts";
import { isList, Lambda, type Lazy, type Value } from "./value.ts";

/** `builtins.deepSeq` */
export function forceDeep(item: Lazy, seen: Set<Value> = new Set()): Value {
  const value = force(item);
  if (!(value instanceof Attrs || isList(value)) || seen.has(value)) return value;
  seen.add(value);
  deeper(() => {
    if (isList(value)) for (const element of value) forceDeep(element, seen);
    else for (const index of value.shape.byName()) inAttribute(value, index, (inner) => forceDeep(inner, seen));
  });
  return value;
}

/** Runs `use` on one attribute, and names that attribute in the trace of an error. */
export function inAttribute<Result>(attrs: Attrs, index: number, use: (value: Lazy) => Result): Result {
  try {
    return use(attrs.values[index]);
  } catch (error) {
    const { shape } = attrs;
    throw traced(error, positionOfKey(shape.keys[index]), `while evaluating the attribute '${shape.nameAt(index)}'`);
  }
}

/** Calls a function that has a pattern with what it takes of `args`, as `--arg` does. Other values pass through. */
export function autoCall(item: Lazy, args: Attrs = Attrs.empty): Value {
  const value = force(item);
  const functor = value instanceof Attrs ? value.get("__functor") : undefined;
  if (functor !== undefined) return deeper(() => autoCall(call(functor, value), args));
  if (!(value instanceof Lambda) || value.template.formals === undefined) return value;
  const { formals, ellipsis } = value.template;
  const lacking = formals.entries().find(([name, optional]) => !optional && !args.has(name))?.[0];
  if (lacking !== undefined) {
    throw new NixError(
      "missing-argument",
      `cannot evaluate a function that has an argument without a value ('${lacking}')`,
      {
        position: formals.positionOf(lacking),
        hint: `Pass it with --arg ${lacking} EXPR, or give it a default.`,
      },
    );
  }
  return call(value, ellipsis ? args : args.filter((_, name) => formals.has(name)));
}
