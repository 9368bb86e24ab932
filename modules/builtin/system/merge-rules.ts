// The ways of merging that many types share.

import {
  Attrs,
  force,
  forceAttrs,
  forceList,
  isInt,
  isList,
  isString,
  type Value,
  valuesEqual,
} from "../../../lang/values/index.ts";
import { joinStrings } from "../lib/text.ts";
import { actsAsFunction, lambda, later } from "../natives.ts";
import { conflict, definedTwice } from "./errors.ts";
import type { Merge } from "./merge.ts";

export const mergeEqual: Merge = (path, definitions) => {
  const [first, ...others] = definitions;
  const differing = others.find(({ value }) => !valuesEqual(force(value), force(first.value)));
  if (differing) throw conflict(path, [first, differing]);
  return first.value;
};

export function mergeUnique(advice = "", merge: Merge = (_path, [only]) => only.value): Merge {
  return (path, definitions) => {
    if (definitions.length > 1) throw definedTwice(path, definitions, advice);
    return merge(path, definitions);
  };
}

export const mergeOne: Merge = mergeUnique();

export const mergeShallowly: Merge = (_path, definitions) =>
  updateAll(definitions.map(({ value }) => forceAttrs(value)));

/** `a // b // …` in linear time. */
export function updateAll(sets: readonly Attrs[]): Attrs {
  if (sets.length <= 2) return sets.reduce((all, next) => all.update(next), Attrs.empty);
  const middle = sets.length >> 1;
  return updateAll(sets.slice(0, middle)).update(updateAll(sets.slice(middle)));
}

/** For an option without a type: by the kind of its values. */
export const mergeByKind: Merge = (path, definitions) => {
  if (definitions.length === 1) return definitions[0].value;
  const values = definitions.map(({ value }) => force(value));
  const all = (test: (value: Value) => boolean): boolean => values.every(test);
  if (all(actsAsFunction)) {
    return lambda((argument) =>
      mergeByKind(
        path,
        definitions.map((definition) => ({ ...definition, value: later(definition.value, argument) })),
      ),
    );
  }
  if (all(isList)) return values.flatMap(forceList);
  if (all((value) => value instanceof Attrs)) return mergeShallowly(path, definitions);
  if (all((value) => typeof value === "boolean")) return values.includes(true);
  if (all(isString)) return joinStrings(values);
  if (all(isInt)) return mergeEqual(path, definitions);
  throw conflict(path, definitions);
};
