import { NixError, traced } from "../errors.ts";
import type { VariableExpr } from "../syntax/ast.ts";
import { type Position, sourceAt } from "../syntax/source.ts";
import { Attrs } from "../values/attrs.ts";
import { forceAttrs, suggestName } from "../values/expect.ts";
import { nameOf, type Sym } from "../values/symbols.ts";
import { force, lazy } from "../values/thunk.ts";
import type { Env, Lazy, Value } from "../values/value.ts";
import { type Code, constant, other } from "./code.ts";
import { evaluate } from "./interpreter.ts";
import type { Scope } from "./scope.ts";

/** `__curPos` and `unsafeGetAttrPos`. Only a file has positions. */
export function positionValue(position: Position): Value {
  const source = sourceAt(position);
  if (source === undefined || source.name[0] !== "/") return null;
  const part = (name: "line" | "column"): Lazy => lazy(() => source.lineAndColumn(position - source.base)[name]);
  return Attrs.of({ file: source.name, line: part("line"), column: part("column") });
}

/** Undefined for a variable that only a `with` can supply. */
export function compileBoundVariable({ name, symbol, start }: VariableExpr, scope: Scope): Code | undefined {
  const position = scope.position(start);
  if (name === "__curPos") return constant(positionValue(position), position);
  const variable = scope.resolve(symbol, position);
  if (variable !== undefined) return variable;
  const global = scope.unit.globals.get(name);
  return global === undefined ? undefined : constant(force(global), position);
}

export function compileVariable(expr: VariableExpr, scope: Scope): Code {
  return compileBoundVariable(expr, scope) ?? compileWithLookup(expr.symbol, scope.position(expr.start), scope);
}

function findUnlisted(symbol: Sym, withs: Code[], scope: Scope, env: Env): Lazy {
  const sets = withs.map((set) => forceAttrs(evaluate(set, env)));
  for (const set of sets) {
    const found = set.absent(symbol);
    if (found !== undefined) return found;
  }
  const hint = suggestName(nameOf(symbol), [...scope.boundNames(), ...sets.flatMap((set) => set.names())]);
  throw new NixError("undefined-variable", `undefined variable '${nameOf(symbol)}'`, { hint });
}

function compileWithLookup(symbol: Sym, position: Position, scope: Scope): Code {
  const withs = scope.withSets(position);
  return other(position, (env) => {
    try {
      for (let i = 0; i < withs.length; i++) {
        const found = forceAttrs(evaluate(withs[i], env)).lookup(symbol);
        if (found !== undefined) return force(found);
      }
      return force(findUnlisted(symbol, withs, scope, env));
    } catch (error) {
      throw traced(error, position);
    }
  });
}
