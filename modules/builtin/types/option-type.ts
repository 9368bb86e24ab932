// An option type is a set of functions with fixed names. This builds one from the few things in which types differ.

import {
  Attrs,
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
  valuesEqual,
} from "../../../lang/values/index.ts";
import { attrOr, type Fields, lambda, later, set } from "../natives.ts";
import type { Substitute } from "../system/definitions.ts";
import { type Assess, assessingFunction, type Merge, mergeFunction } from "../system/merge.ts";
import { mergeByKind } from "../system/merge-rules.ts";

/** How two declarations of one option combine their types, for a type that has parameters. */
export interface Family {
  /** By default the type's own. */
  name?: string;
  payload: Fields;
  /** Null if the two do not combine. */
  combine(a: Attrs, b: Attrs): Attrs | null;
  build(payload: Attrs): Lazy;
}

/** The type inside a container, through which submodules are reached. */
export interface Element {
  type: Lazy;
  /** What stands for an element in an option's path. */
  placeholder?: Lazy;
  rebuild(type: Lazy): Lazy;
}

export interface TypeSpec {
  name: string;
  description?: Lazy;
  /** The grammatical form of the description, which decides where it needs parentheses. */
  form?: Lazy;
  check(value: Value): boolean;
  merge?: Merge;
  /** In place of `merge`, for a type that checks while it merges. */
  assess?: Assess;
  substitute?: Substitute;
  /** The value when nothing is defined. */
  empty?: Lazy;
  element?: Element;
  family?: Family;
  overrides?: Fields;
}

const defaults = set({
  _type: "option-type",
  descriptionClass: null,
  deprecationMessage: null,
  emptyValue: {},
  nestedTypes: {},
  getSubOptions: (_prefix) => Attrs.empty,
  getSubModules: null,
  substSubModules: (_modules) => null,
  check: (_value) => true,
  merge: mergeFunction(mergeByKind),
});

export function defaultFunctor(name: Lazy, type: Lazy): Attrs {
  return set({ name, type, payload: null, binOp: (_a, _b) => null });
}

export function mergeFunctors(own: Lazy, other: Lazy): Lazy {
  if (!valuesEqual(select(own, "name"), select(other, "name"))) return null;
  const [mine, theirs] = [select(own, "payload"), select(other, "payload")];
  if (mine === null || theirs === null) return mine === theirs ? select(own, "type") : null;
  const payload = call(select(own, "binOp"), mine, theirs);
  return payload === null ? null : call(select(own, "type"), payload);
}

/** `lib.mkOptionType`. `namesake` is the library's type of the same name, or null. */
export function completeType(given: Attrs, namesake: Lazy): Attrs {
  const name = attrOr(given, "name", null);
  const functor = given.get("functor") ?? defaultFunctor(name, namesake);
  const description = lazy(() => force(attrOr(given, "description", null)) ?? name);
  return defaults
    .update(set({ functor, typeMerge: (other) => mergeFunctors(functor, other) }))
    .update(given)
    .update(set({ description }));
}

/** A `check` that promises to agree with its type's `merge.v2`. */
export function coherentCheck(check: (value: Value) => boolean): Attrs {
  return set({ __functor: (_self, value) => check(force(value)), isV2MergeCoherent: true });
}

export function optionType(spec: TypeSpec): Attrs {
  const { name, check, assess, merge, substitute, family, element } = spec;
  const given = set({
    name,
    description: spec.description,
    descriptionClass: spec.form === undefined ? "noun" : spec.form,
    check: assess ? coherentCheck(check) : lambda((value) => check(force(value))),
    merge: assess ? assessingFunction(assess, substitute) : merge && mergeFunction(merge, substitute),
    emptyValue: spec.empty === undefined ? undefined : { value: spec.empty },
    functor: family && lazy(() => functorOf(family.name ?? name, family)),
    ...(element && elementFields(element)),
    ...spec.overrides,
  });
  const type: Attrs = completeType(
    given,
    lazy(() => type),
  );
  return type;
}

function functorOf(name: string, { payload, combine, build }: Family): Attrs {
  return set({
    name,
    payload,
    binOp: (a, b) => combine(forceAttrs(a), forceAttrs(b)),
    type: (merged) => build(forceAttrs(merged)),
  });
}

function elementFields({ type, placeholder, rebuild }: Element): Fields {
  return {
    nestedTypes: { elemType: type },
    getSubModules: lazy(() => select(type, "getSubModules")),
    getSubOptions: (prefix) =>
      call(select(type, "getSubOptions"), placeholder === undefined ? prefix : [...forceList(prefix), placeholder]),
    substSubModules: (modules) =>
      rebuild(
        later(
          lazy(() => select(type, "substSubModules")),
          modules,
        ),
      ),
  };
}

/** The one type that two declarations amount to, or null. */
export function combineTypes(a: Lazy, b: Lazy): Value {
  return call(select(a, "typeMerge"), select(b, "functor"));
}

/** The family of a container whose only parameter is its element type. */
export function elementFamily(elemType: Lazy, rebuild: Element["rebuild"]): Family {
  return {
    payload: { elemType },
    build: (payload) => rebuild(select(payload, "elemType")),
    combine(a, b) {
      const combined = combineTypes(select(a, "elemType"), select(b, "elemType"));
      return combined === null ? null : set({ elemType: combined });
    },
  };
}

/** The family of a type that combines only with its equal. */
export function exactFamily(name: string, payload: Fields, build: Family["build"]): Family {
  return { name, payload, build, combine: (a, b) => (valuesEqual(a, b) ? a : null) };
}

/** A type's description as part of another, in parentheses unless it is a noun or one of the `bare` forms. */
export function phrase(type: Lazy, ...bare: string[]): string {
  const form = selectOptional(type, "descriptionClass");
  const description = forceText(select(type, "description"));
  return ["noun", ...bare].some((allowed) => allowed === form) ? description : `(${description})`;
}
