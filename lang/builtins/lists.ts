import { NixError } from "../errors.ts";
import { nativeCode } from "../eval/code.ts";
import { noPosition } from "../syntax/source.ts";
import { Attrs } from "../values/attrs.ts";
import { apply1, apply2, forceCallable } from "../values/call.ts";
import { itemsEqual, lessThan, numberOf } from "../values/compare.ts";
import { forceAttrs, forceBool, forceInt, forceList, forcePlainString, select } from "../values/expect.ts";
import { force, forceAt, suspend } from "../values/thunk.ts";
import { isString, type Lazy, type NixList, newList, textOf, type Value } from "../values/value.ts";
import { sortStably } from "./sort.ts";
import type { BuiltinTable } from "./table.ts";

/** Beyond this V8 keeps an array as a hash table. */
const longestGenerated = 2 ** 25;

function applyTo(callee: Value, item: Lazy): Value {
  return apply1(callee, item, noPosition);
}

function map(transform: Lazy, list: Lazy): NixList {
  const items = forceList(list);
  if (items.length === 0) return items;
  const code = nativeCode(applyTo, forceCallable(transform));
  const mapped = newList(items.length);
  for (let i = 0; i < items.length; i++) mapped[i] = suspend(code, items[i]);
  return mapped;
}

function genList(generate: Lazy, size: Lazy): NixList {
  const length = forceInt(size);
  if (length < 0 || length > longestGenerated) throw new NixError("eval", `cannot create list of size ${length}`);
  const code = nativeCode(applyTo, forceCallable(generate));
  const items = newList(Number(length));
  for (let i = 0; i < items.length; i++) items[i] = suspend(code, i);
  return items;
}

function holds(predicate: Value, item: Lazy): boolean {
  return forceBool(apply1(predicate, item, noPosition));
}

function filter(keep: Lazy, list: Lazy): NixList {
  const items = forceList(list);
  if (items.length === 0) return items;
  const predicate = forceCallable(keep);
  const kept = newList(items.length);
  let size = 0;
  for (let i = 0; i < items.length; i++) if (holds(predicate, items[i])) kept[size++] = items[i];
  return size === items.length ? items : kept.slice(0, size);
}

/** Whether the predicate gives `wanted` for some item. */
function someGives(wanted: boolean, test: Lazy, list: Lazy): boolean {
  const predicate = forceCallable(test);
  const items = forceList(list);
  for (let i = 0; i < items.length; i++) if (holds(predicate, items[i]) === wanted) return true;
  return false;
}

function concatenate(items: NixList, toList: Value | undefined): NixList {
  const lists: NixList[] = new Array(items.length);
  let size = 0;
  let longest: NixList = items;
  for (let i = 0; i < items.length; i++) {
    lists[i] = forceList(toList === undefined ? forceAt(items, i) : apply1(toList, items[i], noPosition));
    if (size === 0) longest = lists[i];
    size += lists[i].length;
  }
  if (size === longest.length) return longest;
  const joined = newList(size);
  for (let i = 0, to = 0; i < lists.length; i++) for (let j = 0; j < lists[i].length; j++) joined[to++] = lists[i][j];
  return joined;
}

function foldl(combine: Lazy, initial: Lazy, list: Lazy): Value {
  const step = forceCallable(combine);
  const items = forceList(list);
  let result = initial;
  for (let i = 0; i < items.length; i++) result = apply2(step, result, items[i], noPosition);
  return force(result);
}

function elemAt(list: Lazy, position: Lazy): Value {
  const index = forceInt(position);
  const items = forceList(list);
  if (index >= 0 && index < items.length) return forceAt(items, index as number);
  throw new NixError("eval", `'builtins.elemAt' called with index ${index} on a list of size ${items.length}`);
}

function elem(wanted: Lazy, list: Lazy): boolean {
  const items = forceList(list);
  for (let i = 0; i < items.length; i++) if (itemsEqual(wanted, items[i])) return true;
  return false;
}

function nonEmpty(name: string, list: Lazy): NixList {
  const items = forceList(list);
  if (items.length === 0) throw new NixError("eval", `'builtins.${name}' called on an empty list`);
  return items;
}

function sort(comparator: Lazy, list: Lazy): NixList {
  const items = forceList(list);
  if (items.length === 0) return items;
  const before = forceCallable(comparator);
  for (const item of items) force(item);
  return sortStably(items, (later, earlier) => forceBool(apply2(before, later, earlier, noPosition)));
}

function partition(test: Lazy, list: Lazy): Attrs {
  const predicate = forceCallable(test);
  const right: Lazy[] = [];
  const wrong: Lazy[] = [];
  for (const item of forceList(list)) {
    force(item);
    (holds(predicate, item) ? right : wrong).push(item);
  }
  return Attrs.of({ right, wrong });
}

function groupBy(classify: Lazy, list: Lazy): Attrs {
  const nameOf = forceCallable(classify);
  const groups = new Map<string, Lazy[]>();
  for (const item of forceList(list)) {
    const name = forcePlainString(apply1(nameOf, item, noPosition));
    const group = groups.get(name);
    if (group === undefined) groups.set(name, [item]);
    else group.push(item);
  }
  return Attrs.from(groups);
}

/** The keys that `genericClosure` has seen. They must be comparable, and are equal when neither is less. */
class ClosureKeys {
  private readonly scalars = new Set<string | number | bigint>();
  private readonly ordered: Value[] = [];
  private first: Value | undefined;

  /** Whether the key is new. */
  add(key: Value): boolean {
    if (this.first === undefined) this.first = key;
    else lessThan(key, this.first);
    const scalar = isString(key) ? textOf(key) : typeof key === "bigint" ? key : numberOf(key);
    if (scalar !== undefined) return this.scalars.size < this.scalars.add(scalar).size;
    let low = 0;
    for (let high = this.ordered.length; low < high; ) {
      const middle = (low + high) >> 1;
      if (lessThan(this.ordered[middle], key)) low = middle + 1;
      else high = middle;
    }
    if (low < this.ordered.length && !lessThan(key, this.ordered[low])) return false;
    this.ordered.splice(low, 0, key);
    return true;
  }
}

function genericClosure(argument: Lazy): NixList {
  const pending = [...forceList(select(argument, "startSet"))];
  if (pending.length === 0) return pending;
  const operator = forceCallable(select(argument, "operator"));
  const keys = new ClosureKeys();
  const closure: Lazy[] = [];
  for (const item of pending) {
    if (!keys.add(select(forceAttrs(item), "key"))) continue;
    closure.push(item);
    for (const next of forceList(apply1(operator, item, noPosition))) {
      force(next);
      pending.push(next);
    }
  }
  return closure;
}

export const listBuiltins: BuiltinTable = {
  map,
  genList,
  filter,
  elemAt,
  sort,
  partition,
  groupBy,
  genericClosure,
  "foldl'": foldl,
  length: (list) => forceList(list).length,
  head: (list) => forceAt(nonEmpty("head", list), 0),
  tail: (list) => nonEmpty("tail", list).slice(1),
  elem,
  any: (test, list) => someGives(true, test, list),
  all: (test, list) => !someGives(false, test, list),
  concatLists: (lists) => concatenate(forceList(lists), undefined),
  concatMap: (toList, list) => {
    const callable = forceCallable(toList);
    return concatenate(forceList(list), callable);
  },
};
