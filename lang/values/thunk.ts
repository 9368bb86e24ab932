// A thunk is a computation that runs at most once: code, and the environment to run it in. Forcing it replaces the
// environment with the result, which frees whatever only that computation needed. While it runs it is marked, so a
// value that needs itself is found at once.

import { InfiniteRecursion, traced } from "../errors.ts";
import { noPosition, type Position } from "../syntax/source.ts";
import { type Env, isFunction, type Lazy, type Value } from "./value.ts";

/** What thunks run. One is shared by all thunks of an expression. */
export class Code<Input = never, Source = unknown> {
  constructor(
    public run: (this: Code<Input, Source>, input: Input) => Value,
    readonly position: Position,
    /** Whatever `run` needs besides its input. */
    public source: Source,
  ) {}
}

const running: Code = new Code<never, unknown>(() => null, noPosition, undefined);

export class Thunk {
  /** Null once `state` is the result. */
  code: Code | null;
  state: unknown;

  constructor(code: Code | null, state: unknown) {
    this.code = code;
    this.state = state;
  }
}

export function force(value: Lazy): Value {
  if (!(value instanceof Thunk)) return value;
  return value.code === null ? (value.state as Value) : evaluate(value, value.code);
}

/**
 * Forces an item and puts the value in the thunk's place, which lets most thunks die young. A function stays behind
 * its thunk, because two functions are equal only when they are the very same item.
 */
export function forceAt(items: readonly Lazy[], index: number): Value {
  const item = items[index];
  if (!(item instanceof Thunk)) return item;
  const value = item.code === null ? (item.state as Value) : evaluate(item, item.code);
  if (!isFunction(value)) (items as Lazy[])[index] = value;
  return value;
}

/** `forceAt`, for a scope of one variable. */
export function forceOnlySlot(env: Env): Value {
  const item = env.slots as Lazy;
  if (!(item instanceof Thunk)) return item;
  const value = item.code === null ? (item.state as Value) : evaluate(item, item.code);
  if (!isFunction(value)) env.slots = value;
  return value;
}

function evaluate(thunk: Thunk, code: Code): Value {
  if (code === running) throw new InfiniteRecursion(thunk);
  thunk.code = running;
  try {
    const result = code.run(thunk.state as never);
    thunk.state = result;
    thunk.code = null;
    return result;
  } catch (error) {
    thunk.code = code;
    const failure = traced(error, code.position);
    if (failure instanceof InfiniteRecursion) failure.leave(thunk);
    throw failure;
  }
}

/** A thunk that runs `code` on `input`. */
export function suspend<Input, Source>(code: Code<Input, Source>, input: Input): Thunk {
  return new Thunk(code as unknown as Code, input);
}

const runClosure = new Code((compute: () => Lazy) => force(compute()), noPosition, undefined);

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
