// Looking at values that may be broken. Inspection has to go on where evaluation would stop.

import type { Diagnostic } from "../../failsafe/error.ts";
import type { TaskContext } from "../../flake/evaluation/task-context.ts";
import { Attrs } from "../../lang/values/attrs.ts";
import { forceAttrs, select } from "../../lang/values/expect.ts";
import { intern } from "../../lang/values/symbols.ts";
import { force } from "../../lang/values/thunk.ts";
import { isList, isString, type Lazy, type NixList, textOf, type Value } from "../../lang/values/value.ts";

const mostFrames = 8;

export type Outcome<Result> = { value: Result; error?: undefined } | { value?: undefined; error: Diagnostic };

export function attempt<Result>(context: TaskContext, work: () => Result): Outcome<Result> {
  try {
    return { value: work() };
  } catch (error) {
    return { error: context.diagnose(error) };
  }
}

/** The result of `work`, or undefined if evaluation fails. */
export function optional<Result>(context: TaskContext, work: () => Result): Result | undefined {
  return attempt(context, work).value;
}

/** An error to be shown as part of a result: without the hundreds of frames that lie in libraries. */
export function brief<Given extends Diagnostic | undefined>(error: Given): Given {
  return error && { ...error, trace: error.trace?.filter(({ library }) => !library).slice(0, mostFrames) };
}

/** Computes a value once per session state. */
export function perContext<Result>(compute: (context: TaskContext) => Result): (context: TaskContext) => Result {
  const known = new WeakMap<TaskContext, Result>();
  return (context) => {
    if (!known.has(context)) known.set(context, compute(context));
    return known.get(context) as Result;
  };
}

/** `value.a.b`, forced, or undefined. Unlike `or`, it never asks a set of the built-in library for what it lacks. */
export function fieldAt(value: Lazy | undefined, ...path: string[]): Value | undefined {
  let current = value === undefined ? undefined : force(value);
  for (const name of path) {
    const found = current instanceof Attrs ? current.get(name) : undefined;
    current = found === undefined ? undefined : force(found);
  }
  return current;
}

/** `value.name`, forced. A set of the built-in library answers for a name that it may lack with `NeedsInput`. */
export function memberOf(value: Lazy, name: string): Value {
  const found = forceAttrs(value).find(intern(name));
  return found === undefined ? select(value, name) : force(found);
}

export function attrsAt(value: Lazy | undefined, ...path: string[]): Attrs | undefined {
  const found = fieldAt(value, ...path);
  return found instanceof Attrs ? found : undefined;
}

export function textAt(value: Lazy | undefined, ...path: string[]): string | undefined {
  const found = fieldAt(value, ...path);
  return found !== undefined && isString(found) ? textOf(found) : undefined;
}

export function listAt(value: Lazy | undefined, ...path: string[]): NixList {
  const found = fieldAt(value, ...path);
  return found !== undefined && isList(found) ? found : [];
}

/** The module system marks its own sets with `_type`. */
export function tagOf(value: Lazy | undefined): string | undefined {
  return textAt(value, "_type");
}

/** The error is no fault of the flake: the answer lies in an absent input or in something not built. */
export function isUnknowable({ code }: Diagnostic): boolean {
  return code === "needs-input" || code === "import-from-derivation";
}
