import { nativeCode } from "../eval/code.ts";
import { positionValue } from "../eval/variables.ts";
import { noPosition } from "../syntax/source.ts";
import { Attrs } from "../values/attrs.ts";
import { apply2, forceCallable } from "../values/call.ts";
import { forceAttrs, forceList, forcePlainString, missingAttribute } from "../values/expect.ts";
import { type Key, makeKey, positionOfKey, sortedIndices } from "../values/shape.ts";
import { intern, nameOf, type Sym } from "../values/symbols.ts";
import { force, forceAt, settled, suspend } from "../values/thunk.ts";
import { type Lazy, type NixList, newList, type Value } from "../values/value.ts";
import { Mapped } from "../values/views.ts";
import type { BuiltinTable } from "./table.ts";

const nameSymbol = intern("name");
const valueSymbol = intern("value");

function mapAttribute(transform: Lazy, index: number, attrs: Attrs): Value {
  return apply2(force(transform), attrs.shape.nameAt(index), settled(attrs.values[index]), noPosition);
}

function mapNamedAttribute(transform: Lazy, symbol: Sym, attrs: Attrs): Value {
  return apply2(force(transform), nameOf(symbol), attrs.lookup(symbol) as Lazy, noPosition);
}

function zipAttribute(combine: Lazy, index: number, only: Attrs): Value {
  const alone = newList(1);
  alone[0] = settled(only.values[index]);
  return apply2(force(combine), only.shape.nameAt(index), alone, noPosition);
}

/** Only sets of packages grow this large, and few of their attributes are ever read. */
const smallestView = 1500;

function mappedView(transform: Lazy, attrs: Attrs): Attrs {
  const code = nativeCode(mapNamedAttribute, transform, attrs);
  return Attrs.ofView(new Mapped(attrs, (symbol) => suspend(code, symbol)));
}

function suspendEach(run: typeof mapAttribute, transform: Lazy, attrs: Attrs): Attrs {
  if (attrs.sizeBound === 0) return attrs;
  const code = nativeCode(run, transform, attrs);
  const values = newList(attrs.size);
  for (let i = 0; i < values.length; i++) values[i] = suspend(code, i);
  return new Attrs(attrs.shape.withoutPositions(), values);
}

function mapAttrs(transform: Lazy, attrs: Attrs): Attrs {
  return attrs.sizeBound < smallestView ? suspendEach(mapAttribute, transform, attrs) : mappedView(transform, attrs);
}

function required(attrs: Attrs, symbol: Sym): Lazy {
  const found = attrs.find(symbol);
  if (found === undefined) throw missingAttribute(attrs, nameOf(symbol));
  return found;
}

const hasSymbol = (keys: Key[], symbol: Sym): boolean => keys.some((key) => (key | 0) === symbol);

function listToAttrs(list: Lazy): Attrs {
  const pairs = forceList(list);
  const keys: Key[] = new Array(pairs.length);
  const values = newList(pairs.length);
  for (let i = 0; i < pairs.length; i++) {
    const pair = forceAttrs(pairs[i]);
    const symbol = intern(forcePlainString(required(pair, nameSymbol)));
    const index = pair.shape.indexOf(valueSymbol);
    // A pair that an earlier one shadows needs no value.
    if (index < 0 && !hasSymbol(keys, symbol)) throw missingAttribute(pair, "value");
    keys[i] = makeKey(symbol, index < 0 ? noPosition : positionOfKey(pair.shape.keys[index]));
    values[i] = index < 0 ? null : pair.values[index];
  }
  return Attrs.fromKeys(keys, values);
}

function intersectAttrs(names: Lazy, source: Lazy): Attrs {
  const wanted = forceAttrs(names);
  const attrs = forceAttrs(source);
  // Walk the smaller side: one is often a function's few arguments, and the other all of nixpkgs.
  const walked = (wanted.sizeBound < attrs.sizeBound ? wanted : attrs).shape.keys;
  const keys: Key[] = new Array(walked.length);
  const values = newList(walked.length);
  let size = 0;
  for (let i = 0; i < walked.length; i++) {
    const symbol = walked[i] | 0;
    const position = attrs.positionOfSymbol(symbol);
    if (position < 0 || wanted.positionOfSymbol(symbol) < 0) continue;
    keys[size] = makeKey(symbol, position);
    values[size++] = attrs.lookup(symbol) as Lazy;
  }
  return Attrs.trimmed(keys, values, size);
}

function catAttrs(name: Lazy, list: Lazy): NixList {
  const symbol = intern(forcePlainString(name));
  const found: Lazy[] = [];
  for (const item of forceList(list)) {
    const value = forceAttrs(item).find(symbol);
    if (value !== undefined) found.push(value);
  }
  return found.slice();
}

function zipAttrsWith(combine: Lazy, list: Lazy): Attrs {
  const transform = forceCallable(combine);
  const sets = forceList(list);
  if (sets.length === 1) return suspendEach(zipAttribute, transform, forceAttrs(sets[0]).complete());
  const keys: Key[] = [];
  const values: Lazy[] = [];
  for (let i = 0; i < sets.length; i++) {
    const set = forceAttrs(forceAt(sets, i)).complete();
    for (let j = 0; j < set.size; j++) {
      keys.push(makeKey(set.shape.keys[j] | 0, noPosition));
      values.push(set.values[j]);
    }
  }
  return mapAttrs(transform, grouped(keys, values));
}

/** Each distinct key with the list of its values, in their order. */
function grouped(keys: readonly Key[], values: readonly Lazy[]): Attrs {
  const order = sortedIndices(keys);
  const distinct: Key[] = new Array(keys.length);
  const groups = newList(keys.length);
  let size = 0;
  for (let start = 0, end = 0; start < order.length; start = end) {
    while (end < order.length && keys[order[end]] === keys[order[start]]) end++;
    const group = newList(end - start);
    for (let i = 0; i < group.length; i++) group[i] = values[order[start + i]];
    distinct[size] = keys[order[start]];
    groups[size++] = group;
  }
  return Attrs.trimmed(distinct, groups, size);
}

/** The last list of each length. `mkDerivation` removes the same few lists of names from each of thousands of packages. */
const lastNameLists = new Map<number, [names: NixList, symbols: Sym[]]>();
const longestRemembered = 200;

function symbolsIn(names: NixList): Sym[] {
  const last = lastNameLists.get(names.length);
  if (last?.[0] === names) return last[1];
  const symbols: Sym[] = new Array(names.length);
  for (let i = 0; i < names.length; i++) symbols[i] = intern(forcePlainString(forceAt(names, i)));
  if (names.length <= longestRemembered) lastNameLists.set(names.length, [names, symbols]);
  return symbols;
}

export const attrsBuiltins: BuiltinTable = {
  listToAttrs,
  intersectAttrs,
  catAttrs,
  zipAttrsWith,
  mapAttrs: (transform, set) => mapAttrs(transform, forceAttrs(set).complete()),
  attrNames: (set) => forceAttrs(set).complete().names(),
  attrValues: (set) => {
    const { shape, values } = forceAttrs(set).complete();
    const order = shape.byName();
    const list = newList(order.length);
    for (let i = 0; i < order.length; i++) list[i] = values[order[i]];
    return list;
  },
  getAttr: (name, set) => {
    const symbol = intern(forcePlainString(name));
    return force(required(forceAttrs(set), symbol));
  },
  hasAttr: (name, set) => {
    const symbol = intern(forcePlainString(name));
    return forceAttrs(set).find(symbol) !== undefined;
  },
  removeAttrs: (set, names) => forceAttrs(set).withoutSymbols(symbolsIn(forceList(names))),
  unsafeGetAttrPos: (name, set) => {
    const text = forcePlainString(name);
    return positionValue(forceAttrs(set).positionOf(text));
  },
};
