// An operand is an expression in a lazy place: an argument, a list item, an attribute. Constants, variables and
// functions need no thunk. Anything else gets one, and is compiled only when the first of its thunks is forced.

import { resolvePath } from "../paths.ts";
import type { Expr } from "../syntax/ast.ts";
import { Attrs } from "../values/attrs.ts";
import { Code, suspend } from "../values/thunk.ts";
import { type Env, Lambda, type Lazy, NixFloat, type NixList, NixPath, type Value } from "../values/value.ts";
import { compile } from "./compile.ts";
import { Template } from "./lambda.ts";
import { readSlot, type Scope, Slot } from "./scope.ts";

interface Uncompiled {
  expr: Expr;
  scope: Scope;
}

type ExprCode = Code<Env, Uncompiled | undefined>;
export type Operand = ExprCode | Slot | Template | Lazy;

const emptyList: NixList = [];

export function delay(operand: Operand, env: Env): Lazy {
  if (operand instanceof Code) return suspend(operand, env);
  if (operand instanceof Slot) return readSlot(operand, env);
  return operand instanceof Template ? new Lambda(operand, env) : operand;
}

export function delayAll(operands: readonly Operand[], env: Env): Lazy[] {
  const values: Lazy[] = new Array(operands.length);
  for (let i = 0; i < operands.length; i++) values[i] = delay(operands[i], env);
  return values;
}

/** The value of an expression that needs no evaluation. */
export function constantOf(expr: Expr, scope: Scope): Value | undefined {
  switch (expr.kind) {
    case "string":
    case "int":
      return expr.value;
    case "float":
      return new NixFloat(expr.value);
    case "path":
      if (expr.parts.length > 0 || expr.text[0] === "~") return undefined;
      return new NixPath(resolvePath(scope.unit.directory, expr.text));
    case "list":
      return expr.items.length === 0 ? emptyList : undefined;
    case "attrs":
      return expr.bindings.length === 0 ? Attrs.empty : undefined;
    default:
      return undefined;
  }
}

function compileThenRun(this: ExprCode, env: Env): Value {
  const { expr, scope } = this.source as Uncompiled;
  this.run = compile(expr, scope);
  this.source = undefined;
  return this.run(env);
}

export function suspended(expr: Expr, scope: Scope): ExprCode {
  return new Code<Env, Uncompiled | undefined>(compileThenRun, scope.position(expr.start), { expr, scope });
}

/** @param name what a function is called in messages */
export function compileOperand(expr: Expr, scope: Scope, name?: string): Operand {
  if (expr.kind === "lambda") return new Template(expr, scope, name);
  const direct =
    expr.kind !== "variable" || expr.name === "__curPos"
      ? constantOf(expr, scope)
      : (scope.resolve(expr.symbol) ?? scope.unit.globals.get(expr.name));
  return direct === undefined ? suspended(expr, scope) : direct;
}

/** For slot `index` of the very scope it is evaluated in, where the later slots are still empty. */
export function compileSiblingOperand(expr: Expr, scope: Scope, index: number, name?: string): Operand {
  const operand = compileOperand(expr, scope, name);
  return operand instanceof Slot && operand.depth === 0 && operand.index >= index ? suspended(expr, scope) : operand;
}
