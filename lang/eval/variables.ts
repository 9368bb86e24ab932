import { NixError, traced } from "../errors.ts";
import type { VariableExpr } from "../syntax/ast.ts";
import { type Position, sourceAt } from "../syntax/source.ts";
import { Attrs } from "../values/attrs.ts";
import { forceAttrs, suggestName } from "../values/expect.ts";
import { nameOf, type Sym } from "../values/symbols.ts";
import { force, forceAt, forceOnlySlot, lazy } from "../values/thunk.ts";
import type { Env, Lazy, Value } from "../values/value.ts";
import { constant } from "./compile.ts";
import { envAbove, onlySlot, type Run, readSlot, type Scope, type Slot } from "./scope.ts";

const slotReaders = new Map<Slot, Run>();

function makeSlotReader({ depth, index }: Slot): Run {
  if (index === onlySlot) {
    if (depth === 0) return forceOnlySlot;
    return depth === 1 ? (env) => forceOnlySlot(env.up) : (env) => forceOnlySlot(envAbove(env, depth));
  }
  if (depth === 0) return (env) => forceAt(env.slots as Lazy[], index);
  return (env) => forceAt(envAbove(env, depth).slots as Lazy[], index);
}

/** `__curPos` and `unsafeGetAttrPos`. Only a file has positions. */
export function positionValue(position: Position): Value {
  const source = sourceAt(position);
  if (source === undefined || source.name[0] !== "/") return null;
  const part = (name: "line" | "column"): Lazy => lazy(() => source.lineAndColumn(position - source.base)[name]);
  return Attrs.of({ file: source.name, line: part("line"), column: part("column") });
}

export function compileVariable({ name, symbol, start }: VariableExpr, scope: Scope): Run {
  if (name === "__curPos") return constant(positionValue(scope.position(start)));
  const slot = scope.resolve(symbol);
  if (slot !== undefined) {
    let reader = slotReaders.get(slot);
    if (reader === undefined) {
      reader = makeSlotReader(slot);
      slotReaders.set(slot, reader);
    }
    return reader;
  }
  const global = scope.unit.globals.get(name);
  return global === undefined ? compileWithLookup(symbol, scope.position(start), scope) : constant(force(global));
}

function findUnlisted(symbol: Sym, scope: Scope, env: Env): Lazy {
  const sets = scope.withSlots().map((slot) => forceAttrs(readSlot(slot, env)));
  for (const set of sets) {
    const found = set.absent(symbol);
    if (found !== undefined) return found;
  }
  const hint = suggestName(nameOf(symbol), [...scope.boundNames(), ...sets.flatMap((set) => set.names())]);
  throw new NixError("undefined-variable", `undefined variable '${nameOf(symbol)}'`, { hint });
}

function compileWithLookup(symbol: Sym, position: Position, scope: Scope): Run {
  const slots = scope.withSlots();
  return (env) => {
    try {
      for (let i = 0; i < slots.length; i++) {
        const found = forceAttrs(readSlot(slots[i], env)).lookup(symbol);
        if (found !== undefined) return force(found);
      }
      return force(findUnlisted(symbol, scope, env));
    } catch (error) {
      throw traced(error, position);
    }
  };
}
