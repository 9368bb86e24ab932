// Sets, recursive sets and `let`.

import { NixError, traced } from "../errors.ts";
import type { AttrsExpr, Expr, LetExpr } from "../syntax/ast.ts";
import { type DynamicAttr, Gathered, type StaticAttr } from "../syntax/bindings.ts";
import type { Position } from "../syntax/source.ts";
import { Attrs } from "../values/attrs.ts";
import { forceAttrs, forcePlainString } from "../values/expect.ts";
import { type Key, makeKey, Shape, sortedIndices } from "../values/shape.ts";
import { intern } from "../values/symbols.ts";
import type { Env, Lazy } from "../values/value.ts";
import { Unbuilt } from "../values/views.ts";
import { type Code, node, Op, other } from "./code.ts";
import { compile } from "./compile.ts";
import { delay, evaluate } from "./interpreter.ts";
import { compileOperand, thunked, uncompiled } from "./operand.ts";
import { nameless, type Scope } from "./scope.ts";
import { selection } from "./select.ts";
import { SlotOperands } from "./slot-operands.ts";

const overridesSymbol = intern("__overrides");
/** Only lists of packages are written this long, and few of their attributes are ever read. */
const smallestUnbuilt = 200;

function inSymbolOrder(attrs: StaticAttr[]): StaticAttr[] {
  if (attrs.length < 2) return attrs;
  return sortedIndices(attrs.map(({ symbol }) => symbol)).map((index) => attrs[index]);
}

function shapeOf(attrs: readonly StaticAttr[], scope: Scope): Shape {
  const keys: Key[] = new Array(attrs.length);
  for (let i = 0; i < attrs.length; i++) keys[i] = makeKey(attrs[i].symbol, scope.position(attrs[i].start));
  return new Shape(keys);
}

/** The distinct `from`s of `inherit (from) …` that need a slot, so that each is evaluated once. */
function sharedSources(attrs: readonly StaticAttr[]): Expr[] {
  const sources: Expr[] = [];
  for (const { how, value } of attrs) {
    if (how === "inheritedFrom" && value.kind !== "variable" && !sources.includes(value)) sources.push(value);
  }
  return sources;
}

/** A scope whose slots are some bindings, and after them the shared sources of their `inherit`s. */
class BindingScope extends SlotOperands {
  readonly scope: Scope;

  /** @param copies whether a value may be a plain copy of another slot */
  constructor(
    private readonly outer: Scope,
    private readonly attrs: readonly StaticAttr[],
    private readonly sources: readonly Expr[],
    private readonly copies = true,
  ) {
    super(attrs.length + sources.length);
    this.scope = outer.inner([...attrs.map(({ symbol }) => symbol), ...sources.map(() => nameless)], this);
  }

  protected compileSlot(index: number, direct: boolean): Code {
    if (index >= this.attrs.length) return uncompiled(this.sources[index - this.attrs.length], this.scope);
    const attr = this.attrs[index];
    // A plain `inherit` looks past the scope that it is in.
    if (attr.how === "inherited") return compileOperand(attr.value, this.outer.inner([]));
    if (attr.how === "assigned" && !(direct && this.copies)) return thunked(attr.value, this.scope);
    if (direct) return this.operand(attr);
    return selection(uncompiled(attr.value, this.scope), attr.symbol, this.scope.position(attr.start));
  }

  operand(attr: StaticAttr): Code {
    const source = attr.how === "inheritedFrom" ? this.sources.indexOf(attr.value) : -1;
    if (source < 0) return attrOperand(attr, this.scope);
    const position = this.scope.position(attr.start);
    return selection(this.scope.slot(this.attrs.length + source, 0, position), attr.symbol, position);
  }
}

function attrOperand({ name, symbol, start, value, how }: StaticAttr, scope: Scope): Code {
  if (how !== "inheritedFrom") return compileOperand(value, scope, name);
  return selection(compile(value, scope), symbol, scope.position(start));
}

export function compileLet({ start, bindings, body }: LetExpr, outer: Scope): Code {
  const { attrs } = new Gathered(bindings, outer.unit.source, outer);
  const { scope } = new BindingScope(outer, attrs, sharedSources(attrs));
  return node(Op.Let, outer.position(start), compile(body, scope), scope.size);
}

export function compileAttrs({ start, recursive, bindings }: AttrsExpr, outer: Scope): Code {
  const gathered = new Gathered(bindings, outer.unit.source, outer);
  const attrs = inSymbolOrder(gathered.attrs);
  const shape = shapeOf(attrs, outer);
  const sources = sharedSources(attrs);
  const position = outer.position(start);
  const overridable = recursive && shape.indexOf(overridesSymbol) >= 0;
  const own =
    recursive || sources.length > 0
      ? new BindingScope(outer, recursive ? attrs : [], sources, !overridable)
      : undefined;
  const scope = own?.scope ?? outer;
  const operands: Code[] = new Array(attrs.length);
  for (let i = 0; i < attrs.length; i++) {
    if (recursive) operands[i] = scope.slot(i, 0, position);
    else operands[i] = own === undefined ? attrOperand(attrs[i], scope) : own.operand(attrs[i]);
  }
  let code: Code = node(Op.Set, position, shape, operands);
  if (overridable) code = withOverrides(code, shape, scope.size);
  else if (attrs.length >= smallestUnbuilt) code = unbuiltSet(shape, operands, position);
  if (gathered.dynamic.length > 0)
    code = withDynamic(
      code,
      gathered.dynamic.map((attr) => compileDynamic(attr, scope)),
    );
  return own === undefined ? code : node(Op.Let, position, code, scope.size);
}

function unbuiltSet(shape: Shape, operands: readonly Code[], position: Position): Code {
  return other(position, (env) => Attrs.ofView(new Unbuilt(shape, (index) => delay(operands[index], env))));
}

/** In a recursive set, `__overrides` replaces attributes, also for the others that refer to them. */
function withOverrides(set: Code, shape: Shape, slotCount: number): Code {
  return other(set.position, (env) => {
    const written = evaluate(set, env) as Attrs;
    const attrs = written.update(forceAttrs(written.lookup(overridesSymbol) as Lazy));
    if (slotCount === 1) return attrs;
    for (const [index, key] of shape.keys.entries()) (env.slots as Lazy[])[index] = attrs.lookup(key | 0) as Lazy;
    return attrs;
  });
}

/** An attribute whose name is computed. */
interface DynamicCode {
  name: Code;
  position: Position;
  value: Code;
}

function compileDynamic({ name, start, value }: DynamicAttr, scope: Scope): DynamicCode {
  return { name: compile(name, scope), position: scope.position(start), value: compileOperand(value, scope) };
}

function addDynamic(attrs: Attrs, { name, position, value }: DynamicCode, env: Env): Attrs {
  try {
    const computed = evaluate(name, env);
    if (computed === null) return attrs;
    const text = forcePlainString(computed);
    const symbol = intern(text);
    if (attrs.positionOfSymbol(symbol) >= 0) throw new NixError("eval", `dynamic attribute '${text}' already defined`);
    return attrs.update(Attrs.fromKeys([makeKey(symbol, position)], [delay(value, env)]));
  } catch (error) {
    throw traced(error, position);
  }
}

function withDynamic(set: Code, dynamic: readonly DynamicCode[]): Code {
  return other(set.position, (env) => {
    let attrs = evaluate(set, env) as Attrs;
    for (let i = 0; i < dynamic.length; i++) attrs = addDynamic(attrs, dynamic[i], env);
    return attrs;
  });
}
