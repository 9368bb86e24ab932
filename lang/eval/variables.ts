import { NixError, traced } from "../errors.ts";
import type { VariableExpr } from "../syntax/ast.ts";
import { type Position, sourceAt } from "../syntax/source.ts";
import { Attrs } from "../values/attrs.ts";
import { forceAttrs, suggestName } from "../values/expect.ts";
import { intern } from "../values/symbols.ts";
import { force } from "../values/thunk.ts";
import type { Env, Lazy, Value } from "../values/value.ts";
import { onlySlot, type Run, readSlot, type Scope, type Slot } from "./scope.ts";

const slotReaders = new Map<Slot, Run>();

function makeSlotReader(slot: Slot): Run {
  const { depth, index } = slot;
  if (depth > 2) return (env) => force(readSlot(slot, env));
  if (index === onlySlot) {
    if (depth === 0) return (env) => force(env.slots as Lazy);
    return depth === 1 ? (env) => force(env.up.slots as Lazy) : (env) => force(env.up.up.slots as Lazy);
  }
  if (depth === 0) return (env) => force((env.slots as Lazy[])[index]);
  return depth === 1
    ? (env) => force((env.up.slots as Lazy[])[index])
    : (env) => force((env.up.up.slots as Lazy[])[index]);
}

/** `__curPos` and `unsafeGetAttrPos`. Only a file has positions. */
export function positionValue(position: Position): Value {
  const source = sourceAt(position);
  if (source === undefined || source.name[0] !== "/") return null;
  return Attrs.of({ file: source.name, ...source.lineAndColumn(position - source.base) });
}

export function compileVariable({ name, start }: VariableExpr, scope: Scope): Run {
  if (name === "__curPos") return () => positionValue(scope.position(start));
  const slot = scope.resolve(name);
  if (slot !== undefined) {
    let reader = slotReaders.get(slot);
    if (reader === undefined) {
      reader = makeSlotReader(slot);
      slotReaders.set(slot, reader);
    }
    return reader;
  }
  const global = scope.unit.globals.get(name);
  return global === undefined ? compileWithLookup(name, scope.position(start), scope) : () => force(global);
}

function compileWithLookup(name: string, position: Position, scope: Scope): Run {
  const symbol = intern(name);
  const slots = scope.withSlots();

  function unlisted(env: Env): Lazy {
    const sets = slots.map((slot) => forceAttrs(readSlot(slot, env)));
    for (const set of sets) {
      const found = set.absent(symbol);
      if (found !== undefined) return found;
    }
    const hint = suggestName(name, [...scope.boundNames(), ...sets.flatMap((set) => set.names())]);
    throw new NixError("undefined-variable", `undefined variable '${name}'`, { position, hint });
  }

  return (env) => {
    try {
      for (let i = 0; i < slots.length; i++) {
        const found = forceAttrs(readSlot(slots[i], env)).lookup(symbol);
        if (found !== undefined) return force(found);
      }
      return force(unlisted(env));
    } catch (error) {
      throw traced(error, position);
    }
  };
}
