import { NixError, traced } from "../errors.ts";
import { canonicalPath } from "../paths.ts";
import { type BinaryExpr, type Expr, type UnaryExpr, variableAt } from "../syntax/ast.ts";
import type { Position } from "../syntax/source.ts";
import { add, divide, multiply, subtract } from "../values/arithmetic.ts";
import { coerceToString, type PathCopier } from "../values/coerce.ts";
import { lessThan, numberOf } from "../values/compare.ts";
import { ContextBuilder } from "../values/context.ts";
import { describeType } from "../values/expect.ts";
import { intern } from "../values/symbols.ts";
import { isString, NixPath, type Value } from "../values/value.ts";
import { type Code, node, Op, other } from "./code.ts";
import { compile, compileCall } from "./compile.ts";
import { evaluate } from "./interpreter.ts";
import type { Scope } from "./scope.ts";

type Operation = (a: Value, b: Value) => Value;

/** A trace points at where the code starts; an error of the operation itself at `position`, the operator. */
function strictOperation(operation: Operation, left: Code, right: Code, position: Position): Code {
  return other(Math.min(left.position, right.position, position), (env) => {
    const a = evaluate(left, env);
    const b = evaluate(right, env);
    try {
      return operation(a, b);
    } catch (error) {
      throw traced(error, position);
    }
  });
}

/** Nix reads these operators as calls of `__sub` and the like, so a file may redefine them. */
function compileNamed(name: string, operation: Operation, a: Expr, b: Expr, start: number, scope: Scope): Code {
  const position = scope.position(start);
  if (scope.resolve(intern(name), position)) return compileCall(variableAt(start, start, intern(name)), [a, b], scope);
  return strictOperation(operation, compile(a, scope), compile(b, scope), position);
}

export function compileUnary({ operator, operand, start }: UnaryExpr, scope: Scope): Code {
  if (operator === "!") return node(Op.Not, scope.position(start), compile(operand, scope));
  return compileNamed("__sub", subtract, { kind: "int", start, end: start, value: 0 }, operand, start, scope);
}

export function compileBinary({ operator, operatorStart, left, right }: BinaryExpr, scope: Scope): Code {
  const position = scope.position(operatorStart);
  switch (operator) {
    case "==":
    case "!=":
      return node(Op.Equal, position, compile(left, scope), compile(right, scope), operator === "==");
    case "//":
      return node(Op.Update, position, compile(left, scope), compile(right, scope));
    case "++":
      return node(Op.Concat, position, compile(left, scope), compile(right, scope));
    case "&&":
      return node(Op.And, position, compile(left, scope), compile(right, scope));
    case "||":
      return node(Op.Or, position, compile(left, scope), compile(right, scope));
    case "->":
      return node(Op.Or, position, node(Op.Not, position, compile(left, scope)), compile(right, scope));
    case "+":
      return plus(compile(left, scope), compile(right, scope), position, scope.unit.copier);
    case "-":
      return compileNamed("__sub", subtract, left, right, operatorStart, scope);
    case "*":
      return compileNamed("__mul", multiply, left, right, operatorStart, scope);
    case "/":
      return compileNamed("__div", divide, left, right, operatorStart, scope);
    case "<":
      return compileNamed("__lessThan", lessThan, left, right, operatorStart, scope);
    case ">":
      return compileNamed("__lessThan", lessThan, right, left, operatorStart, scope);
    case "<=":
      return node(Op.Not, position, compileNamed("__lessThan", lessThan, right, left, operatorStart, scope));
    case ">=":
      return node(Op.Not, position, compileNamed("__lessThan", lessThan, left, right, operatorStart, scope));
    case "|>":
      return compileCall(right, [left], scope);
    case "<|":
      return compileCall(left, [right], scope);
  }
}

/** The left side decides what `+` means. */
function plus(left: Code, right: Code, position: Position, copier: PathCopier): Code {
  return other(left.position, (env) => {
    const a = evaluate(left, env);
    try {
      if (numberOf(a) !== undefined) return addNumbers(a, evaluate(right, env));
      const context = new ContextBuilder();
      const head = coerceToString(a, context, undefined);
      const text = head + coerceToString(evaluate(right, env), context, isString(a) ? copier : undefined);
      return a instanceof NixPath ? extendedPath(text, context) : context.attach(text);
    } catch (error) {
      throw traced(error, position);
    }
  });
}

function addNumbers(a: Value, b: Value): Value {
  if (numberOf(b) === undefined) throw new NixError("type", `cannot add ${describeType(b)} to ${describeType(a)}`);
  return add(a, b);
}

export function extendedPath(text: string, context: ContextBuilder): NixPath {
  if (context.elements().length === 0) return new NixPath(canonicalPath(text));
  throw new NixError("eval", "a string that refers to a store path cannot be appended to a path", {
    hint: 'Build a string instead, as in "${path}/${other}".',
  });
}
