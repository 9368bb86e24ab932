// What a list of bindings defines, once `a.b = 1; a.c = 2;` is read as `a = { b = 1; c = 2; };`.

import type { Sym } from "../values/symbols.ts";
import type { Assignment, AttrsExpr, Binding, Expr } from "./ast.ts";
import { syntaxError } from "./lexer.ts";
import { quoteAttrPath } from "./quote.ts";
import type { Source } from "./source.ts";

export interface StaticAttr {
  name: string;
  symbol: Sym;
  /** The offset that Nix reports for the attribute. */
  start: number;
  /** For `inherit (from) name`, this is `from`; for a plain `inherit`, the variable. */
  value: Expr;
  how: "assigned" | "inherited" | "inheritedFrom";
}

export interface DynamicAttr {
  name: Expr;
  start: number;
  value: Expr;
}

/** Parses a deferred node, when it has to be merged. */
export interface Expander {
  expand(expr: Expr): Expr;
}

/** The value of an assignment's first name: its own value, or the set that the rest of its path implies. */
function valueUnderFirstName({ start, end, path, value }: Assignment): Expr {
  if (path.length === 1) return value;
  const rest: Assignment = { kind: "assignment", start, end, path: path.slice(1), value };
  return { kind: "attrs", start, end, recursive: false, bindings: [rest] };
}

/** Scanning beats a map for the few names that most sets have. */
const fewNames = 24;
const none: DynamicAttr[] = [];

/** One level of bindings. Nested sets come back as set expressions, to be gathered in turn. */
export class Gathered {
  readonly attrs: StaticAttr[] = [];
  dynamic: readonly DynamicAttr[] = none;
  private bySymbol: Map<Sym, StaticAttr> | undefined = undefined;
  /** The sets that merging made, which may grow in place. */
  private merged: Set<Expr> | undefined = undefined;

  /** @param above the names of the sets that this one is merged within, for messages */
  constructor(
    bindings: readonly Binding[],
    private readonly source: Source,
    private readonly expander?: Expander,
    private readonly above: readonly string[] = [],
  ) {
    for (let i = 0; i < bindings.length; i++) this.add(bindings[i]);
  }

  private add(binding: Binding): void {
    if (binding.kind === "inherit") {
      const { from, names } = binding;
      const how = from === undefined ? "inherited" : "inheritedFrom";
      for (const variable of names) {
        const { name, symbol, start } = variable;
        this.define({ name, symbol, start, value: from ?? variable, how });
      }
      return;
    }
    const { name, symbol } = binding.path[0];
    const { start } = binding;
    const value = valueUnderFirstName(binding);
    if (typeof name === "string") this.define({ name, symbol, start, value, how: "assigned" });
    else this.dynamic = [...this.dynamic, { name, start, value }];
  }

  private find(symbol: Sym): StaticAttr | undefined {
    const { attrs } = this;
    if (this.bySymbol !== undefined) return this.bySymbol.get(symbol);
    for (let i = 0; i < attrs.length; i++) if (attrs[i].symbol === symbol) return attrs[i];
    return undefined;
  }

  private define(attr: StaticAttr): void {
    const first = this.find(attr.symbol);
    if (first !== undefined) {
      this.merge(first, attr);
      return;
    }
    this.bySymbol?.set(attr.symbol, attr);
    if (this.attrs.push(attr) === fewNames) this.bySymbol = new Map(this.attrs.map((known) => [known.symbol, known]));
  }

  private merge(first: StaticAttr, second: StaticAttr): void {
    const old = this.expander?.expand(first.value) ?? first.value;
    const added = this.expander?.expand(second.value) ?? second.value;
    if (first.how !== "assigned" || second.how !== "assigned" || old.kind !== "attrs" || added.kind !== "attrs") {
      const { line, column } = this.source.lineAndColumn(first.start);
      const path = quoteAttrPath([...this.above, second.name]);
      const message = `attribute '${path}' already defined at line ${line}, column ${column}`;
      throw syntaxError(this.source, second.start, message, "Remove one of the two, or merge them into one value.");
    }
    this.merged ??= new Set();
    const { start, end, recursive, bindings } = old;
    const set: AttrsExpr = this.merged.has(old)
      ? old
      : { kind: "attrs", start, end, recursive, bindings: [...bindings] };
    for (const binding of added.bindings) set.bindings.push(binding);
    this.merged.add(set);
    first.value = set;
  }

  /** Whether `value` is a set that several bindings went into. */
  isMerged(value: Expr): boolean {
    return this.merged?.has(value) ?? false;
  }
}
