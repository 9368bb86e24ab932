import { nativeCode } from "../eval/code.ts";
import { positionValue } from "../eval/variables.ts";
import { noPosition } from "../syntax/source.ts";
import { Attrs } from "../values/attrs.ts";
import { apply2, forceCallable } from "../values/call.ts";
import { forceAttrs, forceList, forcePlainString, missingAttribute } from "../values/expect.ts";
import { type Key, makeKey, positionOfKey } from "../values/shape.ts";
import { intern, nameOf, type Sym } from "../values/symbols.ts";
import { force, settled, suspend } from "../values/thunk.ts";
import { type Lazy, type NixList, newList, type Value } from "../values/value.ts";
import { Mapped } from "../values/views.ts";
import type { BuiltinTable } from "./table.ts";

const nameSymbol = intern("name");
const valueSymbol = intern("value");

interface Mapping {
  transform: Lazy;
  attrs: Attrs;
}

function mapAttribute({ transform, attrs }: Mapping, index: number): Value {
  return apply2(force(transform), attrs.shape.nameAt(index), settled(attrs.values[index]), noPosition);
}

function mapNamedAttribute({ transform, attrs }: Mapping, symbol: Sym): Value {
  return apply2(force(transform), nameOf(symbol), attrs.lookup(symbol) as Lazy, noPosition);
}

/** Only sets of packages grow this large, and few of their attributes are ever read. */
const smallestView = 1500;

function mappedView(transform: Lazy, attrs: Attrs): Attrs {
  const code = nativeCode(mapNamedAttribute, { transform, attrs });
  return Attrs.ofView(new Mapped(attrs, (symbol) => suspend(code, symbol)));
}

function mapAttrs(transform: Lazy, attrs: Attrs): Attrs {
  if (attrs.sizeBound === 0) return attrs;
  if (attrs.sizeBound >= smallestView) return mappedView(transform, attrs);
  const code = nativeCode(mapAttribute, { transform, attrs });
  const values = newList(attrs.size);
  for (let i = 0; i < values.length; i++) values[i] = suspend(code, i);
  return new Attrs(attrs.shape.withoutPositions(), values);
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
  if (sets.length === 1) {
    const only = forceAttrs(sets[0]).complete();
    return mapAttrs(
      transform,
      new Attrs(
        only.shape,
        only.values.map((value) => [value]),
      ),
    );
  }
  const groups = new Map<Sym, Lazy[]>();
  for (const set of sets) {
    const { shape, values } = forceAttrs(set).complete();
    for (let i = 0; i < values.length; i++) {
      const group = groups.get(shape.keys[i] | 0);
      if (group === undefined) groups.set(shape.keys[i] | 0, [values[i]]);
      else group.push(values[i]);
    }
  }
  const keys = Array.from(groups.keys(), (symbol) => makeKey(symbol, noPosition));
  return mapAttrs(transform, Attrs.fromKeys(keys, [...groups.values()]));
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
    return shape.byName().map((index) => values[index]);
  },
  getAttr: (name, set) => {
    const symbol = intern(forcePlainString(name));
    return force(required(forceAttrs(set), symbol));
  },
  hasAttr: (name, set) => {
    const symbol = intern(forcePlainString(name));
    return forceAttrs(set).find(symbol) !== undefined;
  },
  removeAttrs: (set, names) => forceAttrs(set).without(forceList(names).map(forcePlainString)),
  unsafeGetAttrPos: (name, set) => {
    const text = forcePlainString(name);
    return positionValue(forceAttrs(set).positionOf(text));
  },
};
