// Scopes are what the compiler knows about environments: each scope becomes one `Env` at run time, so a variable
// resolves, once, to a number of steps up and a slot.

import type { Expr } from "../syntax/ast.ts";
import { parseDeferred } from "../syntax/parser.ts";
import type { SkipTable } from "../syntax/skip-table.ts";
import type { Position, Source } from "../syntax/source.ts";
import type { PathCopier } from "../values/coerce.ts";
import { nameOf, type Sym } from "../values/symbols.ts";
import type { Env, Lazy, Value } from "../values/value.ts";

/** Compiled code: it evaluates an expression in an environment. */
export type Run = (env: Env) => Value;

/** One file or expression, with what its code needs from the evaluator. */
export interface Unit {
  readonly source: Source;
  readonly skips: SkipTable | undefined;
  /** What relative paths start from. */
  readonly directory: string;
  /** What `~` stands for; undefined in pure evaluation. */
  readonly home: string | undefined;
  readonly globals: ReadonlyMap<string, Lazy>;
  readonly copier: PathCopier;
}

/** The slot of a scope that has one variable, and so no array. */
export const onlySlot = -1;

export class Slot {
  constructor(
    readonly depth: number,
    readonly index: number,
  ) {}
}

const slots: Slot[][] = [];

/** Slots are shared, since a host has a million variables but only a few thousand distinct slots. */
export function slotAt(depth: number, index: number): Slot {
  slots[depth] ??= [];
  slots[depth][index + 1] ??= new Slot(depth, index);
  return slots[depth][index + 1];
}

export function envAbove(env: Env, depth: number): Env {
  let holder = env;
  for (let i = 0; i < depth; i++) holder = holder.up;
  return holder;
}

export function readSlot({ depth, index }: Slot, env: Env): Lazy {
  const holder = envAbove(env, depth);
  return index === onlySlot ? (holder.slots as Lazy) : (holder.slots as Lazy[])[index];
}

const fewNames = 32;
const noNames: readonly Sym[] = [];

export class Scope {
  private sets: Slot[] | undefined = undefined;
  private indices: Map<Sym, number> | undefined = undefined;

  private constructor(
    readonly unit: Unit,
    readonly up: Scope | undefined,
    readonly kind: "single" | "array" | "with",
    private readonly names: readonly Sym[],
  ) {}

  static top(unit: Unit, names: readonly Sym[]): Scope {
    return new Scope(unit, undefined, "array", names);
  }

  withVariable(name: Sym): Scope {
    return new Scope(this.unit, this, "single", [name]);
  }

  withVariables(names: readonly Sym[]): Scope {
    return new Scope(this.unit, this, "array", names);
  }

  /** The scope of a `with`. Its one slot holds the set. */
  withSet(): Scope {
    return new Scope(this.unit, this, "with", noNames);
  }

  position(offset: number): Position {
    return this.unit.source.base + offset;
  }

  /** Parses a deferred value. Other expressions pass through. */
  expand(expr: Expr): Expr {
    return expr.kind === "deferred" ? parseDeferred(this.unit.source, this.unit.skips, expr.start) : expr;
  }

  /** The slot of a name that `let`, `rec` or a function binds. */
  resolve(name: Sym): Slot | undefined {
    let depth = 0;
    for (let scope: Scope | undefined = this; scope !== undefined; scope = scope.up, depth++) {
      const index = scope.indexOf(name);
      if (index >= 0) return slotAt(depth, scope.kind === "single" ? onlySlot : index);
    }
    return undefined;
  }

  /** The slots of the enclosing `with` sets, innermost first. */
  withSlots(): Slot[] {
    this.sets ??= this.chain().flatMap((scope, depth) => (scope.kind === "with" ? [slotAt(depth, onlySlot)] : []));
    return this.sets;
  }

  boundNames(): string[] {
    return this.chain().flatMap((scope) => scope.names.filter((name) => name >= 0).map(nameOf));
  }

  private chain(): Scope[] {
    const scopes: Scope[] = [];
    for (let scope: Scope | undefined = this; scope !== undefined; scope = scope.up) scopes.push(scope);
    return scopes;
  }

  private indexOf(name: Sym): number {
    if (this.names.length <= fewNames) return this.names.indexOf(name);
    if (this.indices === undefined) {
      this.indices = new Map();
      for (let i = 0; i < this.names.length; i++) this.indices.set(this.names[i], i);
    }
    return this.indices.get(name) ?? -1;
  }
}
