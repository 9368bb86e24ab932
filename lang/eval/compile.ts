// Compiles an expression to a tree of closures. Most Nix code runs once, and a closure costs far less to make than
// generated JavaScript does to parse and warm up. No user text ever becomes code.
//
// Each closure is made by a function that holds only what it needs, so that syntax trees can be collected.

import { NixError } from "../errors.ts";
import {
  type AssertExpr,
  type CallExpr,
  type Expr,
  type IfExpr,
  type SearchPathExpr,
  variableAt,
  type WithExpr,
} from "../syntax/ast.ts";
import type { Position } from "../syntax/source.ts";
import { apply1, apply2, apply3 } from "../values/call.ts";
import { intern } from "../values/symbols.ts";
import { Env, Lambda, type Value } from "../values/value.ts";
import { compileAttrs, compileLet } from "./bindings.ts";
import { compileInterpolation, compilePath } from "./interpolation.ts";
import { Template } from "./lambda.ts";
import { compileOperand, constantOf, delay, delayAll, type Operand } from "./operand.ts";
import { asBool, compileBinary, compileUnary } from "./operators.ts";
import type { Run, Scope } from "./scope.ts";
import { compileHasAttr, compileSelect } from "./select.ts";
import { compileVariable } from "./variables.ts";

export function compile(expr: Expr, scope: Scope): Run {
  const value = constantOf(expr, scope);
  if (value !== undefined) return constant(value);
  switch (expr.kind) {
    case "variable":
      return compileVariable(expr, scope);
    case "select":
      return compileSelect(expr, scope);
    case "call":
      return compileCall(expr, scope);
    case "attrs":
      return compileAttrs(expr, scope);
    case "deferred":
      return compile(scope.expand(expr), scope);
    case "list":
      return list(compileOperands(expr.items, scope));
    case "binary":
      return compileBinary(expr, scope);
    case "interpolation":
      return compileInterpolation(expr, scope);
    case "if":
      return compileIf(expr, scope);
    case "let":
      return compileLet(expr, scope);
    case "lambda":
      return closure(new Template(expr, scope, undefined));
    case "with":
      return compileWith(expr, scope);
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

function compileOperands(exprs: readonly Expr[], scope: Scope): Operand[] {
  const operands: Operand[] = new Array(exprs.length);
  for (let i = 0; i < exprs.length; i++) operands[i] = compileOperand(exprs[i], scope);
  return operands;
}

export function constant(value: Value): Run {
  return () => value;
}

function list(items: readonly Operand[]): Run {
  return (env) => delayAll(items, env);
}

function closure(template: Template): Run {
  return (env) => new Lambda(template, env);
}

function compileCall(expr: CallExpr, scope: Scope): Run {
  const args = compileOperands(expr.args, scope);
  const position = scope.position(expr.start);
  let run = compile(expr.callee, scope);
  for (let i = 0; i < args.length; i += 3) {
    if (i + 1 === args.length) run = call1(run, args[i], position);
    else if (i + 2 === args.length) run = call2(run, args[i], args[i + 1], position);
    else run = call3(run, args[i], args[i + 1], args[i + 2], position);
  }
  return run;
}

function call1(callee: Run, a: Operand, position: Position): Run {
  return (env) => apply1(callee(env), delay(a, env), position);
}

function call2(callee: Run, a: Operand, b: Operand, position: Position): Run {
  return (env) => apply2(callee(env), delay(a, env), delay(b, env), position);
}

function call3(callee: Run, a: Operand, b: Operand, c: Operand, position: Position): Run {
  return (env) => apply3(callee(env), delay(a, env), delay(b, env), delay(c, env), position);
}

function compileIf(expr: IfExpr, scope: Scope): Run {
  const condition = compile(expr.condition, scope);
  const consequent = compile(expr.consequent, scope);
  const alternative = compile(expr.alternative, scope);
  const position = scope.position(expr.condition.start);
  return (env) => (asBool(condition(env), position) ? consequent(env) : alternative(env));
}

function compileWith(expr: WithExpr, scope: Scope): Run {
  const subject = compileOperand(expr.subject, scope);
  const body = compile(expr.body, scope.withSet());
  return (env) => body(new Env(env, delay(subject, env)));
}

function compileAssert(expr: AssertExpr, scope: Scope): Run {
  const condition = compile(expr.condition, scope);
  const body = compile(expr.body, scope);
  const position = scope.position(expr.start);
  const written = scope.unit.source.text.slice(expr.condition.start, expr.condition.end);
  return (env) => {
    if (asBool(condition(env), position)) return body(env);
    throw new NixError("assert", `assertion '${written.replace(/[ \t\r\n]+/g, " ")}' failed`, { position });
  };
}

/** `<name>` is `__findFile __nixPath "name"`, with whatever those names mean where it stands. */
function compileSearchPath({ start, end, name }: SearchPathExpr, scope: Scope): Run {
  const variable = (global: string): Expr => variableAt(start, end, intern(global));
  const args: Expr[] = [variable("__nixPath"), { kind: "string", start, end, value: name }];
  return compileCall({ kind: "call", start, end, callee: variable("__findFile"), args }, scope);
}
