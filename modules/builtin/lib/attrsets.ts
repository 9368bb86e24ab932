// `lib.attrsets`

import { deeper } from "../../../lang/values/call.ts";
import {
  type AttrEntry,
  Attrs,
  call,
  force,
  forceAttrs,
  forceBool,
  forceList,
  forcePlainString,
  forceText,
  isDerivation,
  type Lazy,
  lazy,
  missingAttribute,
  type NixList,
  select,
  type Value,
  valuesEqual,
} from "../../../lang/values/index.ts";
import {
  append,
  attrOr,
  type Fields,
  forceNames,
  forceWhole,
  holds,
  lambda,
  later,
  nest,
  set,
  thrown,
} from "../natives.ts";
import { lookUp } from "../open-set.ts";
import type { Runtime } from "../runtime.ts";
import { updateAll } from "../system/merge-rules.ts";
import { escapeNixIdentifier } from "./text.ts";

type Path = readonly string[];

/** As far along `path` as `value` goes, without evaluating what is at the end. */
function follow(value: Lazy, path: NixList): { depth: number; found: Lazy } {
  let found = value;
  for (const [depth, name] of path.entries()) {
    const next = force(found) instanceof Attrs ? lookUp(force(found), forceText(name)) : undefined;
    if (next === undefined) return { depth, found };
    found = next;
  }
  return { depth: path.length, found };
}

export function attrByPath(value: Lazy, path: NixList): Lazy | undefined {
  const { depth, found } = follow(value, path);
  return depth === path.length ? found : undefined;
}

export function getAttrFromPath(value: Lazy, path: Path): Lazy {
  const { depth, found } = follow(value, path);
  if (depth < path.length) throw missingAttribute(forceAttrs(found), path[depth]);
  return found;
}

export function showAttrPath(path: Path): string {
  return path.length === 0 ? "<root attribute path>" : path.map(escapeNixIdentifier).join(".");
}

function updateUntil(stop: (path: Path, a: Lazy, b: Lazy) => boolean, path: Path, left: Lazy, right: Lazy): Attrs {
  const [older, newer] = [forceAttrs(left), forceAttrs(right)];
  const combine = (value: Lazy, name: string): Lazy => {
    const old = older.get(name);
    const here = [...path, name];
    return old === undefined
      ? value
      : lazy(() => (stop(here, old, value) ? value : updateUntil(stop, here, old, value)));
  };
  return older.update(newer.map(combine));
}

export function recursiveUpdate(left: Lazy, right: Lazy): Attrs {
  return updateUntil((_path, a, b) => !(force(a) instanceof Attrs && force(b) instanceof Attrs), [], left, right);
}

export function genAttrs(names: Path, valueFor: (name: string) => Lazy): Attrs {
  return Attrs.from(names.map((name) => [name, lazy(() => valueFor(name))]));
}

/** `transform` of each name and value, in the order of the names. */
export function mapToList(transform: Lazy, attrs: Lazy): Lazy[] {
  return forceWhole(attrs)
    .entries()
    .map(([name, value]) => later(transform, name, value));
}

function mapRecursively(enter: (attrs: Attrs) => boolean, transform: Lazy, attrs: Lazy, path: Path = []): Attrs {
  return forceWhole(attrs).map((item, name) =>
    lazy(() => {
      const value = force(item);
      const here = [...path, name];
      return value instanceof Attrs && enter(value)
        ? mapRecursively(enter, transform, value, here)
        : call(transform, here, value);
    }),
  );
}

function leaves(enter: (path: Path, attrs: Attrs) => boolean, transform: Lazy, attrs: Lazy, path: Path = []): Lazy[] {
  return forceWhole(attrs)
    .entries()
    .flatMap(([name, item]) => {
      const value = force(item);
      const here = [...path, name];
      return value instanceof Attrs && enter(here, value)
        ? deeper(() => leaves(enter, transform, value, here))
        : [later(transform, here, value)];
    });
}

function filterRecursively(test: Lazy, attrs: Lazy): Attrs {
  return forceWhole(attrs)
    .filter((value, name) => holds(test, name, value))
    .map((value) => lazy(() => (force(value) instanceof Attrs ? filterRecursively(test, value) : value)));
}

export function collect(test: (value: Lazy) => boolean, item: Lazy): Lazy[] {
  if (test(item)) return [item];
  const value = force(item);
  return value instanceof Attrs ? deeper(() => value.entries().flatMap(([, inner]) => collect(test, inner))) : [];
}

function matches(pattern: Attrs, value: Value): boolean {
  return pattern.entries().every(([name, item]) => {
    const found = lookUp(value, name);
    if (found === undefined) return false;
    const [wanted, actual] = [force(item), force(found)];
    return (
      valuesEqual(wanted, actual) || (wanted instanceof Attrs && actual instanceof Attrs && matches(wanted, actual))
    );
  });
}

function cartesianProduct(axes: Lazy): Attrs[] {
  const extend = (partial: AttrEntry[][], [name, axis]: [string, Lazy]): AttrEntry[][] =>
    partial.flatMap((entries) => forceList(axis).map((value): AttrEntry[] => [...entries, [name, value]]));
  return forceWhole(axes)
    .entries()
    .reduce(extend, [[]])
    .map((entries) => Attrs.from(entries));
}

/** Deeper updates come first; those of one path apply in order. */
function updateByPaths(updates: NixList, current: Lazy | undefined, path: Path): Lazy {
  const here: Lazy[] = [];
  const below = new Map<string, Lazy[]>();
  for (const update of updates) {
    const name = forceNames(select(update, "path"))[path.length];
    if (name === undefined) here.push(update);
    else append(below, name, update);
  }
  const inner = (): Lazy => {
    if (below.size === 0 && current !== undefined) return current;
    if (below.size === 0) throw thrown(`updateManyAttrsByPath: ${showAttrPath(path)} has no value to update`);
    const attrs = current === undefined ? Attrs.empty : force(current);
    if (!(attrs instanceof Attrs)) throw thrown(`updateManyAttrsByPath: ${showAttrPath(path)} is not a set`);
    return attrs.update(
      genAttrs([...below.keys()], (name) => updateByPaths(below.get(name) ?? [], attrs.get(name), [...path, name])),
    );
  };
  return here.reduce((value, update) => later(select(update, "update"), value), lazy(inner));
}

function paths(): Fields {
  return {
    attrByPath(path, fallback, value) {
      const found = attrByPath(value, forceList(path));
      return found === undefined ? fallback : found;
    },
    hasAttrByPath: (path, value) => attrByPath(value, forceList(path)) !== undefined,
    getAttrFromPath: (path, value) => getAttrFromPath(value, forceNames(path)),
    longestValidPathPrefix: (path, value) => forceList(path).slice(0, follow(value, forceList(path)).depth),
    setAttrByPath: (path, value) => nest(forceNames(path), value),
    showAttrPath: (path) => showAttrPath(forceNames(path)),
    updateManyAttrsByPath: (updates, value) => updateByPaths(forceList(updates), value, []),
    attrVals: (names, attrs) => forceNames(names).map((name) => lazy(() => getAttrFromPath(attrs, [name]))),
    getAttrs: (names, attrs) => genAttrs(forceNames(names), (name) => getAttrFromPath(attrs, [name])),
  };
}

function merges(runtime: Runtime): Fields {
  return {
    recursiveUpdate,
    recursiveUpdateUntil: (stop, left, right) => updateUntil((path, a, b) => holds(stop, path, a, b), [], left, right),
    mergeAttrsList: (list) => updateAll(forceList(list).map(forceAttrs)),
    concatMapAttrs: (transform, attrs) => updateAll(mapToList(transform, attrs).map(forceAttrs)),
    overrideExisting: (old, changes) =>
      forceAttrs(old).map((value, name) => lazy(() => attrOr(forceAttrs(changes), name, value))),
    unionOfDisjoint(a, b) {
      const clash = (name: string): Lazy =>
        lazy(() => runtime.run("throw", `unionOfDisjoint: both sets have '${name}'`));
      return forceAttrs(a).update(forceAttrs(b).map((value, name) => (forceAttrs(a).has(name) ? clash(name) : value)));
    },
    zipAttrs: (sets) =>
      runtime.run(
        "zipAttrsWith",
        lambda((_name, values) => values),
        sets,
      ),
    zipAttrsWithNames: (names, combine, sets) =>
      genAttrs(forceNames(names), (name) =>
        call(
          combine,
          name,
          lazy(() => runtime.run("catAttrs", name, sets)),
        ),
      ),
    foldAttrs(step, start, sets) {
      const fold = lambda((_name, values) =>
        forceList(values).reduceRight((total, value) => later(step, value, total), start),
      );
      return runtime.run("zipAttrsWith", fold, sets);
    },
  };
}

export function attrsets(runtime: Runtime): Fields {
  const flagged = (attrs: Lazy, recurseForDerivations: boolean): Attrs =>
    forceAttrs(attrs).update(set({ recurseForDerivations }));
  return {
    ...runtime.inherit("attrNames attrValues listToAttrs hasAttr isAttrs getAttr removeAttrs intersectAttrs"),
    ...runtime.inherit("catAttrs mapAttrs zipAttrsWith"),
    ...paths(),
    ...merges(runtime),
    cartesianProduct,
    mapCartesianProduct: (transform, axes) => cartesianProduct(axes).map((point) => later(transform, point)),
    nameValuePair: (name, value) => Attrs.of({ name, value }),
    optionalAttrs: (condition, attrs) => (forceBool(condition) ? attrs : Attrs.empty),
    genAttrs: (names, valueFor) => genAttrs(forceList(names).map(forcePlainString), (name) => call(valueFor, name)),
    "genAttrs'": (items, pairOf) => runtime.run("listToAttrs", runtime.run("map", pairOf, items)),
    "mapAttrs'": (pairOf, attrs) => runtime.run("listToAttrs", mapToList(pairOf, attrs)),
    mapAttrsToList: mapToList,
    attrsToList: (attrs) =>
      forceWhole(attrs)
        .entries()
        .map(([name, value]) => Attrs.of({ name, value })),
    mapAttrsRecursive: (transform, attrs) => mapRecursively(() => true, transform, attrs),
    mapAttrsRecursiveCond: (enter, transform, attrs) =>
      mapRecursively((inner) => holds(enter, inner), transform, attrs),
    mapAttrsToListRecursive: (transform, attrs) => leaves(() => true, transform, attrs),
    mapAttrsToListRecursiveCond: (enter, transform, attrs) =>
      leaves((path, inner) => holds(enter, path, inner), transform, attrs),
    filterAttrs: (test, attrs) => forceWhole(attrs).filter((value, name) => holds(test, name, value)),
    filterAttrsRecursive: filterRecursively,
    foldlAttrs: (step, start, attrs) =>
      forceWhole(attrs)
        .entries()
        .reduce((total, [name, value]) => call(step, total, name, value), force(start)),
    collect: (test, value) => collect((item) => holds(test, item), value),
    matchAttrs: (pattern, attrs) => matches(forceAttrs(pattern), force(attrs)),
    isDerivation: (value) => isDerivation(force(value)),
    recurseIntoAttrs: (attrs) => flagged(attrs, true),
    dontRecurseIntoAttrs: (attrs) => flagged(attrs, false),
  };
}
