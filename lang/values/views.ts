// nixpkgs stacks a dozen overlays on 25,000 packages, twenty times over, and then reads a few hundred of them. So
// large literals, and `//` and `mapAttrs` on large sets, build nothing: they give a view, which finds or makes each
// attribute when it is asked for.

import { noPosition, type Position } from "../syntax/source.ts";
import type { Attrs } from "./attrs.ts";
import { positionOfKey, type Shape } from "./shape.ts";
import type { Sym } from "./symbols.ts";
import { mergeTables, type Table } from "./table.ts";
import { type Lazy, newList } from "./value.ts";

export interface View {
  readonly sizeBound: number;
  /** How many flat sets a failing lookup searches. */
  readonly layers: number;
  lookup(symbol: Sym): Lazy | undefined;
  /** -1 if absent. */
  positionOfSymbol(symbol: Sym): Position;
  table(): Table;
}

/** A fold over `//` would otherwise make lookups linear. */
const mostLayers = 48;

/** Flattens a set that has too many layers to stack on. */
function layersOf(attrs: Attrs): number {
  const layers = attrs.view?.layers ?? 1;
  return layers < mostLayers ? layers : Math.min(1, attrs.size);
}

/** `lower // upper` */
export class Union implements View {
  readonly layers: number;
  readonly sizeBound: number;

  constructor(
    private readonly lower: Attrs,
    private readonly upper: Attrs,
  ) {
    this.layers = layersOf(lower) + layersOf(upper);
    this.sizeBound = lower.sizeBound + upper.sizeBound;
  }

  lookup(symbol: Sym): Lazy | undefined {
    const found = this.upper.lookup(symbol);
    return found === undefined ? this.lower.lookup(symbol) : found;
  }

  positionOfSymbol(symbol: Sym): Position {
    const position = this.upper.positionOfSymbol(symbol);
    return position < 0 ? this.lower.positionOfSymbol(symbol) : position;
  }

  table(): Table {
    // The upper layers are mostly the small ones. Merging them first copies the large bottom one only once.
    let merged = this.upper.table();
    let rest = this.lower;
    for (let view = rest.view; view instanceof Union; view = rest.view) {
      merged = mergeTables(view.upper.table(), merged);
      rest = view.lower;
    }
    return mergeTables(rest.table(), merged);
  }
}

/** `mapAttrs`. Each value is made once, when first asked for. */
export class Mapped implements View {
  readonly layers: number;
  readonly sizeBound: number;
  private readonly made = new Map<Sym, Lazy>();
  private whole: Table | undefined = undefined;

  constructor(
    private readonly source: Attrs,
    private readonly transform: (symbol: Sym) => Lazy,
  ) {
    this.layers = layersOf(source);
    this.sizeBound = source.sizeBound;
  }

  lookup(symbol: Sym): Lazy | undefined {
    if (this.whole !== undefined) return this.whole.values[this.whole.shape.indexOf(symbol)];
    let value = this.made.get(symbol);
    if (value === undefined && this.source.positionOfSymbol(symbol) >= 0) {
      value = this.transform(symbol);
      this.made.set(symbol, value);
    }
    return value;
  }

  positionOfSymbol(symbol: Sym): Position {
    return Math.min(noPosition, this.source.positionOfSymbol(symbol));
  }

  table(): Table {
    if (this.whole === undefined) {
      const shape = this.source.shape.withoutPositions();
      const values = shape.keys.map((key) => this.made.get(key | 0) ?? this.transform(key | 0));
      this.whole = { shape, values };
    }
    return this.whole;
  }
}

/** A literal. Each value is made once, when first asked for. */
export class Unbuilt implements View {
  readonly layers = 1;
  readonly sizeBound: number;
  private readonly values: Lazy[];

  constructor(
    private readonly shape: Shape,
    private readonly make: (index: number) => Lazy,
  ) {
    this.sizeBound = shape.keys.length;
    this.values = newList(this.sizeBound);
  }

  private valueAt(index: number): Lazy {
    if (this.values[index] === undefined) this.values[index] = this.make(index);
    return this.values[index];
  }

  lookup(symbol: Sym): Lazy | undefined {
    const index = this.shape.indexOf(symbol);
    return index < 0 ? undefined : this.valueAt(index);
  }

  positionOfSymbol(symbol: Sym): Position {
    const index = this.shape.indexOf(symbol);
    return index < 0 ? -1 : positionOfKey(this.shape.keys[index]);
  }

  table(): Table {
    for (let i = 0; i < this.sizeBound; i++) this.valueAt(i);
    return { shape: this.shape, values: this.values };
  }
}
