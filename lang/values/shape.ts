// A shape is the names of a set, without the values. Sets made by one literal, or by `mapAttrs`, share one.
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

export class Shape {
  /** Ascending. */
  readonly keys: Key[];
  private unplaced: Shape | undefined = undefined;
  private order: number[] | undefined = undefined;

  constructor(keys: Key[]) {
    this.keys = keys;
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
      this.unplaced = new Shape(bare);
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
