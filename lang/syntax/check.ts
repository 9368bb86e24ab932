// What Nix checks before it evaluates anything: no name is defined twice, and every variable is bound.

import { nearestName } from "../../failsafe/nearest-name.ts";
import { NixError } from "../errors.ts";
import { nameOf, type Sym } from "../values/symbols.ts";
import type { Assignment, AttrName, Binding, Expr, LambdaExpr, VariableExpr } from "./ast.ts";
import { Gathered } from "./bindings.ts";
import { placeOf, syntaxError } from "./lexer.ts";
import type { LiteralLinter } from "./lints.ts";
import { buildSkipTable, type SkipTable, worthSkipping } from "./skip-table.ts";
import type { Source } from "./source.ts";

/** Throws the first fault. For a valid file it returns which values a later parse may skip. */
export function checkNames(expr: Expr, source: Source, globals: ReadonlySet<string>, lint?: LiteralLinter): SkipTable {
  const checker = new NameChecker(source, globals, lint);
  try {
    checker.visit(expr);
  } finally {
    checker.unbindTo(0);
  }
  return buildSkipTable(checker.skippable);
}

/** By symbol, how many enclosing scopes bind it. All zero between checks. */
let bindingCounts = new Int32Array(2 ** 12);
const topLevel: readonly string[] = [];

class NameChecker {
  readonly skippable: Assignment[] = [];
  /** Innermost last. */
  private readonly bound: Sym[] = [];
  private withs = 0;

  constructor(
    private readonly source: Source,
    private readonly globals: ReadonlySet<string>,
    private readonly lint: LiteralLinter | undefined,
  ) {}

  visit(expr: Expr | string | undefined): void {
    if (typeof expr !== "object") return;
    switch (expr.kind) {
      case "variable":
        if (this.withs === 0 && !this.isBound(expr.symbol) && !this.globals.has(expr.name)) this.unbound(expr);
        break;
      case "select":
        this.visitPath(expr.subject, expr.path);
        this.visit(expr.fallback);
        break;
      case "call":
        this.visit(expr.callee);
        this.visitAll(expr.args);
        break;
      case "attrs":
        this.visitBindings(expr.bindings, expr.recursive, undefined, topLevel);
        break;
      case "let":
        this.visitBindings(expr.bindings, true, expr.body, topLevel);
        break;
      case "list":
        this.visitAll(expr.items);
        break;
      case "string":
        this.lint?.(expr);
        break;
      case "interpolation":
      case "path":
        this.lint?.(expr);
        this.visitAll(expr.parts);
        break;
      case "lambda":
        this.visitLambda(expr);
        break;
      case "binary":
        this.visit(expr.left);
        this.visit(expr.right);
        break;
      case "hasAttr":
        this.visitPath(expr.subject, expr.path);
        break;
      case "unary":
        this.visit(expr.operand);
        break;
      case "if":
        this.visitAll([expr.condition, expr.consequent, expr.alternative]);
        break;
      case "assert":
        this.visitAll([expr.condition, expr.body]);
        break;
      case "with":
        this.visit(expr.subject);
        this.withs++;
        this.visit(expr.body);
        this.withs--;
        break;
    }
  }

  unbindTo(mark: number): void {
    while (this.bound.length > mark) bindingCounts[this.bound.pop() as Sym]--;
  }

  private bind(symbol: Sym): void {
    if (symbol >= bindingCounts.length) {
      const old = bindingCounts;
      bindingCounts = new Int32Array(symbol * 2);
      bindingCounts.set(old);
    }
    bindingCounts[symbol]++;
    this.bound.push(symbol);
  }

  private isBound(symbol: Sym): boolean {
    return symbol < bindingCounts.length && bindingCounts[symbol] > 0;
  }

  private visitAll(items: readonly (Expr | string)[]): void {
    for (let i = 0; i < items.length; i++) this.visit(items[i]);
  }

  private visitPath(subject: Expr, path: readonly AttrName[]): void {
    this.visit(subject);
    for (let i = 0; i < path.length; i++) if (path[i].symbol < 0) this.visit(path[i].name);
  }

  private unbound({ name, start }: VariableExpr): void {
    if (name === "__curPos") return;
    const nearest = nearestName(name, [...this.bound.map(nameOf), ...this.globals]);
    const hint = this.globals.has(`__${name}`)
      ? `Did you mean 'builtins.${name}'?`
      : nearest
        ? `Did you mean '${nearest}'?`
        : `Bind it with 'let', or add it to the function's arguments, as in { ${name}, ... }:`;
    throw new NixError("undefined-variable", `undefined variable '${name}'`, { ...placeOf(this.source, start), hint });
  }

  private bindArgument(symbol: Sym, start: number, mark: number): void {
    if (this.isBound(symbol) && this.bound.includes(symbol, mark)) {
      throw syntaxError(this.source, start, `duplicate formal function argument '${nameOf(symbol)}'`);
    }
    this.bind(symbol);
  }

  private visitLambda({ start, parameterSymbol, pattern, body }: LambdaExpr): void {
    const mark = this.bound.length;
    if (pattern !== undefined)
      for (const formal of pattern.formals) this.bindArgument(formal.symbol, formal.start, mark);
    if (parameterSymbol >= 0) this.bindArgument(parameterSymbol, start, mark);
    if (pattern !== undefined) for (const formal of pattern.formals) this.visit(formal.fallback);
    this.visit(body);
    this.unbindTo(mark);
  }

  private visitBindings(
    bindings: readonly Binding[],
    recursive: boolean,
    letBody: Expr | undefined,
    above: readonly string[],
  ): void {
    const gathered = new Gathered(bindings, this.source, undefined, above);
    const { attrs, dynamic } = gathered;
    if (letBody !== undefined && dynamic.length > 0) {
      throw syntaxError(this.source, dynamic[0].start, "dynamic attributes not allowed in let");
    }
    const mark = this.bound.length;
    for (let i = 0; i < attrs.length; i++) if (attrs[i].how === "inherited") this.visit(attrs[i].value);
    if (recursive) for (let i = 0; i < attrs.length; i++) this.bind(attrs[i].symbol);
    for (let i = 0; i < bindings.length; i++) {
      const binding = bindings[i];
      if (binding.kind === "inherit") this.visit(binding.from);
      // A longer path comes by once per name, each time one name shorter.
      else if (binding.path.length === 1 && worthSkipping(binding)) this.skippable.push(binding);
    }
    for (let i = 0; i < attrs.length; i++) {
      const { how, name, value } = attrs[i];
      if (how !== "assigned") continue;
      if (!gathered.isMerged(value) || value.kind !== "attrs") this.visit(value);
      else this.visitBindings(value.bindings, value.recursive, undefined, [...above, name]);
    }
    for (let i = 0; i < dynamic.length; i++) this.visitAll([dynamic[i].name, dynamic[i].value]);
    this.visit(letBody);
    this.unbindTo(mark);
  }
}
