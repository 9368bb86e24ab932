// An operand is an expression in a lazy place: an argument, a list item, an attribute. Constants, variables and
// functions need no thunk. Anything else gets one, and is compiled only when the first of its thunks is forced.

import { resolvePath } from "../paths.ts";
import type { Expr } from "../syntax/ast.ts";
import { Attrs } from "../values/attrs.ts";
import { NixFloat, NixPath, newList, type Value } from "../values/value.ts";
import { type Code, constant, node, Op, other } from "./code.ts";
import { evaluate } from "./interpreter.ts";
import { Template } from "./lambda.ts";
import type { Scope } from "./scope.ts";
import { compileBoundVariable } from "./variables.ts";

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
      return expr.items.length === 0 ? newList(0) : undefined;
    case "attrs":
      return expr.bindings.length === 0 ? Attrs.empty : undefined;
    default:
      return undefined;
  }
}

export function uncompiled(expr: Expr, scope: Scope): Code {
  return node(Op.Uncompiled, scope.position(expr.start), expr, scope);
}

/** @param name what a function is called in messages */
export function compileOperand(expr: Expr, scope: Scope, name?: string): Code {
  if (expr.kind === "variable") return compileBoundVariable(expr, scope) ?? uncompiled(expr, scope);
  if (expr.kind === "lambda") return node(Op.Function, scope.position(expr.start), new Template(expr, scope, name));
  const value = constantOf(expr, scope);
  return value === undefined ? uncompiled(expr, scope) : constant(value, scope.position(expr.start));
}

export function compileOperands(exprs: readonly Expr[], scope: Scope): Code[] {
  const operands: Code[] = new Array(exprs.length);
  for (let i = 0; i < exprs.length; i++) operands[i] = compileOperand(exprs[i], scope);
  return operands;
}

/** An operand that always gets a thunk, even if it is a variable. */
export function thunked(expr: Expr, scope: Scope): Code {
  const code = uncompiled(expr, scope);
  return other(code.position, (env) => evaluate(code, env));
}
