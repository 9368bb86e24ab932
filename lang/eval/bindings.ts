// Sets, recursive sets and `let`. The values of a recursive set are at once the slots of its scope.

import { NixError, traced } from "../errors.ts";
import type { AttrsExpr, Binding, Expr, LetExpr } from "../syntax/ast.ts";
import { type DynamicAttr, Gathered, type StaticAttr } from "../syntax/bindings.ts";
import { Attrs } from "../values/attrs.ts";
import { forceAttrs, forcePlainString } from "../values/expect.ts";
import { type Key, makeKey, Shape, sortedIndices } from "../values/shape.ts";
import { intern, type Sym } from "../values/symbols.ts";
import { Code, force, suspend } from "../values/thunk.ts";
import { Env, type Lazy, type Value } from "../values/value.ts";
import { compile } from "./compile.ts";
import { compileOperand, compileSiblingOperand, delay, delayAll, type Operand } from "./operand.ts";
import type { Run, Scope } from "./scope.ts";
import { selectionError } from "./select.ts";

/** The names of one `inherit (from) …`, which share one evaluation of `from`. */
interface Inheritance {
  from: Operand;
  indices: number[];
  selectors: Code<Lazy, Sym>[];
}

function selectInherited(this: Code<Lazy, Sym>, from: Lazy): Value {
  const subject = force(from);
  const found = subject instanceof Attrs ? subject.find(this.source) : undefined;
  if (found === undefined) throw selectionError(subject, this.source, this.position);
  return force(found);
}

const overridesSymbol = intern("__overrides");

function inSymbolOrder(attrs: StaticAttr[]): StaticAttr[] {
  if (attrs.length < 2) return attrs;
  return sortedIndices(attrs.map(({ symbol }) => symbol)).map((index) => attrs[index]);
}

/** The constant names of a set or `let`, in symbol order, and how to make their values. */
class Bindings {
  readonly shape: Shape;
  /** What the values are evaluated in. */
  readonly scope: Scope;
  readonly dynamic: readonly DynamicAttr[];
  private readonly operands: Operand[];
  private readonly inheritances: Inheritance[] | undefined;

  constructor(bindings: readonly Binding[], outer: Scope, recursive: boolean) {
    const gathered = new Gathered(bindings, outer.unit.source, outer);
    const attrs = inSymbolOrder(gathered.attrs);
    const keys: Key[] = new Array(attrs.length);
    for (let i = 0; i < attrs.length; i++) keys[i] = makeKey(attrs[i].symbol, outer.position(attrs[i].start));
    this.shape = new Shape(keys);
    this.scope = recursive ? outer.withVariables(attrs.map(({ symbol }) => symbol)) : outer;
    this.dynamic = gathered.dynamic;
    // `__overrides` replaces slots afterwards, so no value may be a copy of a slot.
    const overridable = recursive && this.shape.indexOf(overridesSymbol) >= 0;
    this.operands = new Array(attrs.length);
    for (let i = 0; i < attrs.length; i++) {
      const { name, value, how } = attrs[i];
      if (how === "inheritedFrom") this.operands[i] = null;
      else if (!recursive) this.operands[i] = compileOperand(value, outer, name);
      // A plain `inherit` looks past the scope that it is in.
      else if (how === "inherited") this.operands[i] = compileOperand(value, outer.withVariables([]));
      else this.operands[i] = compileSiblingOperand(value, this.scope, overridable ? 0 : i, name);
    }
    this.inheritances = compileInheritances(attrs, this.scope, recursive);
  }

  values(env: Env): Lazy[] {
    const values = delayAll(this.operands, env);
    if (this.inheritances !== undefined) inheritInto(values, this.inheritances, env);
    return values;
  }

  /** A new environment that holds the values, which are evaluated in it. */
  open(outer: Env): Env {
    const { operands, inheritances } = this;
    const slots: Lazy[] = new Array(operands.length);
    const env = new Env(outer, slots);
    if (inheritances !== undefined) inheritInto(slots, inheritances, env);
    for (let i = 0; i < operands.length; i++) if (slots[i] === undefined) slots[i] = delay(operands[i], env);
    return env;
  }
}

function compileInheritances(attrs: StaticAttr[], scope: Scope, recursive: boolean): Inheritance[] | undefined {
  let bySource: Map<Expr, Inheritance> | undefined;
  for (let index = 0; index < attrs.length; index++) {
    const { symbol, start, value, how } = attrs[index];
    if (how !== "inheritedFrom") continue;
    bySource ??= new Map();
    const inheritance = bySource.get(value) ?? {
      from: recursive ? compileSiblingOperand(value, scope, 0) : compileOperand(value, scope),
      indices: [],
      selectors: [],
    };
    inheritance.indices.push(index);
    inheritance.selectors.push(new Code(selectInherited, scope.position(start), symbol));
    bySource.set(value, inheritance);
  }
  return bySource && [...bySource.values()];
}

function inheritInto(values: Lazy[], inheritances: Inheritance[], env: Env): void {
  for (let i = 0; i < inheritances.length; i++) {
    const { from, indices, selectors } = inheritances[i];
    const source = delay(from, env);
    for (let j = 0; j < indices.length; j++) values[indices[j]] = suspend(selectors[j], source);
  }
}

export function compileLet(expr: LetExpr, scope: Scope): Run {
  const bindings = new Bindings(expr.bindings, scope, true);
  const body = compile(expr.body, bindings.scope);
  return (env) => body(bindings.open(env));
}

export function compileAttrs(expr: AttrsExpr, scope: Scope): Run {
  const bindings = new Bindings(expr.bindings, scope, expr.recursive);
  const extend = bindings.dynamic.length > 0 ? compileDynamic(bindings.dynamic, bindings.scope) : undefined;
  if (expr.recursive) return recursiveSet(bindings, extend);
  return extend === undefined ? plainSet(bindings) : extendedSet(bindings, extend);
}

function extendedSet(bindings: Bindings, extend: Extend): Run {
  return (env) => extend(new Attrs(bindings.shape, bindings.values(env)), env);
}

function plainSet(bindings: Bindings): Run {
  return (env) => new Attrs(bindings.shape, bindings.values(env));
}

function recursiveSet(bindings: Bindings, extend: Extend | undefined): Run {
  const { shape } = bindings;
  const overridesIndex = shape.indexOf(overridesSymbol);
  return (outer) => {
    const env = bindings.open(outer);
    const slots = env.slots as Lazy[];
    let attrs = new Attrs(shape, slots);
    if (overridesIndex >= 0) {
      attrs = attrs.update(forceAttrs(slots[overridesIndex]));
      env.slots = shape.keys.map((key) => attrs.lookup(key | 0) as Lazy);
    }
    return extend === undefined ? attrs : extend(attrs, env);
  };
}

/** Adds the attributes whose names are computed. */
type Extend = (attrs: Attrs, env: Env) => Attrs;

function compileDynamic(dynamic: readonly DynamicAttr[], scope: Scope): Extend {
  const entries = dynamic.map(({ name, start, value }) => ({
    name: compile(name, scope),
    position: scope.position(start),
    value: compileOperand(value, scope),
  }));
  return (constant, env) => {
    let attrs = constant;
    for (const { name, position, value } of entries) {
      try {
        const computed = name(env);
        if (computed === null) continue;
        const text = forcePlainString(computed);
        const keys: Key[] = [makeKey(intern(text), position)];
        if (attrs.size > 0 && attrs.has(text))
          throw new NixError("eval", `dynamic attribute '${text}' already defined`);
        attrs = attrs.update(new Attrs(new Shape(keys), [delay(value, env)]));
      } catch (error) {
        throw traced(error, position);
      }
    }
    return attrs;
  };
}
