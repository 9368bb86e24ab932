// What Nix checks before it evaluates anything: no name is defined twice, and every variable is bound.

import { nearestName } from "../../failsafe/nearest-name.ts";
import { NixError } from "../errors.ts";
import type { Assignment, AttrName, Binding, Expr, LambdaExpr, VariableExpr } from "./ast.ts";
import { gatherBindings } from "./bindings.ts";
import { placeOf, syntaxError } from "./lexer.ts";
import { buildSkipTable, type SkipTable, worthSkipping } from "./skip-table.ts";
import type { Source } from "./source.ts";

/** Throws the first fault. For a valid file it returns which values a later parse may skip. */
export function checkNames(expr: Expr, source: Source, globals: ReadonlySet<string>): SkipTable {
  const checker = new NameChecker(source, globals);
  checker.visit(expr);
  return buildSkipTable(checker.skippable);
}

class NameChecker {
  readonly skippable: Assignment[] = [];
  /** How many enclosing scopes bind each name. */
  private readonly bound = new Map<string, number>();
  private withs = 0;

  constructor(
    private readonly source: Source,
    private readonly globals: ReadonlySet<string>,
  ) {}

  visit(expr: Expr | string | undefined): void {
    if (typeof expr !== "object") return;
    switch (expr.kind) {
      case "variable":
        this.checkVariable(expr);
        break;
      case "select":
        this.visitPath(expr.subject, expr.path);
        this.visit(expr.fallback);
        break;
      case "hasAttr":
        this.visitPath(expr.subject, expr.path);
        break;
      case "call":
        this.visit(expr.callee);
        this.visitAll(expr.args);
        break;
      case "attrs":
        this.visitBindings(expr.bindings, expr.recursive, undefined);
        break;
      case "let":
        this.visitBindings(expr.bindings, true, expr.body);
        break;
      case "list":
        this.visitAll(expr.items);
        break;
      case "interpolation":
      case "path":
        this.visitAll(expr.parts);
        break;
      case "lambda":
        this.visitLambda(expr);
        break;
      case "binary":
        this.visit(expr.left);
        this.visit(expr.right);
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

  private visitAll(items: readonly (Expr | string)[]): void {
    for (let i = 0; i < items.length; i++) this.visit(items[i]);
  }

  private visitPath(subject: Expr, path: readonly AttrName[]): void {
    this.visit(subject);
    for (let i = 0; i < path.length; i++) this.visit(path[i].name);
  }

  private checkVariable({ name, start }: VariableExpr): void {
    if (this.withs > 0 || this.bound.get(name) || this.globals.has(name) || name === "__curPos") return;
    const inScope = [...this.bound].filter(([, count]) => count > 0).map(([known]) => known);
    const nearest = nearestName(name, [...inScope, ...this.globals]);
    const hint = this.globals.has(`__${name}`)
      ? `Did you mean 'builtins.${name}'?`
      : nearest
        ? `Did you mean '${nearest}'?`
        : `Bind it with 'let', or add it to the function's arguments, as in { ${name}, ... }:`;
    throw new NixError("undefined-variable", `undefined variable '${name}'`, { ...placeOf(this.source, start), hint });
  }

  private bind(name: string, change: 1 | -1): void {
    this.bound.set(name, (this.bound.get(name) ?? 0) + change);
  }

  private visitLambda({ start, parameter, pattern, body }: LambdaExpr): void {
    const names = new Set<string>();
    for (const formal of [...(pattern?.formals ?? []), { name: parameter, start }]) {
      if (formal.name === undefined) continue;
      if (names.has(formal.name)) {
        throw syntaxError(this.source, formal.start, `duplicate formal function argument '${formal.name}'`);
      }
      names.add(formal.name);
      this.bind(formal.name, 1);
    }
    if (pattern !== undefined) for (const { fallback } of pattern.formals) this.visit(fallback);
    this.visit(body);
    for (const name of names) this.bind(name, -1);
  }

  private visitBindings(bindings: readonly Binding[], recursive: boolean, letBody: Expr | undefined): void {
    const { attrs, dynamic } = gatherBindings(bindings, this.source);
    if (letBody !== undefined && dynamic.length > 0) {
      throw syntaxError(this.source, dynamic[0].start, "dynamic attributes not allowed in let");
    }
    for (const { how, value } of attrs) if (how === "inherited") this.visit(value);
    if (recursive) for (const { name } of attrs) this.bind(name, 1);
    for (const binding of bindings) {
      if (binding.kind === "inherit") this.visit(binding.from);
      // A longer path comes by once per name, each time one name shorter.
      else if (binding.path.length === 1 && worthSkipping(binding)) this.skippable.push(binding);
    }
    for (const { how, value } of attrs) if (how === "assigned") this.visit(value);
    for (const { name, value } of dynamic) this.visitAll([name, value]);
    this.visit(letBody);
    if (recursive) for (const { name } of attrs) this.bind(name, -1);
  }
}
