// Types that choose between, convert to or narrow other types.

import {
  type Attrs,
  call,
  force,
  forceAttrs,
  forceList,
  forceText,
  type Lazy,
  lazy,
  select,
  selectOptional,
  type Value,
} from "../../../lang/values/index.ts";
import { holds, lambda, later, once, set, thrown } from "../natives.ts";
import type { Runtime } from "../runtime.ts";
import type { Definition } from "../system/definitions.ts";
import { conflict, showOption } from "../system/errors.ts";
import {
  type Assess,
  type Assessment,
  accepts,
  assess,
  assessingFunction,
  callMerge,
  canAssess,
  mismatchOf,
} from "../system/merge.ts";
import { mergeOne } from "../system/merge-rules.ts";
import { coherentCheck, combineTypes, elementFamily, optionType, phrase } from "./option-type.ts";

export function nullOr(type: Lazy): Attrs {
  return optionType({
    name: "nullOr",
    description: lazy(() => `null or ${phrase(type, "conjunction")}`),
    form: "conjunction",
    check: (value) => value === null || accepts(type, value),
    empty: null,
    element: { type, rebuild: nullOr },
    family: elementFamily(type, nullOr),
    merge(path, definitions) {
      const nulls = definitions.filter(({ value }) => force(value) === null);
      if (nulls.length === 0) return callMerge(select(type, "merge"), path, definitions);
      if (nulls.length < definitions.length) throw conflict(path, definitions);
      return null;
    },
  });
}

function describeEither(left: Lazy, right: Lazy): string {
  if (selectOptional(left, "descriptionClass") === "nonRestrictiveClause") {
    return `${forceText(select(left, "description"))}, or ${phrase(right, "conjunction")}`;
  }
  return `${phrase(left, "conjunction")} or ${phrase(right, "conjunction", "composite")}`;
}

export function either(runtime: Runtime, left: Lazy, right: Lazy): Attrs {
  const check = (value: Value): boolean => accepts(left, value) || accepts(right, value);
  const choose: Assess = (path, definitions) => {
    for (const type of [left, right]) {
      const assessment = assess(type, path, definitions);
      if (assessment.mismatch() === undefined) return assessment;
    }
    // Only a caller that skips the check gets here, as a freeform type does.
    const unchecked = (): Lazy => {
      runtime.warn(
        `The definitions of ${showOption(path)} fit neither side of its type, ${describeEither(left, right)}.`,
      );
      return mergeOne(path, definitions);
    };
    return {
      mismatch: () => mismatchOf(definitions, check) ?? { rejected: definitions },
      value: lazy(unchecked),
      meta: set({}),
    };
  };
  const typeMerge = (other: Lazy): Lazy => {
    if (select(other, "name") !== "either") return null;
    const theirs = forceList(select(other, "payload", "elemType"));
    const [first, second] = [left, right].map((type, side) => combineTypes(type, theirs[side]));
    return first === null || second === null ? null : either(runtime, first, second);
  };
  return optionType({
    name: "either",
    description: lazy(() => describeEither(left, right)),
    form: "conjunction",
    check,
    assess: choose,
    overrides: {
      nestedTypes: { left, right },
      typeMerge,
      functor: {
        name: "either",
        payload: { elemType: [left, right] },
        type: (a, b) => either(runtime, a, b),
        binOp: (_a, _b) => null,
      },
    },
  });
}

export function oneOf(runtime: Runtime, types: readonly Lazy[]): Lazy {
  if (types.length === 0) throw thrown("types.oneOf needs at least one type");
  return types.reduce((left, right) => either(runtime, left, right));
}

export function coercedTo(from: Lazy, convert: Lazy, to: Lazy): Attrs {
  if (select(from, "getSubModules") !== null) throw thrown("types.coercedTo cannot convert from a submodule");
  const check = (value: Value): boolean =>
    (accepts(from, value) && accepts(to, later(convert, value))) || accepts(to, value);
  return optionType({
    name: "coercedTo",
    description: lazy(() => `${phrase(to)} or ${phrase(from)} convertible to it`),
    form: null,
    check,
    element: { type: to, rebuild: (type) => coercedTo(from, convert, type) },
    assess(path, definitions): Assessment {
      const converted = (definition: Definition): Definition => {
        const fits = (): boolean => assess(from, path, [definition]).mismatch() === undefined;
        return { ...definition, value: lazy(() => (fits() ? call(convert, definition.value) : definition.value)) };
      };
      const assessment = assess(to, path, definitions.map(converted));
      return canAssess(to) ? assessment : { ...assessment, mismatch: () => mismatchOf(definitions, check) };
    },
    overrides: {
      emptyValue: lazy(() => select(to, "emptyValue")),
      nestedTypes: { coercedType: from, finalType: to },
      typeMerge: (_other) => null,
    },
  });
}

/** `type`, accepting only the values that also pass `test`. */
export function narrow(type: Lazy, test: (value: Value) => boolean): Attrs {
  const check = (value: Value): boolean => accepts(type, value) && test(value);
  if (!canAssess(type)) return forceAttrs(type).update(set({ check: lambda((value) => check(force(value))) }));
  const merge = assessingFunction((path, definitions) => {
    const assessment = assess(type, path, definitions);
    return { ...assessment, mismatch: once(() => assessment.mismatch() ?? mismatchOf(definitions, test)) };
  });
  return forceAttrs(type).update(set({ check: coherentCheck(check), merge }));
}

export function addCheck(type: Lazy, predicate: Lazy): Attrs {
  return narrow(type, (value) => holds(predicate, value));
}
