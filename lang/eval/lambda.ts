import { NixError } from "../errors.ts";
import type { Expr, LambdaExpr, Pattern } from "../syntax/ast.ts";
import type { Position } from "../syntax/source.ts";
import { Attrs } from "../values/attrs.ts";
import { forceAttrs, suggestName } from "../values/expect.ts";
import { makeKey } from "../values/shape.ts";
import { nameOf, type Sym } from "../values/symbols.ts";
import { settled } from "../values/thunk.ts";
import { Env, type LambdaTemplate, type Lazy, newList } from "../values/value.ts";
import { type Code, node, Op } from "./code.ts";
import { compileOperand, thunked, uncompiled } from "./operand.ts";
import { nameless, type Scope } from "./scope.ts";
import { SlotOperands } from "./slot-operands.ts";

/** The scope of a pattern. Its slots are the formals in symbol order, then the whole argument. */
class PatternScope extends SlotOperands {
  readonly formals: Attrs;
  readonly scope: Scope;
  private readonly defaults: (Expr | undefined)[];

  constructor({ formals }: Pattern, parameter: Sym, outer: Scope) {
    super(formals.length + 1);
    this.formals = Attrs.fromKeys(
      formals.map(({ symbol, start }) => makeKey(symbol, outer.position(start))),
      formals.map(({ fallback }) => fallback !== undefined),
    );
    const { shape } = this.formals;
    this.defaults = new Array(formals.length + 1);
    for (const { symbol, fallback } of formals) this.defaults[shape.indexOf(symbol)] = fallback;
    // A scope of one would have no array.
    const padding = formals.length === 0 ? [nameless] : [];
    this.scope = outer.inner([...shape.keys.map((key) => key | 0), parameter, ...padding], this);
  }

  protected compileSlot(index: number, direct: boolean): Code | undefined {
    const expr = this.defaults[index];
    return expr && (direct ? compileOperand(expr, this.scope) : thunked(expr, this.scope));
  }
}

/** A function as written. */
export class Template implements LambdaTemplate {
  readonly position: Position;
  readonly name: string | undefined;
  readonly parameter: string | undefined;
  readonly formals: Attrs | undefined;
  readonly ellipsis: boolean;
  readonly curried: Template | undefined;
  readonly body: Code;

  constructor(
    { start, parameter, parameterSymbol, pattern, body }: LambdaExpr,
    outer: Scope,
    name: string | undefined,
  ) {
    const bound = pattern && new PatternScope(pattern, parameterSymbol, outer);
    const scope = bound?.scope ?? outer.inner([parameterSymbol]);
    const next = body.kind === "lambda" ? new Template(body, scope, name) : undefined;
    this.position = outer.position(start);
    this.name = name;
    this.parameter = parameter;
    this.formals = bound?.formals;
    this.ellipsis = pattern?.ellipsis ?? false;
    this.curried = pattern === undefined ? next : undefined;
    this.body = next === undefined ? uncompiled(body, scope) : node(Op.Function, next.position, next);
  }

  bind(outer: Env, argument: Lazy): Env {
    const formals = this.formals as Attrs;
    const wanted = formals.shape.keys;
    const given = forceAttrs(argument);
    const slots = newList(wanted.length + 1);
    if (this.parameter !== undefined) slots[wanted.length] = given;
    let used = 0;
    for (let i = 0; i < wanted.length; i++) {
      let value = given.lookup(wanted[i] | 0);
      if (value === undefined) value = given.absent(wanted[i] | 0);
      else used++;
      if (value !== undefined) slots[i] = settled(value);
      else if (formals.values[i] === false) throw this.missing(nameOf(wanted[i] | 0), given);
    }
    if (!this.ellipsis && used < given.size) throw this.unexpected(given);
    return new Env(outer, slots);
  }

  private missing(name: string, given: Attrs): NixError {
    return new NixError("missing-argument", `${this.describe()} called without required argument '${name}'`, {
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
