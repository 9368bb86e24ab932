// Applying functions. The variants for two and three arguments exist for speed: they go through a curried function
// without making the closures in between. Hot functions hold no arrow function: V8 would allocate its captured
// variables on every call, whichever branch runs.

import { NixError, stackOverflow, traced } from "../errors.ts";
import { evaluate } from "../eval/interpreter.ts";
import { noPosition, type Position } from "../syntax/source.ts";
import { Attrs } from "./attrs.ts";
import { describeType, typeError } from "./expect.ts";
import { previewValue } from "./print.ts";
import { intern } from "./symbols.ts";
import { force } from "./thunk.ts";
import { Builtin, Env, isFunction, Lambda, type LambdaTemplate, type Lazy, type Value } from "./value.ts";

const functor = intern("__functor");

/** Nix's `max-call-depth`, and how much of it is in use. */
export const callDepth = { limit: 10_000, current: 0 };

/** Runs `step` one level deeper, for recursion that goes through values and not through functions. */
export function deeper<Result>(step: () => Result): Result {
  if (callDepth.current > callDepth.limit) throw stackOverflow();
  callDepth.current++;
  try {
    return step();
  } finally {
    callDepth.current--;
  }
}

function enter(template: LambdaTemplate, env: Env, argument: Lazy, position: Position): Value {
  const depth = callDepth.current;
  try {
    if (depth > callDepth.limit) throw stackOverflow();
    callDepth.current = depth + 1;
    const bound = template.formals === undefined ? new Env(env, argument) : template.bind(env, argument);
    const result = evaluate(template.body, bound);
    callDepth.current = depth;
    return result;
  } catch (error) {
    callDepth.current = depth;
    throw traced(error, position);
  }
}

export function apply1(callee: Value, a: Lazy, position: Position): Value {
  if (callee instanceof Lambda) return enter(callee.template, callee.env, a, position);
  try {
    if (callee instanceof Builtin) return applyBuiltin(callee, a);
    const method = callee instanceof Attrs ? callee.lookup(functor) : undefined;
    if (method !== undefined) return applyFunctor(method, callee, a, position);
  } catch (error) {
    throw traced(error, position);
  }
  const found = `${describeType(callee)}: ${previewValue(callee)}`;
  throw new NixError("type", `attempt to call something which is not a function but ${found}`, { position });
}

function applyFunctor(method: Lazy, self: Value, argument: Lazy, position: Position): Value {
  return deeper(() => apply2(force(method), self, argument, position));
}

function applyBuiltin(callee: Builtin, last: Lazy): Value {
  const { arity, applied, implementation } = callee;
  if (arity === 1) return implementation(last);
  if (applied.length + 1 < arity) {
    return new Builtin(
      callee.name,
      arity,
      implementation,
      undefined,
      applied.length === 0 ? [last] : [...applied, last],
    );
  }
  return arity === 2 ? implementation(applied[0], last) : implementation(...applied, last);
}

export function apply2(callee: Value, a: Lazy, b: Lazy, position: Position): Value {
  if (callee instanceof Lambda) {
    const second = callee.template.curried;
    if (second !== undefined) return enter(second, new Env(callee.env, a), b, position);
  } else if (callee instanceof Builtin && callee.arity === 2 && callee.applied.length === 0) {
    try {
      return callee.implementation(a, b);
    } catch (error) {
      throw traced(error, position);
    }
  }
  return apply1(apply1(callee, a, position), b, position);
}

export function apply3(callee: Value, a: Lazy, b: Lazy, c: Lazy, position: Position): Value {
  if (callee instanceof Lambda) {
    const third = callee.template.curried?.curried;
    if (third !== undefined) return enter(third, new Env(new Env(callee.env, a), b), c, position);
  } else if (callee instanceof Builtin && callee.arity === 3 && callee.applied.length === 0) {
    try {
      return callee.implementation(a, b, c);
    } catch (error) {
      throw traced(error, position);
    }
  }
  return apply1(apply2(callee, a, b, position), c, position);
}

/** `callee a b …` */
export function call(callee: Lazy, ...args: Lazy[]): Value {
  let result = force(callee);
  for (const argument of args) result = apply1(result, argument, noPosition);
  return result;
}

/** A function, or a set with `__functor`. */
export function isCallable(value: Value): boolean {
  return isFunction(value) || (value instanceof Attrs && value.lookup(functor) !== undefined);
}

export function forceCallable(value: Lazy): Value {
  const forced = force(value);
  if (isCallable(forced)) return forced;
  throw typeError("a function", forced);
}

/** A Nix function written in TypeScript. It takes as many arguments, unforced, as `body` declares. */
export function nativeFunction(name: string, body: (...args: Lazy[]) => Lazy, formals?: Attrs): Builtin {
  return new Builtin(name, body.length, (...args) => force(body(...args)), formals);
}

/** `builtins.functionArgs` */
export function functionArgs(value: Lazy): Attrs {
  const forced = force(value);
  if (!isFunction(forced)) throw typeError("a function", forced);
  return (forced instanceof Lambda ? forced.template.formals : forced.formals) ?? Attrs.empty;
}
