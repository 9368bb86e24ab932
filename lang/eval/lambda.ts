import { NixError } from "../errors.ts";
import type { Expr, LambdaExpr, Pattern } from "../syntax/ast.ts";
import type { Position } from "../syntax/source.ts";
import { Attrs } from "../values/attrs.ts";
import { forceAttrs, suggestName } from "../values/expect.ts";
import { makeKey } from "../values/shape.ts";
import { nameOf, type Sym } from "../values/symbols.ts";
import { Env, Lambda, type LambdaTemplate, type Lazy, type Value } from "../values/value.ts";
import { compile } from "./compile.ts";
import { compileSiblingOperand, delay, type Operand } from "./operand.ts";
import type { Scope } from "./scope.ts";

function compileThenRun(this: Template, env: Env): Value {
  this.body = compile(this.bodyExpr as Expr, this.scope);
  this.bodyExpr = undefined;
  return this.body(env);
}

function closeOverNext(this: Template, env: Env): Value {
  return new Lambda(this.curried as Template, env);
}

/** A function as written. With a pattern, its slots are the whole argument and then the formals in symbol order. */
export class Template implements LambdaTemplate {
  readonly position: Position;
  readonly name: string | undefined;
  readonly parameter: string | undefined;
  readonly formals: Attrs | undefined;
  readonly ellipsis: boolean;
  readonly curried: Template | undefined;
  readonly scope: Scope;
  body: (env: Env) => Value;
  bodyExpr: Expr | undefined;
  /** Parallel to the formals; undefined for one that is required. */
  private readonly defaults: (Operand | undefined)[] | undefined;

  constructor(
    { start, parameter, parameterSymbol, pattern, body }: LambdaExpr,
    outer: Scope,
    name: string | undefined,
  ) {
    const formals = pattern && describeFormals(pattern, outer);
    const names = formals?.shape.keys.map((key) => key | 0);
    const scope = names ? outer.withVariables([parameterSymbol, ...names]) : outer.withVariable(parameterSymbol);
    this.position = outer.position(start);
    this.name = name;
    this.parameter = parameter;
    this.formals = formals;
    this.ellipsis = pattern?.ellipsis ?? false;
    this.curried = pattern === undefined && body.kind === "lambda" ? new Template(body, scope, name) : undefined;
    this.scope = scope;
    this.body = this.curried ? closeOverNext : compileThenRun;
    this.bodyExpr = this.curried ? undefined : body;
    this.defaults = pattern && formals && compileDefaults(pattern, formals, scope);
  }

  bind(outer: Env, argument: Lazy): Env {
    const wanted = (this.formals as Attrs).shape.keys;
    const given = forceAttrs(argument);
    const slots: Lazy[] = new Array(wanted.length + 1);
    const env = new Env(outer, slots);
    slots[0] = this.parameter === undefined ? null : given;
    let used = 0;
    for (let i = 0; i < wanted.length; i++) {
      const value = given.lookup(wanted[i] | 0);
      if (value !== undefined) used++;
      slots[i + 1] = value === undefined ? this.fallback(i, wanted[i] | 0, given, env) : value;
    }
    if (!this.ellipsis && used < given.size) throw this.unexpected(given);
    return env;
  }

  private fallback(index: number, symbol: Sym, given: Attrs, env: Env): Lazy {
    const unlisted = given.absent(symbol);
    if (unlisted !== undefined) return unlisted;
    const operand = this.defaults?.[index];
    if (operand !== undefined) return delay(operand, env);
    const name = nameOf(symbol);
    throw new NixError("missing-argument", `${this.describe()} called without required argument '${name}'`, {
      position: this.formals?.positionOf(name),
      hint: suggestName(name, given.names())?.replace("Did you mean", "Was it meant by"),
    });
  }

  private unexpected(given: Attrs): NixError {
    const formals = this.formals as Attrs;
    const name = given.names().find((candidate) => !formals.has(candidate)) ?? "";
    return new NixError("unexpected-argument", `${this.describe()} called with unexpected argument '${name}'`, {
      position: this.position,
      hint:
        suggestName(name, formals.names()) ?? "To let a function ignore other arguments, end its pattern with '...'.",
    });
  }

  private describe(): string {
    return `function '${this.name ?? "anonymous lambda"}'`;
  }
}

function describeFormals({ formals }: Pattern, scope: Scope): Attrs {
  return Attrs.fromKeys(
    formals.map(({ symbol, start }) => makeKey(symbol, scope.position(start))),
    formals.map(({ fallback }) => fallback !== undefined),
  );
}

function compileDefaults(pattern: Pattern, formals: Attrs, scope: Scope): (Operand | undefined)[] | undefined {
  let defaults: (Operand | undefined)[] | undefined;
  for (const { symbol, fallback } of pattern.formals) {
    if (fallback === undefined) continue;
    const index = formals.shape.indexOf(symbol);
    defaults ??= new Array(formals.size);
    defaults[index] = compileSiblingOperand(fallback, scope, index + 1);
  }
  return defaults;
}
