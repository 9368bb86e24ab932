import { noPosition, type Position } from "../syntax/source.ts";
import { type Key, makeKey, positionOfKey, Shape, sortedIndices } from "./shape.ts";
import { findSymbol, intern, type Sym } from "./symbols.ts";
import type { Lazy } from "./value.ts";

export type AttrEntry = readonly [name: string, value: Lazy, position?: Position];

/** An attribute set. Immutable. Names are byte strings. Outside `lang/`, use the methods and not the fields. */
export class Attrs {
  static readonly empty: Attrs = new Attrs(new Shape([]), []);

  readonly shape: Shape;
  /** Parallel to the shape's keys. */
  readonly values: readonly Lazy[];

  constructor(shape: Shape, values: readonly Lazy[]) {
    this.shape = shape;
    this.values = values;
  }

  /** Of two entries with one name, the last wins. */
  static from(entries: Iterable<AttrEntry>): Attrs {
    const keys: Key[] = [];
    const values: Lazy[] = [];
    for (const [name, value, position] of entries) {
      keys.push(makeKey(intern(name), position ?? noPosition));
      values.push(value);
    }
    return Attrs.fromKeys(keys.reverse(), values.reverse());
  }

  /** For names fixed in our own code. An undefined value is left out. */
  static of(record: Record<string, Lazy | undefined>): Attrs {
    return Attrs.from(Object.entries(record).filter((entry): entry is [string, Lazy] => entry[1] !== undefined));
  }

  /** The keys may come in any order. Of two with one symbol, the first wins. */
  static fromKeys(keys: readonly Key[], values: readonly Lazy[]): Attrs {
    const count = keys.length;
    if (count === 0) return Attrs.empty;
    const order = sortedIndices(count, (a, b) => ((keys[a] | 0) - (keys[b] | 0) || a - b) < 0);
    const sortedKeys: Key[] = new Array(count);
    const sortedValues: Lazy[] = new Array(count);
    let size = 0;
    for (let i = 0; i < count; i++) {
      const key = keys[order[i]];
      if (size > 0 && (sortedKeys[size - 1] | 0) === (key | 0)) continue;
      sortedKeys[size] = key;
      sortedValues[size++] = values[order[i]];
    }
    return Attrs.trimmed(sortedKeys, sortedValues, size);
  }

  /** From the first `size` of ascending keys and their values. It takes the arrays over. */
  static trimmed(keys: Key[], values: Lazy[], size: number): Attrs {
    if (size === 0) return Attrs.empty;
    if (size === keys.length) return new Attrs(new Shape(keys), values);
    return new Attrs(new Shape(keys.slice(0, size)), values.slice(0, size));
  }

  get size(): number {
    return this.values.length;
  }

  /** Undefined if absent. Mind that `null` is a Nix value, so `??` does not tell the two apart. */
  get(name: string): Lazy | undefined {
    return this.lookup(findSymbol(name));
  }

  lookup(symbol: Sym): Lazy | undefined {
    const index = this.shape.indexOf(symbol);
    return index < 0 ? undefined : this.values[index];
  }

  /** What Nix code finds under a name that the set does not list. Only an open set has an answer. */
  absent(_symbol: Sym): Lazy | undefined {
    return undefined;
  }

  /** Called before Nix code lists every name. An open set may refuse. */
  complete(): this {
    return this;
  }

  /** `lookup`, as Nix code does it. */
  find(symbol: Sym): Lazy | undefined {
    const index = this.shape.indexOf(symbol);
    return index < 0 ? this.absent(symbol) : this.values[index];
  }

  has(name: string): boolean {
    return this.shape.indexOf(findSymbol(name)) >= 0;
  }

  /** Where the attribute was written, or `noPosition`. */
  positionOf(name: string): Position {
    const index = this.shape.indexOf(findSymbol(name));
    return index < 0 ? noPosition : positionOfKey(this.shape.keys[index]);
  }

  /** In byte order. */
  names(): readonly string[] {
    return this.shape.names();
  }

  /** In byte order of the names. */
  entries(): [name: string, value: Lazy][] {
    return this.shape.byName().map((index) => [this.shape.nameAt(index), this.values[index]]);
  }

  /** Keeps names and positions. */
  map(transform: (value: Lazy, name: string) => Lazy): Attrs {
    return new Attrs(
      this.shape,
      this.values.map((value, index) => transform(value, this.shape.nameAt(index))),
    );
  }

  /** Keeps positions. */
  filter(keep: (value: Lazy, name: string) => boolean): Attrs {
    const kept = this.values.map((value, index) => keep(value, this.shape.nameAt(index)));
    const keys = this.shape.keys.filter((_, index) => kept[index]);
    return Attrs.trimmed(
      keys,
      this.values.filter((_, index) => kept[index]),
      keys.length,
    );
  }

  /** `removeAttrs` */
  without(names: readonly string[]): Attrs {
    const { shape, values } = this;
    let remaining: (Lazy | undefined)[] | undefined;
    let size = values.length;
    for (let i = 0; i < names.length; i++) {
      const index = shape.indexOf(findSymbol(names[i]));
      if (index < 0) continue;
      remaining ??= values.slice();
      if (remaining[index] !== undefined) size--;
      remaining[index] = undefined;
    }
    if (remaining === undefined) return this;
    const keptKeys: Key[] = new Array(size);
    const keptValues: Lazy[] = new Array(size);
    for (let from = 0, to = 0; to < size; from++) {
      const value = remaining[from];
      if (value === undefined) continue;
      keptKeys[to] = shape.keys[from];
      keptValues[to++] = value;
    }
    return Attrs.trimmed(keptKeys, keptValues, size);
  }

  /** `other // this`. The operator comes through here, so that an open set on either side has its say. */
  over(other: Attrs): Attrs {
    return other.update(this);
  }

  /** `this // other` */
  update(other: Attrs): Attrs {
    const leftValues = this.values;
    const rightValues = other.values;
    if (leftValues.length === 0) return other;
    if (rightValues.length === 0) return this;
    const left = this.shape.keys;
    const right = other.shape.keys;
    const size = unionSize(left, right);
    if (size === right.length) return other;
    const keys: Key[] = new Array(size);
    const values: Lazy[] = new Array(size);
    let l = 0;
    let to = 0;
    for (let r = 0; r < right.length; r++) {
      const symbol = right[r] | 0;
      for (; l < left.length && left[l] < symbol; l++) {
        keys[to] = left[l];
        values[to++] = leftValues[l];
      }
      if (l < left.length && (left[l] | 0) === symbol) l++;
      keys[to] = right[r];
      values[to++] = rightValues[r];
    }
    for (; l < left.length; l++) {
      keys[to] = left[l];
      values[to++] = leftValues[l];
    }
    return new Attrs(new Shape(keys), values);
  }
}

function unionSize(left: readonly Key[], right: readonly Key[]): number {
  let shared = 0;
  for (let l = 0, r = 0; l < left.length && r < right.length; ) {
    const difference = (left[l] | 0) - (right[r] | 0);
    if (difference <= 0) l++;
    if (difference >= 0) r++;
    if (difference === 0) shared++;
  }
  return left.length + right.length - shared;
}
