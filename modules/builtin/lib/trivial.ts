// `lib.trivial`, `lib.fixedPoints`, `lib.asserts` and `lib.debug`

import { deeper } from "../../../lang/values/call.ts";
import {
  Attrs,
  call,
  divide,
  force,
  forceAttrs,
  forceBool,
  forceInt,
  forceList,
  forceText,
  itemsEqual,
  type Lazy,
  lazy,
  lessThan,
  multiply,
  normalizeInt,
  select,
  subtract,
  type Value,
  valuesEqual,
} from "../../../lang/values/index.ts";
import { actsAsFunction, type Fields, formalsOf, holds, lambda, later, set, thrown } from "../natives.ts";
import type { Runtime } from "../runtime.ts";
import { fileName } from "../system/errors.ts";
import { toPretty } from "./pretty.ts";

export const identity = lambda((value) => value);

export function compare(a: Lazy, b: Lazy): number {
  return lessThan(force(a), force(b)) ? -1 : Number(lessThan(force(b), force(a)));
}

export function withFormals(callee: Lazy, formals: Lazy): Attrs {
  return set({ __functor: (_self) => callee, __functionArgs: formals });
}

function digitsOf(base: Lazy, number: Lazy): Value[] {
  const radix = BigInt(forceInt(base));
  let rest = BigInt(forceInt(number));
  if (radix < 2n || rest < 0n)
    throw thrown("toBaseDigits needs a base of at least 2 and a number that is not negative");
  const digits: Value[] = [];
  do {
    digits.unshift(normalizeInt(rest % radix));
    rest /= radix;
  } while (rest > 0n);
  return digits;
}

function fromHex(text: string): Value {
  const digits = /^(?:0x)?([0-9a-f]+)$/i.exec(text)?.[1];
  const number = digits === undefined ? undefined : BigInt(`0x${digits}`);
  if (number === undefined || number >= 2n ** 63n)
    throw thrown(`fromHexString: "${text}" is not a 64-bit hexadecimal number`);
  return normalizeInt(number);
}

export function trivial(runtime: Runtime): Fields {
  const failIf = (condition: boolean, message: Lazy): Lazy => {
    if (condition) throw thrown(forceText(message));
    return identity;
  };
  const warnIf = (condition: boolean, message: Lazy): Lazy => (condition ? runtime.run("warn", message) : identity);
  return {
    ...runtime.inherit("pathExists readFile isBool isInt isFloat add sub mul div lessThan seq deepSeq genericClosure"),
    ...runtime.inherit("bitAnd bitOr bitXor ceil floor warn"),
    id: identity,
    const: (value, _ignored) => value,
    flip: (callee, a, b) => call(callee, b, a),
    pipe: (value, steps) => forceList(steps).reduce((current, step) => call(step, current), value),
    concat: (a, b) => [...forceList(a), ...forceList(b)],
    or: (a, b) => forceBool(a) || forceBool(b),
    and: (a, b) => forceBool(a) && forceBool(b),
    xor: (a, b) => forceBool(a) !== forceBool(b),
    bitNot: (number) => subtract(-1, force(number)),
    boolToString: (value) => String(forceBool(value)),
    boolToYesNo: (value) => (forceBool(value) ? "yes" : "no"),
    mergeAttrs: (a, b) => forceAttrs(a).update(forceAttrs(b)),
    defaultTo: (fallback, value) => force(value) ?? fallback,
    mapNullable: (transform, value) => (force(value) === null ? null : call(transform, value)),
    min: (a, b) => (lessThan(force(a), force(b)) ? a : b),
    max: (a, b) => (lessThan(force(b), force(a)) ? a : b),
    mod: (a, b) => subtract(force(a), multiply(force(b), divide(force(a), force(b)))),
    compare,
    splitByAndCompare(isFirst, among, amongOthers, a, b) {
      const [left, right] = [holds(isFirst, a), holds(isFirst, b)];
      return left === right ? call(left ? among : amongOthers, a, b) : left ? -1 : 1;
    },
    importJSON: (path) => runtime.run("fromJSON", runtime.run("readFile", path)),
    importTOML: (path) => runtime.run("fromTOML", runtime.run("readFile", path)),
    warnIf: (condition, message) => warnIf(forceBool(condition), message),
    warnIfNot: (condition, message) => warnIf(!forceBool(condition), message),
    throwIf: (condition, message) => failIf(forceBool(condition), message),
    throwIfNot: (condition, message) => failIf(!forceBool(condition), message),
    checkListOfEnum(subject, valid, given) {
      const unexpected = forceList(given).filter((item) => !forceList(valid).some((other) => itemsEqual(item, other)));
      const show = (items: readonly Lazy[]): string => items.map(fileName).join(", ");
      return failIf(
        unexpected.length > 0,
        lazy(() => `${forceText(subject)}: ${show(unexpected)} is not among ${show(forceList(valid))}`),
      );
    },
    info: (message) => runtime.run("trace", runtime.interpolate(["INFO: ", message])),
    showWarnings(warnings, result) {
      for (const warning of forceList(warnings)) runtime.warn(warning);
      return result;
    },
    inPureEvalMode: lazy(() => !runtime.evaluator.builtins.has("currentSystem")),
    inNixShell: lazy(() => runtime.run("getEnv", "IN_NIX_SHELL") !== ""),
    setFunctionArgs: withFormals,
    functionArgs: formalsOf,
    isFunction: (value) => actsAsFunction(force(value)),
    mirrorFunctionArgs: (model, callee) =>
      withFormals(
        callee,
        lazy(() => formalsOf(model)),
      ),
    toFunction: (value) => (actsAsFunction(force(value)) ? value : lambda((_ignored) => value)),
    toBaseDigits: digitsOf,
    toHexString: (number) =>
      digitsOf(16, number)
        .map((digit) => "0123456789ABCDEF"[Number(digit)])
        .join(""),
    fromHexString: (text) => fromHex(forceText(text)),
  };
}

export function fix(build: (self: Lazy) => Lazy): Lazy {
  const self: Lazy = lazy(() => build(self));
  return self;
}

export function overlaid(overlay: Lazy, final: Lazy, previous: Lazy): Attrs {
  return forceAttrs(previous).update(forceAttrs(call(overlay, final, previous)));
}

function extensible(name: string, build: (self: Lazy) => Lazy): Lazy {
  const extend = lambda((overlay) =>
    extensible(name, (final) =>
      overlaid(
        overlay,
        final,
        lazy(() => build(final)),
      ),
    ),
  );
  const recipe = (self: Lazy): Attrs => forceAttrs(build(self)).update(Attrs.from([[name, extend]]));
  return fix((self) => recipe(self).update(set({ __unfix__: recipe })));
}

function composeOverlays(overlays: readonly Lazy[], final: Lazy, previous: Lazy): Attrs {
  return overlays.reduce<Attrs>(
    (changes, overlay) =>
      changes.update(
        forceAttrs(
          call(
            overlay,
            final,
            lazy(() => forceAttrs(previous).update(changes)),
          ),
        ),
      ),
    Attrs.empty,
  );
}

export const fixedPoints: Fields = {
  fix: (build) => fix((self) => call(build, self)),
  "fix'": (build) => fix((self) => forceAttrs(call(build, self)).update(set({ __unfix__: build }))),
  converge(step, start) {
    const settle = (current: Value): Value => {
      const next = call(step, current);
      return valuesEqual(next, current) ? current : deeper(() => settle(next));
    };
    return settle(force(start));
  },
  extends: (overlay, build, final) => overlaid(overlay, final, later(build, final)),
  composeExtensions: (first, second, final, previous) => composeOverlays([first, second], final, previous),
  composeManyExtensions: (overlays, final, previous) => composeOverlays(forceList(overlays), final, previous),
  makeExtensible: (build) => extensible("extend", (self) => call(build, self)),
  makeExtensibleWithCustomName: (name, build) => extensible(forceText(name), (self) => call(build, self)),
  toExtension(value, final, previous) {
    if (!actsAsFunction(force(value))) return value;
    const result = call(value, previous);
    return actsAsFunction(result) ? call(value, final, previous) : result;
  },
};

export function asserts(runtime: Runtime): Fields {
  const amongChoices = (name: Lazy, values: readonly Lazy[], choices: Lazy): true => {
    const stray = values.find((value) => !forceList(choices).some((choice) => itemsEqual(value, choice)));
    if (stray === undefined) return true;
    const show = (value: Lazy): string => forceText(toPretty(runtime, set({ multiline: false }), value));
    throw thrown(`${forceText(name)} is ${show(stray)}, which is not one of ${show(choices)}`);
  };
  return {
    assertMsg: (condition, message) => forceBool(condition) || runtime.run("throw", message),
    assertOneOf: (name, value, choices) => amongChoices(name, [value], choices),
    assertEachOneOf: (name, values, choices) => amongChoices(name, forceList(values), choices),
    checkAssertWarn(assertions, warnings, result) {
      const failed = forceList(assertions).filter((item) => !forceBool(select(item, "assertion")));
      if (failed.length > 0)
        throw thrown(["Failed assertions:", ...failed.map((item) => forceText(select(item, "message")))].join("\n- "));
      for (const warning of forceList(warnings)) runtime.warn(warning);
      return result;
    },
  };
}

export function debug(runtime: Runtime): Fields {
  const traceDeeply = (message: Lazy, result: Lazy): Lazy =>
    runtime.run("trace", runtime.run("deepSeq", message, message), result);
  return {
    ...runtime.inherit("trace addErrorContext unsafeGetAttrPos"),
    traceIf: (condition, message, result) => (forceBool(condition) ? runtime.run("trace", message, result) : result),
    traceVal: (value) => runtime.run("trace", value, value),
    traceValFn: (show, value) => runtime.run("trace", later(show, value), value),
    traceSeq: traceDeeply,
    traceValSeq: (value) => traceDeeply(value, value),
  };
}
