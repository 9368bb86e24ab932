import { NixError, traced } from "../errors.ts";
import { canonicalPath } from "../paths.ts";
import { type BinaryExpr, type CallExpr, type Expr, type UnaryExpr, variableAt } from "../syntax/ast.ts";
import type { Position } from "../syntax/source.ts";
import { add, divide, multiply, subtract } from "../values/arithmetic.ts";
import { Attrs } from "../values/attrs.ts";
import { coerceToString, type PathCopier } from "../values/coerce.ts";
import { lessThan, numberOf, valuesEqual } from "../values/compare.ts";
import { ContextBuilder } from "../values/context.ts";
import { describeType, typeError } from "../values/expect.ts";
import { intern } from "../values/symbols.ts";
import { isList, isString, NixPath, type Value } from "../values/value.ts";
import { compile } from "./compile.ts";
import type { Run, Scope } from "./scope.ts";

export function asBool(value: Value, position: Position): boolean {
  if (typeof value === "boolean") return value;
  throw typeError("a Boolean", value, position);
}

function callOf(callee: Expr, args: Expr[], { start, end }: Expr): CallExpr {
  return { kind: "call", start, end, callee, args };
}

type Operation = (a: Value, b: Value) => Value;

function strictOperation(operation: Operation, left: Run, right: Run, position: Position): Run {
  return (env) => {
    const a = left(env);
    const b = right(env);
    try {
      return operation(a, b);
    } catch (error) {
      throw traced(error, position);
    }
  };
}

const operations = { __sub: subtract, __mul: multiply, __div: divide, __lessThan: lessThan } as const;

/** Nix reads these operators as calls of `__sub` and the like, so a file may redefine them. */
function compileNamed(name: keyof typeof operations, a: Expr, b: Expr, start: number, scope: Scope): Run {
  if (scope.resolve(intern(name)) === undefined) {
    return strictOperation(operations[name], compile(a, scope), compile(b, scope), scope.position(start));
  }
  const callee = variableAt(start, start, intern(name));
  return compile(callOf(callee, [a, b], callee), scope);
}

function negated(operand: Run, position: Position): Run {
  return (env) => !asBool(operand(env), position);
}

export function compileUnary({ operator, operand, start }: UnaryExpr, scope: Scope): Run {
  if (operator === "!") return negated(compile(operand, scope), scope.position(operand.start));
  return compileNamed("__sub", { kind: "int", start, end: start, value: 0 }, operand, start, scope);
}

export function compileBinary(expr: BinaryExpr, scope: Scope): Run {
  const { operator, operatorStart, left, right } = expr;
  switch (operator) {
    case "|>":
      return compile(callOf(right, [left], right), scope);
    case "<|":
      return compile(callOf(left, [right], left), scope);
    case "-":
      return compileNamed("__sub", left, right, operatorStart, scope);
    case "*":
      return compileNamed("__mul", left, right, operatorStart, scope);
    case "/":
      return compileNamed("__div", left, right, operatorStart, scope);
    case "<":
      return compileNamed("__lessThan", left, right, operatorStart, scope);
    case ">":
      return compileNamed("__lessThan", right, left, operatorStart, scope);
    case "<=":
      return negated(compileNamed("__lessThan", right, left, operatorStart, scope), scope.position(operatorStart));
    case ">=":
      return negated(compileNamed("__lessThan", left, right, operatorStart, scope), scope.position(operatorStart));
    case "+":
      return plus(compile(left, scope), compile(right, scope), scope.position(operatorStart), scope.unit.copier);
    default: {
      const [leftAt, rightAt] = [scope.position(left.start), scope.position(right.start)];
      return combinators[operator](compile(left, scope), compile(right, scope), leftAt, rightAt);
    }
  }
}

type Combinator = (left: Run, right: Run, leftAt: Position, rightAt: Position) => Run;

const combinators: Record<"==" | "!=" | "&&" | "||" | "->" | "//" | "++", Combinator> = {
  "==": (left, right) => (env) => valuesEqual(left(env), right(env)),
  "!=": (left, right) => (env) => !valuesEqual(left(env), right(env)),
  "&&": (left, right, leftAt, rightAt) => (env) => asBool(left(env), leftAt) && asBool(right(env), rightAt),
  "||": (left, right, leftAt, rightAt) => (env) => asBool(left(env), leftAt) || asBool(right(env), rightAt),
  "->": (left, right, leftAt, rightAt) => (env) => !asBool(left(env), leftAt) || asBool(right(env), rightAt),
  "//": (left, right, leftAt, rightAt) => (env) => {
    // Nix evaluates the right side first.
    const b = right(env);
    if (!(b instanceof Attrs)) throw typeError("a set", b, rightAt);
    const a = left(env);
    if (!(a instanceof Attrs)) throw typeError("a set", a, leftAt);
    return b.over(a);
  },
  "++": (left, right, leftAt, rightAt) => (env) => {
    const a = left(env);
    const b = right(env);
    if (!isList(a)) throw typeError("a list", a, leftAt);
    if (!isList(b)) throw typeError("a list", b, rightAt);
    return a.length === 0 ? b : b.length === 0 ? a : a.concat(b);
  },
};

/** The left side decides what `+` means. */
function plus(left: Run, right: Run, position: Position, copier: PathCopier): Run {
  return (env) => {
    const a = left(env);
    try {
      if (numberOf(a) !== undefined) return addNumbers(a, right(env));
      const context = new ContextBuilder();
      const head = coerceToString(a, context, undefined);
      const text = head + coerceToString(right(env), context, isString(a) ? copier : undefined);
      return a instanceof NixPath ? extendedPath(text, context) : context.attach(text);
    } catch (error) {
      throw traced(error, position);
    }
  };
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
