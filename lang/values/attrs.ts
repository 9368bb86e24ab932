import { noPosition, type Position } from "../syntax/source.ts";
import { type Key, makeKey, positionOfKey, Shape, sortedIndices } from "./shape.ts";
import { intern, type Sym } from "./symbols.ts";
import { mergeTables, type Table } from "./table.ts";
import { type Lazy, newList } from "./value.ts";
import { Union, type View } from "./views.ts";

export type AttrEntry = readonly [name: string, value: Lazy, position?: Position];

/** The shape of a set that is still a view. */
const unlisted = new Shape([]);
/** Below this, copying both sides of `//` costs less than looking through them. */
const smallestUnion = 40;

/**
 * An attribute set. Immutable. Names are byte strings. Outside `lang/`, use the methods and not the fields.
 *
 * It is a shape with values, or a view of other sets (see `views.ts`) until somebody needs all of it.
 */
export class Attrs {
  static readonly empty: Attrs = new Attrs(new Shape([]), []);

  /** Empty in a view, so a hit in it is always right. */
  ownShape: Shape;
  contents: Lazy[] | View;

  constructor(shape: Shape, values: readonly Lazy[] | View) {
    this.ownShape = shape;
    this.contents = values as Lazy[] | View;
  }

  static ofView(view: View): Attrs {
    return new Attrs(unlisted, view);
  }

  /** Of two entries with one name, the last wins. */
  static from(entries: Iterable<AttrEntry>): Attrs {
    const keys: Key[] = [];
    const values: Lazy[] = [];
    for (const entry of entries) {
      keys.push(makeKey(intern(entry[0]), entry[2] ?? noPosition));
      values.push(entry[1]);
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
    const order = sortedIndices(keys);
    const sortedKeys: Key[] = new Array(count);
    const sortedValues = newList(count);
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
    return new Attrs(Shape.of(keys, size), size === values.length ? values : values.slice(0, size));
  }

  get view(): View | undefined {
    return this.ownShape === unlisted ? (this.contents as View) : undefined;
  }

  get shape(): Shape {
    if (this.ownShape === unlisted) this.flatten();
    return this.ownShape;
  }

  /** Parallel to the shape's keys. */
  get values(): readonly Lazy[] {
    if (this.ownShape === unlisted) this.flatten();
    return this.contents as Lazy[];
  }

  get size(): number {
    return this.shape.keys.length;
  }

  /** At least `size`, and 0 only for an empty set. It costs nothing, even for a view. */
  get sizeBound(): number {
    return this.ownShape === unlisted ? (this.contents as View).sizeBound : this.ownShape.keys.length;
  }

  /** Every attribute. Unlike `shape` and `values`, it leaves a view a view. */
  table(): Table {
    return this.view?.table() ?? this;
  }

  private flatten(): void {
    const { shape, values } = (this.contents as View).table();
    this.ownShape = shape;
    this.contents = values as Lazy[];
  }

  /** Undefined if absent. Mind that `null` is a Nix value, so `??` does not tell the two apart. */
  get(name: string): Lazy | undefined {
    return this.lookup(intern(name));
  }

  lookup(symbol: Sym): Lazy | undefined {
    if (this.ownShape === unlisted) return (this.contents as View).lookup(symbol);
    const index = this.ownShape.indexOf(symbol);
    return index < 0 ? undefined : (this.contents as Lazy[])[index];
  }

  /** -1 if absent. */
  positionOfSymbol(symbol: Sym): Position {
    if (this.ownShape === unlisted) return (this.contents as View).positionOfSymbol(symbol);
    const index = this.ownShape.indexOf(symbol);
    return index < 0 ? -1 : positionOfKey(this.ownShape.keys[index]);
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
    const found = this.lookup(symbol);
    return found === undefined ? this.absent(symbol) : found;
  }

  has(name: string): boolean {
    return this.positionOfSymbol(intern(name)) >= 0;
  }

  /** Where the attribute was written, or `noPosition`. */
  positionOf(name: string): Position {
    return Math.max(noPosition, this.positionOfSymbol(intern(name)));
  }

  /** In byte order. */
  names(): readonly string[] {
    return this.shape.names();
  }

  /** In byte order of the names. */
  entries(): [name: string, value: Lazy][] {
    const { shape, values } = this;
    return shape.byName().map((index) => [shape.nameAt(index), values[index]]);
  }

  /** Keeps names and positions. */
  map(transform: (value: Lazy, name: string) => Lazy): Attrs {
    const { shape, values } = this;
    return new Attrs(
      shape,
      values.map((value, index) => transform(value, shape.nameAt(index))),
    );
  }

  /** Keeps positions. */
  filter(keep: (value: Lazy, name: string) => boolean): Attrs {
    const { shape, values } = this;
    const kept = values.map((value, index) => keep(value, shape.nameAt(index)));
    const keys = shape.keys.filter((_, index) => kept[index]);
    return Attrs.trimmed(
      keys,
      values.filter((_, index) => kept[index]),
      keys.length,
    );
  }

  without(names: readonly string[]): Attrs {
    return this.withoutSymbols(names.map(intern));
  }

  /** `removeAttrs` */
  withoutSymbols(symbols: readonly Sym[]): Attrs {
    const { shape, values } = this.table();
    let remaining: (Lazy | undefined)[] | undefined;
    let size = values.length;
    for (let i = 0; i < symbols.length; i++) {
      const index = shape.indexOf(symbols[i]);
      if (index < 0) continue;
      remaining ??= values.slice();
      if (remaining[index] !== undefined) size--;
      remaining[index] = undefined;
    }
    if (remaining === undefined) return this;
    const keptKeys: Key[] = new Array(size);
    const keptValues = newList(size);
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
    const leftSize = this.sizeBound;
    const rightSize = other.sizeBound;
    if (leftSize === 0) return other;
    if (rightSize === 0) return this;
    if (leftSize + rightSize >= smallestUnion) return Attrs.ofView(new Union(this, other));
    const merged = mergeTables(this, other);
    return merged === other ? other : new Attrs(merged.shape, merged.values);
  }
}
