import { DendraError, type ErrorDetails, type Frame, type Location } from "../failsafe/error.ts";
import { fromByteString } from "../store/bytes.ts";
import { locate, noPosition, type Position } from "./syntax/source.ts";

interface Step {
  position: Position;
  message: string | undefined;
}

/** Enough for any real trace, and a bound on a runaway one. */
const mostSteps = 20_000;

/**
 * An error in Nix code. It gathers positions as it unwinds; `describeError` turns them into files and lines.
 *
 * The language's own codes: syntax, undefined-variable, missing-attribute, missing-argument, unexpected-argument,
 * type, throw, assert, abort, infinite-recursion, stack-overflow, file-not-found, eval.
 */
export class NixError extends DendraError {
  position: Position;
  /** Innermost first. */
  readonly steps: Step[] = [];
  /** Whether `builtins.tryEval` catches it. */
  readonly catchable: boolean;

  /** @param message a byte string, as is the hint */
  constructor(
    code: string,
    message: string,
    { position, catchable, ...details }: ErrorDetails & { position?: Position; catchable?: boolean } = {},
  ) {
    super(code, fromByteString(message), { ...details, hint: details.hint && fromByteString(details.hint) });
    this.position = position ?? noPosition;
    this.catchable = catchable ?? (code === "throw" || code === "assert");
  }
}

/** The answer lies in an input that is absent. `tryEval` does not catch it, since that would be a guess. */
export class NeedsInput extends NixError {
  /** @param what the thing that only `input` knows, such as `pkgs.hello` */
  constructor(
    readonly input: string,
    what?: string,
  ) {
    super("needs-input", `${what ?? "this value"} needs the input '${input}', which the built-in library lacks`, {
      hint: "Run without --builtin and --offline, so that the input can be fetched.",
      data: { input: fromByteString(input) },
    });
  }
}

export class InfiniteRecursion extends NixError {
  /** How many steps lie on the cycle, once unwinding has passed all of it. */
  cycleLength: number | undefined;

  constructor(private readonly origin: object) {
    super("infinite-recursion", "infinite recursion encountered", {
      hint: "A value depends on itself. Follow the chain and break one link.",
    });
  }

  leave(thunk: object): void {
    if (thunk === this.origin) this.cycleLength ??= this.steps.length;
  }
}

export function stackOverflow(): NixError {
  return new NixError("stack-overflow", "stack overflow; max-call-depth exceeded", {
    hint: "A function probably calls itself without end.",
  });
}

function asNixError(error: unknown): NixError | undefined {
  if (error instanceof NixError) return error;
  if (error instanceof DendraError) {
    return Object.assign(new NixError(error.code, ""), { message: error.message, details: error.details });
  }
  if (!(error instanceof RangeError)) return undefined;
  if (error.message.includes("call stack")) return stackOverflow();
  return /string length|array length/.test(error.message) ? new NixError("eval", "the value is too large") : undefined;
}

/** Notes that `error` passed through `position`, and returns what to throw on. `message` is a byte string. */
export function traced(error: unknown, position: Position, message?: string): unknown {
  const failure = asNixError(error);
  if (failure === undefined) return error;
  if (failure.position === noPosition) failure.position = position;
  if ((position !== noPosition || message !== undefined) && failure.steps.length < mostSteps) {
    failure.steps.push({ position, message });
  }
  return failure;
}

/** How to show a file that evaluation read, and whether it is a library's rather than the user's own. */
export type FileNamer = (file: string) => { file: string; library: boolean };

/** Resolves the positions of an evaluation error. Any other error is returned as it is. */
export function describeError(error: unknown, nameFile: FileNamer = (file) => ({ file, library: false })): unknown {
  const failure = asNixError(error);
  if (failure === undefined) return error;
  const place = (position: Position): Frame => {
    const location: Location | undefined = locate(position);
    if (location === undefined) return { library: true };
    const { file, library } = nameFile(location.file);
    return { location: { ...location, file }, library };
  };
  const cycleLength = failure instanceof InfiniteRecursion ? failure.cycleLength : undefined;
  const trace: Frame[] = [];
  const onCycle: Frame[] = [];
  let previous = failure.position;
  failure.steps.forEach(({ position, message }, index) => {
    if (position === previous && message === undefined) return;
    const frame = { ...place(position), message: message && fromByteString(message) };
    trace.push(frame);
    if (index < (cycleLength ?? 0)) onCycle.push(frame);
    if (position !== noPosition) previous = position;
  });
  const { location, library } = place(failure.position);
  const { details } = failure;
  return new DendraError(failure.code, failure.message, {
    ...details,
    location: details.location ?? location,
    trace: [...(details.trace ?? []), ...trace],
    data: {
      ...details.data,
      ...(details.location === undefined && location !== undefined && library ? { library } : {}),
      ...(cycleLength === undefined ? {} : { cycleFrames: onCycle.length }),
    },
  });
}
