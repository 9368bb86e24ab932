// Scopes are what the compiler knows about environments: each scope becomes one `Env` at run time, so a variable
// resolves, once, to a number of steps up and a slot.

import type { Expr } from "../syntax/ast.ts";
import { parseDeferred } from "../syntax/parser.ts";
import type { SkipTable } from "../syntax/skip-table.ts";
import type { Position, Source } from "../syntax/source.ts";
import type { PathCopier } from "../values/coerce.ts";
import { nameOf, type Sym } from "../values/symbols.ts";
import type { Lazy } from "../values/value.ts";
import { type Code, type Compiler, node, Op, onlySlot, type VariableCode } from "./code.ts";
import { compile } from "./compile.ts";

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

/** Gives the code that fills a slot when it is first read, or undefined for a slot that is always filled. */
export interface Initialiser {
  initial(index: number): Code | undefined;
}

/** The name of a slot that no variable can reach. */
export const nameless: Sym = -1;
const withSetName: Sym = -2;
const fewNames = 32;

export class Scope implements Compiler {
  private indices: Map<Sym, number> | undefined = undefined;

  constructor(
    readonly unit: Unit,
    private readonly up: Scope | undefined,
    private readonly names: readonly Sym[],
    private readonly initialiser: Initialiser | undefined = undefined,
  ) {}

  inner(names: readonly Sym[], initialiser?: Initialiser): Scope {
    return new Scope(this.unit, this, names, initialiser);
  }

  /** The scope of a `with`. Its one slot holds the set. */
  innerWith(): Scope {
    return this.inner([withSetName]);
  }

  get size(): number {
    return this.names.length;
  }

  compile(expr: Expr): Code {
    return compile(expr, this);
  }

  position(offset: number): Position {
    return this.unit.source.base + offset;
  }

  /** Parses a deferred value. Other expressions pass through. */
  expand(expr: Expr): Expr {
    return expr.kind === "deferred" ? parseDeferred(this.unit.source, this.unit.skips, expr.start) : expr;
  }

  /** Code that reads a slot of this scope, from `depth` scopes further in. */
  slot(index: number, depth: number, position: Position): VariableCode {
    const initial = this.initialiser?.initial(index);
    return node(Op.Variable, position, depth, this.names.length === 1 ? onlySlot : index, initial);
  }

  /** The variable, if `let`, `rec` or a function binds the name. */
  resolve(name: Sym, position: Position): VariableCode | undefined {
    let depth = 0;
    for (let scope: Scope | undefined = this; scope !== undefined; scope = scope.up, depth++) {
      const index = scope.indexOf(name);
      if (index >= 0) return scope.slot(index, depth, position);
    }
    return undefined;
  }

  /** The sets of the enclosing `with`s, innermost first. */
  withSets(position: Position): VariableCode[] {
    const sets: VariableCode[] = [];
    let depth = 0;
    for (let scope: Scope | undefined = this; scope !== undefined; scope = scope.up, depth++) {
      if (scope.names[0] === withSetName) sets.push(scope.slot(0, depth, position));
    }
    return sets.slice();
  }

  boundNames(): string[] {
    return [...this.names.filter((name) => name >= 0).map(nameOf), ...(this.up?.boundNames() ?? [])];
  }

  private indexOf(name: Sym): number {
    const { names } = this;
    if (names.length <= fewNames) {
      for (let i = 0; i < names.length; i++) if (names[i] === name) return i;
      return -1;
    }
    if (this.indices === undefined) {
      this.indices = new Map();
      for (let i = 0; i < names.length; i++) this.indices.set(names[i], i);
    }
    return this.indices.get(name) ?? -1;
  }
}
