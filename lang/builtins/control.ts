// Failing, catching, forcing and tracing.

import { fromByteString, toByteString } from "../../store/bytes.ts";
import { NixError, traced } from "../errors.ts";
import type { Evaluator } from "../evaluator.ts";
import { noPosition } from "../syntax/source.ts";
import { Attrs } from "../values/attrs.ts";
import { coerceToString } from "../values/coerce.ts";
import { ContextBuilder } from "../values/context.ts";
import { forceDeep } from "../values/deep.ts";
import { forcePlainString, forceText } from "../values/expect.ts";
import { printValue } from "../values/print.ts";
import { force } from "../values/thunk.ts";
import { isString, type Lazy, textOf, type Value } from "../values/value.ts";
import type { BuiltinTable } from "./table.ts";

function tryEval(value: Lazy): Value {
  try {
    force(value);
  } catch (error) {
    if (error instanceof NixError && error.catchable) return Attrs.of({ success: false, value: false });
    throw error;
  }
  return Attrs.of({ success: true, value });
}

function addErrorContext(message: Lazy, value: Lazy): Value {
  try {
    return force(value);
  } catch (error) {
    // With the stack exhausted, or an input absent, the message itself may be out of reach.
    const fragile = !(error instanceof NixError) || error.code === "stack-overflow" || error.code === "needs-input";
    throw fragile ? error : traced(error, noPosition, coerceToString(message, new ContextBuilder(), undefined));
  }
}

export function controlBuiltins({ host, files, options }: Evaluator): BuiltinTable {
  const messageOf = (value: Lazy): string => coerceToString(value, new ContextBuilder(), files);

  function trace(subject: Lazy, result: Lazy): Value {
    const value = force(subject);
    host.emit({
      type: "log",
      message: `trace: ${fromByteString(isString(value) ? textOf(value) : printValue(value))}`,
    });
    return force(result);
  }

  return {
    tryEval,
    addErrorContext,
    trace,
    traceVerbose: (subject, result) => (options.traceVerbose ? trace(subject, result) : force(result)),
    warn: (message, result) => {
      host.emit({ type: "warning", message: fromByteString(forceText(message)) });
      if (options.abortOnWarn) throw new NixError("abort", "aborting at a warning, as abort-on-warn is set");
      return force(result);
    },
    throw: (message) => {
      throw new NixError("throw", messageOf(message));
    },
    abort: (message) => {
      throw new NixError("abort", `evaluation aborted with the following error message: '${messageOf(message)}'`);
    },
    break: (value) => force(value),
    seq: (first, second) => {
      force(first);
      return force(second);
    },
    deepSeq: (first, second) => {
      forceDeep(first);
      return force(second);
    },
    getEnv: (name) => {
      const variable = fromByteString(forcePlainString(name));
      return options.pure || !Object.hasOwn(process.env, variable) ? "" : toByteString(process.env[variable] ?? "");
    },
  };
}
