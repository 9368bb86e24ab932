// `a.b`, `a.b or c` and `a ? b`.

import { traced } from "../errors.ts";
import type { AttrName, Expr, HasAttrExpr, SelectExpr } from "../syntax/ast.ts";
import type { Position } from "../syntax/source.ts";
import { Attrs } from "../values/attrs.ts";
import { forcePlainString } from "../values/expect.ts";
import { intern, type Sym } from "../values/symbols.ts";
import { force } from "../values/thunk.ts";
import type { Env, Lazy } from "../values/value.ts";
import { type Code, constant, node, Op, other, type SelectCode } from "./code.ts";
import { compile } from "./compile.ts";
import { evaluate, selectionError } from "./interpreter.ts";
import type { Scope } from "./scope.ts";

export function selection(subject: Code, symbol: Sym, position: Position): SelectCode {
  return node(Op.Select, position, subject, symbol, 0);
}

const isComputed = ({ symbol }: AttrName): boolean => symbol < 0;

function selections(subject: Code, path: readonly AttrName[], scope: Scope): SelectCode {
  let code = subject;
  for (let i = 0; i < path.length; i++) code = selection(code, path[i].symbol, scope.position(path[i].start));
  return code as SelectCode;
}

export function compileSelect({ start, subject, path, fallback }: SelectExpr, scope: Scope): Code {
  const from = compile(subject, scope);
  if (path.some(isComputed))
    return computedSelect(from, compileSteps(path, scope), fallback && compile(fallback, scope));
  // `builtins.map` is known now.
  const known = from.op === Op.Constant && from.first instanceof Attrs ? from.first.lookup(path[0].symbol) : undefined;
  if (known !== undefined && path.length === 1) return constant(force(known), scope.position(start));
  const code = selections(from, path, scope);
  return fallback === undefined ? code : node(Op.SelectOr, code.position, code, path.length, compile(fallback, scope));
}

export function compileHasAttr({ start, subject, path }: HasAttrExpr, scope: Scope): Code {
  const from = compile(subject, scope);
  if (path.some(isComputed)) return computedHas(from, compileSteps(path, scope));
  return node(Op.Has, scope.position(start), selections(from, path, scope), path.length);
}

/** One name of a path in which some are computed. */
interface Step {
  name: Sym | Code;
  position: Position;
}

function compileSteps(path: readonly AttrName[], scope: Scope): Step[] {
  return path.map(({ name, symbol, start }) => ({
    name: symbol < 0 ? compile(name as Expr, scope) : symbol,
    position: scope.position(start),
  }));
}

function symbolOf({ name, position }: Step, env: Env): Sym {
  if (typeof name === "number") return name;
  try {
    return intern(forcePlainString(evaluate(name, env)));
  } catch (error) {
    throw traced(error, position);
  }
}

/** The attribute at the end of the path, unforced. Where the path breaks off: an error if `required`, else undefined. */
function walk(from: Code, steps: readonly Step[], required: boolean, env: Env): Lazy | undefined {
  let found: Lazy | undefined = evaluate(from, env);
  for (let i = 0; i < steps.length && found !== undefined; i++) {
    const subject = force(found);
    const symbol = symbolOf(steps[i], env);
    found = subject instanceof Attrs ? subject.find(symbol) : undefined;
    if (found === undefined && required) throw selectionError(subject, symbol, steps[i].position);
  }
  return found;
}

function computedSelect(from: Code, steps: readonly Step[], fallback: Code | undefined): Code {
  return other(steps[steps.length - 1].position, (env) => {
    const found = walk(from, steps, fallback === undefined, env);
    return found === undefined ? evaluate(fallback as Code, env) : force(found);
  });
}

function computedHas(from: Code, steps: readonly Step[]): Code {
  return other(from.position, (env) => walk(from, steps, false, env) !== undefined);
}
