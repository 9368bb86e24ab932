// A thunk is a computation that runs at most once: code, and the environment to run it in. Forcing it replaces the
// environment with the result, which frees whatever only that computation needed. While it runs it is marked, so a
// value that needs itself is found at once. One that fails can be forced again.

import { InfiniteRecursion, traced } from "../errors.ts";
import { type Code, type NativeCode, nativeCode, Op } from "../eval/code.ts";
import { evaluate } from "../eval/interpreter.ts";
import { noPosition, type Position } from "../syntax/source.ts";
import { type Env, isFunction, type Lazy, type Value } from "./value.ts";

type ThunkCode = Code | NativeCode;

const running: NativeCode = nativeCode(() => null, undefined as never, undefined as never);

export class Thunk {
  /** Null once `state` is the result. */
  code: ThunkCode | null;
  state: unknown;

  constructor(code: ThunkCode, state: unknown) {
    this.code = code;
    this.state = state;
  }
}

export function force(value: Lazy): Value {
  if (!(value instanceof Thunk)) return value;
  return value.code === null ? (value.state as Value) : run(value, value.code);
}

/**
 * Forces an item and puts the value in the thunk's place, which lets most thunks die young. A function stays behind
 * its thunk, because two functions are equal only when they are the very same item.
 */
export function forceAt(items: readonly Lazy[], index: number): Value {
  const item = items[index];
  if (!(item instanceof Thunk)) return item;
  const value = item.code === null ? (item.state as Value) : run(item, item.code);
  if (!isFunction(value)) (items as Lazy[])[index] = value;
  return value;
}

/** `forceAt`, for a scope of one variable. */
export function forceOnlySlot(env: Env): Value {
  const item = env.slots as Lazy;
  if (!(item instanceof Thunk)) return item;
  const value = item.code === null ? (item.state as Value) : run(item, item.code);
  if (!isFunction(value)) env.slots = value;
  return value;
}

/** What to store in the place of an item: its value, where `forceAt` would. Evaluates nothing. */
export function settled(item: Lazy): Lazy {
  return item instanceof Thunk && item.code === null && !isFunction(item.state as Value) ? (item.state as Value) : item;
}

function run(thunk: Thunk, code: ThunkCode): Value {
  if (code === running) throw new InfiniteRecursion(thunk);
  thunk.code = running;
  try {
    const { state } = thunk;
    const result =
      code.op === Op.Native ? code.first(code.second, state as never, code.third) : evaluate(code, state as Env);
    thunk.state = result;
    thunk.code = null;
    return result;
  } catch (error) {
    throw abandon(thunk, code, error);
  }
}

function abandon(thunk: Thunk, code: ThunkCode, error: unknown): unknown {
  thunk.code = code;
  const failure = traced(error, code.position);
  if (failure instanceof InfiniteRecursion) failure.leave(thunk);
  return failure;
}

/** A thunk that runs `code` on `input`. */
export function suspend<Source, Input, Subject>(code: NativeCode<Source, Input, Subject>, input: Input): Thunk {
  return new Thunk(code as unknown as NativeCode, input);
}

const runClosure = nativeCode((_: undefined, compute: () => Lazy) => force(compute()), undefined);

export function lazy(compute: () => Lazy): Thunk {
  return suspend(runClosure, compute);
}

/** The value if it is already known. Evaluates nothing. */
export function peek(value: Lazy): Value | undefined {
  if (!(value instanceof Thunk)) return value;
  return value.code === null ? (value.state as Value) : undefined;
}

/** Where the expression of a thunk that has not run yet was written, or `noPosition`. */
export function pendingPosition(value: Lazy): Position {
  return value instanceof Thunk && value.code !== null ? value.code.position : noPosition;
}
