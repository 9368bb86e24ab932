// A shape is the names of a set, without the values. Sets made by one literal, or in the same way, share one.
//
// A key packs a symbol and the position that defined it into one double: the symbol is the whole part and the position
// the fraction. So positions ride along through `//` for free, and the garbage collector never scans a key array.

import { noPosition, type Position, positionLimit } from "../syntax/source.ts";
import { nameOf, type Sym } from "./symbols.ts";

export type Key = number;

const fractionScale = 2 ** 30;
/** From here on a double has too few bits left for a position. */
const symbolLimit = 2 ** 23;

export function makeKey(symbol: Sym, position: Position): Key {
  if (symbol >= symbolLimit || position >= positionLimit) return symbol;
  // Never whole, so that V8 keeps every key array as doubles.
  return symbol + (position + 1) / fractionScale;
}

export function positionOfKey(key: Key): Position {
  return Math.max(noPosition, (key - (key | 0)) * fractionScale - 1);
}

/** Lately computed shapes, by a hash of their keys. A newer one takes an older one's place. */
const recent = new Array<Shape | undefined>(2 ** 14).fill(undefined);

function areSame(known: readonly Key[], keys: readonly Key[], size: number): boolean {
  if (known.length !== size) return false;
  for (let i = 0; i < size; i++) if (known[i] !== keys[i]) return false;
  return true;
}

export class Shape {
  /** Ascending. */
  readonly keys: Key[];
  private unplaced: Shape | undefined = undefined;
  private order: number[] | undefined = undefined;

  constructor(keys: Key[]) {
    this.keys = keys;
  }

  /** The shape of the first `size` keys. The same code mostly computes the same keys again, and then shares it. */
  static of(keys: Key[], size: number): Shape {
    let hash = size;
    for (let i = 0; i < size; i++) hash = Math.imul(hash ^ keys[i], 0x01000193) + ((keys[i] * fractionScale) | 0);
    const slot = Math.imul(hash, 0x9e3779b1) >>> 18;
    const known = recent[slot];
    if (known !== undefined && areSame(known.keys, keys, size)) return known;
    const shape = new Shape(size === keys.length ? keys : keys.slice(0, size));
    recent[slot] = shape;
    return shape;
  }

  /** -1 if absent. */
  indexOf(symbol: Sym): number {
    const keys = this.keys;
    let low = 0;
    let high = keys.length - 1;
    while (low <= high) {
      const middle = (low + high) >> 1;
      const found = keys[middle] | 0;
      if (found === symbol) return middle;
      if (found < symbol) low = middle + 1;
      else high = middle - 1;
    }
    return -1;
  }

  /** The same names, defined nowhere: what `mapAttrs` gives. */
  withoutPositions(): Shape {
    if (this.unplaced === undefined) {
      const { keys } = this;
      const bare: Key[] = new Array(keys.length);
      for (let i = 0; i < keys.length; i++) bare[i] = makeKey(keys[i] | 0, noPosition);
      this.unplaced = Shape.of(bare, bare.length);
      this.unplaced.unplaced = this.unplaced;
    }
    return this.unplaced;
  }

  nameAt(index: number): string {
    return nameOf(this.keys[index] | 0);
  }

  /** The indices, in byte order of their names. */
  byName(): readonly number[] {
    this.order ??= orderByName(this.keys);
    return this.order;
  }

  /** In byte order. */
  names(): readonly string[] {
    const order = this.byName();
    const names: string[] = new Array(order.length);
    for (let i = 0; i < order.length; i++) names[i] = this.nameAt(order[i]);
    return names;
  }
}

/** Up to here an insertion sort beats `sort`, which has a large fixed cost. Most sets are far smaller. */
const fewKeys = 32;

function orderByName(keys: readonly Key[]): number[] {
  if (keys.length > fewKeys) return sortManyByName(keys);
  const order: number[] = new Array(keys.length);
  for (let i = 0; i < keys.length; i++) {
    const name = nameOf(keys[i] | 0);
    let j = i;
    for (; j > 0 && name < nameOf(keys[order[j - 1]] | 0); j--) order[j] = order[j - 1];
    order[j] = i;
  }
  return order;
}

function sortManyByName(keys: readonly Key[]): number[] {
  const names = keys.map((key) => nameOf(key | 0));
  return names.map((_, index) => index).sort((a, b) => (names[a] < names[b] ? -1 : 1));
}

/** The indices of `keys` in order of their symbols. Equal symbols keep their order. */
export function sortedIndices(keys: readonly Key[]): number[] {
  const order: number[] = new Array(keys.length);
  if (keys.length > fewKeys) {
    // Symbol and index in one double sort natively, without a callback.
    const packed = new Float64Array(keys.length);
    for (let i = 0; i < keys.length; i++) packed[i] = (keys[i] | 0) * keys.length + i;
    packed.sort();
    for (let i = 0; i < keys.length; i++) order[i] = (packed[i] % keys.length) | 0;
    return order;
  }
  for (let i = 0; i < keys.length; i++) {
    let j = i;
    for (; j > 0 && (keys[i] | 0) < (keys[order[j - 1]] | 0); j--) order[j] = order[j - 1];
    order[j] = i;
  }
  return order;
}
