// `lib.lists`

import { deeper } from "../../../lang/values/call.ts";
import {
  type Attrs,
  call,
  force,
  forceAttrs,
  forceBool,
  forceList,
  forceText,
  isList,
  itemsEqual,
  type Lazy,
  type NixList,
  normalizeInt,
  type Value,
  valuesEqual,
} from "../../../lang/values/index.ts";
import { type Fields, forceNames, forceNumber, forceWhole, holds, lambda, later, set, thrown } from "../natives.ts";
import type { Runtime } from "../runtime.ts";

const includes = (list: NixList, item: Lazy): boolean => list.some((other) => itemsEqual(item, other));

export function distinct(list: NixList): Lazy[] {
  const kept: Lazy[] = [];
  for (const item of list) if (!includes(kept, item)) kept.push(item);
  return kept;
}

export function flatten(item: Lazy): Lazy[] {
  const value = force(item);
  return isList(value) ? deeper(() => value.flatMap(flatten)) : [value];
}

function foldLeft(step: Lazy, start: Lazy, list: Lazy): Lazy {
  return forceList(list).reduce((total, item) => later(step, total, item), start);
}

function foldRight(step: Lazy, start: Lazy, list: Lazy): Lazy {
  return forceList(list).reduceRight((total, item) => later(step, item, total), start);
}

function nonEmpty(name: string, list: Lazy): NixList {
  const items = forceList(list);
  if (items.length === 0) throw thrown(`${name} was given an empty list`);
  return items;
}

function count(name: string, number: Lazy): number {
  const value = forceNumber(number);
  if (value < 0) throw thrown(`${name} was given the negative count ${value}`);
  return value;
}

function zip(combine: (a: Lazy, b: Lazy) => Lazy, first: Lazy, second: Lazy): Lazy[] {
  const others = forceList(second);
  return forceList(first)
    .slice(0, others.length)
    .map((item, index) => combine(item, others[index]));
}

function sharedLength(a: NixList, b: NixList): number {
  const differing = a.findIndex((item, index) => index >= b.length || !itemsEqual(item, b[index]));
  return differing < 0 ? a.length : differing;
}

function compareLists<Item>(compare: (a: Item, b: Item) => number, a: readonly Item[], b: readonly Item[]): number {
  for (let index = 0; index < Math.min(a.length, b.length); index++) {
    const order = compare(a[index], b[index]);
    if (order !== 0) return order;
  }
  return Math.sign(a.length - b.length);
}

function naturalSort(list: Lazy): Lazy[] {
  const keyOf = (item: Lazy): (string | bigint)[] =>
    forceText(item)
      .split(/(0|[1-9][0-9]*)/)
      .map((part, index) => (index % 2 === 1 ? BigInt(part) : part));
  return forceList(list)
    .map((item) => ({ item, key: keyOf(item) }))
    .sort((a, b) => compareLists((x, y) => (x < y ? -1 : Number(x > y)), a.key, b.key))
    .map(({ item }) => item);
}

/** Takes out a least item again and again, finding each by following `before` backwards from the first that is left. */
function toposort(before: Lazy, list: Lazy): Attrs {
  const result: Lazy[] = [];
  let pending = [...forceList(list)];
  while (pending.length > 1) {
    const trail: Lazy[] = [];
    for (let current = pending.shift() as Lazy; ; current = pending.shift() as Lazy) {
      const loops = trail.filter((item) => holds(before, item, current));
      if (loops.length > 0) return set({ cycle: [...trail.toReversed(), current], loops });
      const precedes = pending.map((item) => holds(before, item, current));
      if (!precedes.includes(true)) {
        result.push(current);
        break;
      }
      trail.unshift(current);
      pending = [...pending.filter((_, index) => precedes[index]), ...pending.filter((_, index) => !precedes[index])];
    }
    pending.unshift(...trail);
  }
  return set({ result: [...result, ...pending] });
}

function searches(): Fields {
  const indexWhere = (test: Lazy, list: Lazy): number => forceList(list).findIndex((item) => holds(test, item));
  return {
    findFirst(test, fallback, list) {
      const index = indexWhere(test, list);
      return index < 0 ? fallback : forceList(list)[index];
    },
    findFirstIndex(test, fallback, list) {
      const index = indexWhere(test, list);
      return index < 0 ? fallback : index;
    },
    findSingle(test, none, several, list) {
      const found = forceList(list).filter((item) => holds(test, item));
      return found.length === 1 ? found[0] : found.length === 0 ? none : several;
    },
    count: (test, list) => forceList(list).filter((item) => holds(test, item)).length,
    remove: (unwanted, list) => forceList(list).filter((item) => !valuesEqual(force(item), force(unwanted))),
    ifilter0: (test, list) => forceList(list).filter((item, index) => holds(test, index, item)),
    unique: (list) => distinct(forceList(list)),
    uniqueStrings: (list) => [...new Set(forceNames(list))].sort(),
    allUnique: (list) => distinct(forceList(list)).length === forceList(list).length,
    intersectLists: (wanted, list) => forceList(list).filter((item) => includes(forceList(wanted), item)),
    subtractLists: (unwanted, list) => forceList(list).filter((item) => !includes(forceList(unwanted), item)),
    mutuallyExclusive: (a, b) => !forceList(a).some((item) => includes(forceList(b), item)),
  };
}

function slices(): Fields {
  const fromEnd = (number: Lazy, list: Lazy): number =>
    Math.max(0, forceList(list).length - Math.max(0, forceNumber(number)));
  return {
    take: (number, list) => forceList(list).slice(0, count("take", number)),
    drop: (number, list) => forceList(list).slice(count("drop", number)),
    takeEnd: (number, list) => forceList(list).slice(fromEnd(number, list)),
    dropEnd: (number, list) => forceList(list).slice(0, fromEnd(number, list)),
    sublist: (start, number, list) => forceList(list).slice(count("sublist", start)).slice(0, count("sublist", number)),
    last: (list) => nonEmpty("last", list).slice(-1)[0],
    init: (list) => nonEmpty("init", list).slice(0, -1),
    reverseList: (list) => forceList(list).toReversed(),
    replaceElemAt(list, index, item) {
      const [items, at] = [forceList(list), forceNumber(index)];
      if (at < 0 || at >= items.length) throw thrown(`replaceElemAt: a list of ${items.length} has no index ${at}`);
      return items.with(at, item);
    },
    commonPrefix: (a, b) => forceList(a).slice(0, sharedLength(forceList(a), forceList(b))),
  };
}

/** The functions of `lib.lists` whose names mean something else in `lib`. */
export const listPrefixes: Fields = {
  hasPrefix: (prefix, list) => sharedLength(forceList(prefix), forceList(list)) === forceList(prefix).length,
  removePrefix(prefix, list) {
    const shared = sharedLength(forceList(prefix), forceList(list));
    if (shared < forceList(prefix).length) throw thrown("lists.removePrefix: the list does not start with the prefix");
    return forceList(list).slice(shared);
  },
};

export function lists(runtime: Runtime): Fields {
  const range = (first: Lazy, last: Lazy): Value => {
    const start = BigInt(forceNumber(first));
    const length = Math.max(0, forceNumber(last) - forceNumber(first) + 1);
    return runtime.run(
      "genList",
      lambda((index) => normalizeInt(start + BigInt(forceNumber(index)))),
      length,
    );
  };
  return {
    ...runtime.inherit("head tail length isList elemAt concatLists filter elem genList map concatMap any all"),
    ...runtime.inherit("partition groupBy sort"),
    ...searches(),
    ...slices(),
    ...{ flatten, naturalSort, toposort, range, foldr: foldRight, fold: foldRight, foldl: foldLeft },
    "foldl'": (step, start, list) => runtime.run("foldl'", step, force(start), list),
    "groupBy'": (step, start, keyOf, list) =>
      forceAttrs(runtime.run("groupBy", keyOf, list)).map((group) => foldLeft(step, start, group)),
    singleton: (item) => [item],
    forEach: (list, transform) => runtime.run("map", transform, list),
    imap0: (transform, list) => forceList(list).map((item, index) => later(transform, index, item)),
    imap1: (transform, list) => forceList(list).map((item, index) => later(transform, index + 1, item)),
    optional: (condition, item) => (forceBool(condition) ? [item] : []),
    optionals: (condition, items) => (forceBool(condition) ? items : []),
    toList: (value) => (isList(force(value)) ? value : [value]),
    replicate: (number, item) =>
      runtime.run(
        "genList",
        lambda((_index) => item),
        number,
      ),
    zipListsWith: (combine, first, second) => zip((a, b) => later(combine, a, b), first, second),
    zipLists: (first, second) => zip((fst, snd) => set({ fst, snd }), first, second),
    crossLists: (callee, axes) =>
      forceList(axes).reduce<Lazy[]>(
        (partial, axis) => partial.flatMap((f) => forceList(axis).map((item) => later(f, item))),
        [callee],
      ),
    compareLists: (compare, a, b) =>
      compareLists((x, y) => forceNumber(call(compare, x, y)), forceList(a), forceList(b)),
    sortOn(keyOf, list) {
      const keyed = forceList(list).map((item) => [later(keyOf, item), item]);
      const byKey = lambda((a, b) => runtime.run("lessThan", forceList(a)[0], forceList(b)[0]));
      return forceList(runtime.run("sort", byKey, keyed)).map((pair) => forceList(pair)[1]);
    },
    concatAttrValues: (attrs) =>
      forceWhole(attrs)
        .entries()
        .flatMap(([, list]) => forceList(list)),
  };
}
