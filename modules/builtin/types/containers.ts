// Types that hold other types: lists, sets and functions. Each element is merged as an option of its own would be.

import {
  Attrs,
  force,
  forceAttrs,
  forceBool,
  forceList,
  forceText,
  isList,
  type Lazy,
  lazy,
  select,
  typeOf,
  type Value,
} from "../../../lang/values/index.ts";
import { actsAsFunction, formalsOf, isStringLike, lambda, later, once, set, unlessMissing } from "../natives.ts";
import { type Definition, distribute } from "../system/definitions.ts";
import { conflict, type OptionPath } from "../system/errors.ts";
import { accepts, callMerge, type Merge, Merging, mismatchOf } from "../system/merge.ts";
import { mergeEqual, mergeOne, mergeUnique } from "../system/merge-rules.ts";
import { combineTypes, elementFamily, optionType, phrase } from "./option-type.ts";

const isSet = (value: Value): boolean => value instanceof Attrs;

export function listOf(type: Lazy): Attrs {
  const itemsOf = (path: OptionPath, list: Definition, index: number): Merging[] =>
    forceList(list.value).map(
      (value, entry) =>
        new Merging([...path, `[definition ${index + 1}-entry ${entry + 1}]`], type, [{ ...list, value }]),
    );
  // A package from an absent input is still an item, so the others stay readable.
  const isPresent = (item: Merging): boolean =>
    unlessMissing(
      () => item.isDefined(),
      () => item.isBare(),
    );
  return optionType({
    name: "listOf",
    description: lazy(() => `list of ${phrase(type, "composite")}`),
    form: "composite",
    check: isList,
    empty: [],
    element: { type, placeholder: "*", rebuild: listOf },
    family: elementFamily(type, listOf),
    assess(path, definitions) {
      const items = once(() => definitions.flatMap((list, index) => itemsOf(path, list, index)).filter(isPresent));
      return {
        mismatch: () => mismatchOf(definitions, isList),
        value: lazy(() => items().map(({ value }) => value)),
        meta: lazy(() => set({ list: items().map((item) => item.meta()) })),
      };
    },
  });
}

function membersOf(
  path: OptionPath,
  type: Lazy,
  definitions: readonly Definition[],
  isLazy: boolean,
): [string, Merging][] {
  const byName = new Map<string, Definition[]>();
  for (const definition of definitions) distribute(definition, forceAttrs(definition.value), byName);
  const members = [...byName].map(([name, group]): [string, Merging] => [
    name,
    new Merging([...path, name], type, group),
  ]);
  return isLazy
    ? members
    : members.filter(([, member]) =>
        unlessMissing(
          () => member.isDefined(),
          () => member.isBare(),
        ),
      );
}

/** A lazy set has its names before any value is evaluated, so it keeps a name whose definitions are all disabled. */
export function attrsWith(type: Lazy, isLazy: boolean, placeholder = "name"): Attrs {
  return optionType({
    name: isLazy ? "lazyAttrsOf" : "attrsOf",
    description: lazy(() => `${isLazy ? "lazy " : ""}attribute set of ${phrase(type, "composite")}`),
    form: "composite",
    check: isSet,
    empty: Attrs.empty,
    element: { type, placeholder: `<${placeholder}>`, rebuild: (inner) => attrsWith(inner, isLazy, placeholder) },
    family: {
      name: "attrsWith",
      payload: { elemType: type, lazy: isLazy, placeholder },
      build: attrsFrom,
      combine: combineSets,
    },
    assess(path, definitions) {
      const members = once(() => membersOf(path, type, definitions, isLazy));
      const project = (part: (member: Merging) => Lazy): Lazy =>
        lazy(() => Attrs.from(members().map(([name, member]) => [name, part(member)])));
      return {
        mismatch: () => mismatchOf(definitions, isSet),
        value: project(({ value }) => value),
        meta: lazy(() => set({ attrs: project((member) => member.meta()) })),
      };
    },
  });
}

export const attrsOf = (type: Lazy): Attrs => attrsWith(type, false);
export const lazyAttrsOf = (type: Lazy): Attrs => attrsWith(type, true);

/** `types.attrsWith` */
export function attrsFrom(settings: Attrs): Attrs {
  const placeholder = forceText(settings.get("placeholder") ?? "name");
  return attrsWith(settings.get("elemType") ?? null, forceBool(settings.get("lazy") ?? false), placeholder);
}

function combineSets(a: Attrs, b: Attrs): Attrs | null {
  const elemType = combineTypes(select(a, "elemType"), select(b, "elemType"));
  const chosen = new Set(
    [a, b].map((payload) => forceText(select(payload, "placeholder"))).filter((name) => name !== "name"),
  );
  if (elemType === null || select(a, "lazy") !== select(b, "lazy") || chosen.size > 1) return null;
  return a.update(set({ elemType, placeholder: [...chosen, "name"][0] }));
}

function applied(definitions: readonly Definition[], argument: Lazy): Definition[] {
  return definitions.map((definition) => ({ ...definition, value: later(definition.value, argument) }));
}

/** An argument is optional only if it is so in every function that names it. */
function jointFormals(definitions: readonly Definition[]): Attrs {
  const formals = definitions.flatMap(({ value }) => formalsOf(value).entries());
  return Attrs.from([...formals, ...formals.filter(([, optional]) => !forceBool(optional))]);
}

export function functionTo(type: Lazy): Attrs {
  return optionType({
    name: "functionTo",
    description: lazy(() => `function that evaluates to a(n) ${phrase(type, "composite")}`),
    form: "composite",
    check: actsAsFunction,
    element: { type, placeholder: "<function body>", rebuild: functionTo },
    family: elementFamily(type, functionTo),
    merge: (path, definitions) =>
      set({
        __functionArgs: lazy(() => jointFormals(definitions)),
        __functor: (_self, argument) =>
          new Merging([...path, "<function body>"], type, applied(definitions, argument)).value,
      }),
  });
}

export function unique(advice: string, type: Lazy): Attrs {
  const rebuild = (inner: Lazy): Attrs => unique(advice, inner);
  const inherited = (name: string): Lazy => lazy(() => select(type, name));
  return optionType({
    name: "unique",
    description: inherited("description"),
    form: inherited("descriptionClass"),
    check: (value) => accepts(type, value),
    merge: mergeUnique(advice, (path, definitions) => callMerge(select(type, "merge"), path, definitions)),
    element: { type, rebuild },
    family: elementFamily(type, rebuild),
    overrides: { emptyValue: inherited("emptyValue") },
  });
}

const mergeAnything: Merge = (path, definitions) => {
  const kindOf = ({ value }: Definition): string => {
    const forced = force(value);
    return forced instanceof Attrs && isStringLike(forced) ? "opaque" : typeOf(forced);
  };
  const kind = kindOf(definitions[0]);
  const other = definitions.find((definition) => kindOf(definition) !== kind);
  if (other) throw conflict(path, [definitions[0], other]);
  if (kind === "set")
    return Attrs.from(membersOf(path, anything, definitions, false).map(([name, { value }]) => [name, value]));
  if (kind === "lambda")
    return lambda((argument) => mergeAnything([...path, "<function body>"], applied(definitions, argument)));
  return (kind === "opaque" ? mergeOne : mergeEqual)(path, definitions);
};

export const anything: Attrs = optionType({ name: "anything", check: () => true, merge: mergeAnything });
