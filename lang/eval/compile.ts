// Compiles an expression to `Code`. Only its strict parts are compiled now; see `operand.ts` for the rest.
//
// A closure is made by a function that holds only what it needs, so that syntax trees can be collected.

import { NixError } from "../errors.ts";
import { type AssertExpr, type Expr, type SearchPathExpr, variableAt } from "../syntax/ast.ts";
import type { Position } from "../syntax/source.ts";
import { previewValue } from "../values/print.ts";
import { intern } from "../values/symbols.ts";
import { Env } from "../values/value.ts";
import { compileAttrs, compileLet } from "./bindings.ts";
import { type Code, constant, node, Op, other } from "./code.ts";
import { compileInterpolation, compilePath } from "./interpolation.ts";
import { delay, evaluate } from "./interpreter.ts";
import { compileOperand, compileOperands, constantOf, uncompiled } from "./operand.ts";
import { compileBinary, compileUnary } from "./operators.ts";
import type { Scope } from "./scope.ts";
import { compileHasAttr, compileSelect } from "./select.ts";
import { compileVariable } from "./variables.ts";

export function compile(expr: Expr, scope: Scope): Code {
  const position = scope.position(expr.start);
  const value = constantOf(expr, scope);
  if (value !== undefined) return constant(value, position);
  switch (expr.kind) {
    case "variable":
      return compileVariable(expr, scope);
    case "select":
      return compileSelect(expr, scope);
    case "call":
      return compileCall(expr.callee, expr.args, scope);
    case "attrs":
      return compileAttrs(expr, scope);
    case "deferred":
      return compile(scope.expand(expr), scope);
    case "list":
      return node(Op.List, position, compileOperands(expr.items, scope));
    case "binary":
      return compileBinary(expr, scope);
    case "interpolation":
      return compileInterpolation(expr, scope);
    case "if": {
      const condition = compile(expr.condition, scope);
      return node(Op.If, position, condition, uncompiled(expr.consequent, scope), uncompiled(expr.alternative, scope));
    }
    case "let":
      return compileLet(expr, scope);
    case "lambda":
      return compileOperand(expr, scope);
    case "with":
      return withSet(compileOperand(expr.subject, scope), compile(expr.body, scope.innerWith()), position);
    case "hasAttr":
      return compileHasAttr(expr, scope);
    case "unary":
      return compileUnary(expr, scope);
    case "assert":
      return compileAssert(expr, scope);
    case "path":
      return compilePath(expr, scope);
    default:
      return compileSearchPath(expr as SearchPathExpr, scope);
  }
}

export function compileCall(callee: Expr, argumentExprs: readonly Expr[], scope: Scope): Code {
  const args = compileOperands(argumentExprs, scope);
  const position = scope.position(callee.start);
  let code = compile(callee, scope);
  for (let i = 0; i < args.length; i += 3) {
    if (i + 1 === args.length) code = node(Op.Call1, position, code, args[i]);
    else if (i + 2 === args.length) code = node(Op.Call2, position, code, args[i], args[i + 1]);
    else code = node(Op.Call3, position, code, args.slice(i, i + 3));
  }
  return code;
}

function withSet(subject: Code, body: Code, position: Position): Code {
  return other(position, (env) => evaluate(body, new Env(env, delay(subject, env))));
}

function compileAssert({ start, condition, body }: AssertExpr, scope: Scope): Code {
  const position = scope.position(start);
  const code = compile(condition, scope);
  const failure = failedAssertion(scope.unit.source.text.slice(condition.start, condition.end), code, position);
  return node(Op.If, position, code, compile(body, scope), failure);
}

function failedAssertion(written: string, condition: Code, position: Position): Code {
  return other(position, (env) => {
    const sides = condition.op === Op.Equal && condition.third ? [condition.first, condition.second] : [];
    const [left, right] = sides.map((side) => previewValue(evaluate(side, env)));
    const hint = left === undefined ? undefined : `${left} is not equal to ${right}.`;
    throw new NixError("assert", `assertion '${written.replace(/[ \t\r\n]+/g, " ")}' failed`, { position, hint });
  });
}

/** `<name>` is `__findFile __nixPath "name"`, with whatever those names mean where it stands. */
function compileSearchPath({ start, end, name }: SearchPathExpr, scope: Scope): Code {
  const variable = (global: string): Expr => variableAt(start, end, intern(global));
  return compileCall(
    variable("__findFile"),
    [variable("__nixPath"), { kind: "string", start, end, value: name }],
    scope,
  );
}
