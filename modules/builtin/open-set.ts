// A set of which only some names are known. Asking it for another one, even with `or` or `?`, is not answered with
// "no": the absent input may well have it.

import { Attrs, type Lazy, NeedsInput, type Value } from "../../lang/values/index.ts";
import { intern, nameOf, type Sym } from "../../lang/values/symbols.ts";

/** Names by which Nix code tells what kind of value a set is. An open set is none of these kinds. */
const kindMarkers = new Set(["_type", "outPath", "drvPath", "__toString", "__functor", "__functionArgs"]);

export interface Openness {
  /** The error for a name that the set may have; undefined for one that it cannot have. */
  unknown(name: string): NeedsInput | undefined;
  /** A name that it has, though it could not be listed beforehand. */
  late?(name: string): Lazy | undefined;
  /** The error for listing its names. Without it, the known names are listed. */
  unlistable?(): NeedsInput;
}

class OpenSet extends Attrs {
  constructor(
    known: Attrs,
    private readonly openness: Openness,
    private readonly removed: readonly Sym[] = [],
  ) {
    super(known.shape, known.values);
  }

  override absent(symbol: Sym): Lazy | undefined {
    const name = nameOf(symbol);
    if (kindMarkers.has(name) || this.removed.includes(symbol)) return undefined;
    const found = this.openness.late?.(name);
    const error = found === undefined ? this.openness.unknown(name) : undefined;
    if (error) throw error;
    return found;
  }

  override complete(): this {
    if (this.openness.unlistable) throw this.openness.unlistable();
    return this;
  }

  override update(other: Attrs): Attrs {
    return new OpenSet(super.update(other), this.openness, this.removed);
  }

  override over(other: Attrs): Attrs {
    return new OpenSet(other.update(this), this.openness, this.removed);
  }

  override withoutSymbols(symbols: readonly Sym[]): Attrs {
    return new OpenSet(super.withoutSymbols(symbols), this.openness, [...this.removed, ...symbols]);
  }
}

export function openSet(known: Attrs, openness: Openness): Attrs {
  return new OpenSet(known, openness);
}

/** The part of `input`'s set `label` that the built-in library has. */
export function partOf(input: string, label: string, known: Attrs): Attrs {
  return openSet(known, { unknown: (name) => new NeedsInput(input, `${label}.${name}`) });
}

/** `value.name`, or undefined where `or` would take its fallback. */
export function lookUp(value: Value, name: string): Lazy | undefined {
  return value instanceof Attrs ? value.find(intern(name)) : undefined;
}
