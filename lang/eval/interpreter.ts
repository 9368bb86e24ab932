// Runs compiled code. Most Nix code runs once, so making it is as costly as running it; that rules out generating
// JavaScript, which V8 would have to parse and warm up. It also means that no user text ever becomes code.

import type { Expr } from "../syntax/ast.ts";
import type { Position } from "../syntax/source.ts";
import { Attrs } from "../values/attrs.ts";
import { apply1, apply2, apply3 } from "../values/call.ts";
import { valuesEqual } from "../values/compare.ts";
import { missingAttribute, typeError } from "../values/expect.ts";
import { nameOf, type Sym } from "../values/symbols.ts";
import { force, forceAt, forceOnlySlot, settled, Thunk } from "../values/thunk.ts";
import { Builtin, Env, isList, Lambda, type Lazy, newList, type Value } from "../values/value.ts";
import { type Code, type Compiler, type Node, Op, onlySlot, type SelectCode, type VariableCode } from "./code.ts";

export function evaluate(start: Code, startEnv: Env): Value {
  let code = start;
  let env = startEnv;
  for (;;) {
    switch (code.op) {
      case Op.Constant:
        return code.first;
      case Op.Variable:
        return forceVariable(code, env);
      case Op.Function:
        return new Lambda(code.first, env);
      case Op.Select: {
        const subject = evaluate(code.first, env);
        const found = find(code, subject);
        if (found === undefined) throw selectionError(subject, code.second, code.position);
        return found;
      }
      case Op.SelectOr: {
        const found = follow(code.first, code.second, env);
        if (found !== undefined) return found;
        code = code.third;
        break;
      }
      case Op.Has:
        return has(code.first, follow(code.first.first, code.second - 1, env));
      case Op.Call1: {
        const callee = evaluate(code.first, env);
        return apply1(
          callee,
          forcesAtOnce(callee) ? evaluate(code.second, env) : delay(code.second, env),
          code.position,
        );
      }
      case Op.Call2:
        return apply2(evaluate(code.first, env), delay(code.second, env), delay(code.third, env), code.position);
      case Op.Call3:
        return call3(evaluate(code.first, env), code.second, env, code.position);
      case Op.If:
        code = test(code.first, env) ? code.second : code.third;
        break;
      case Op.Let:
        env = emptyScope(env, code.second);
        code = code.first;
        break;
      case Op.Set:
        return new Attrs(code.first, delayAll(code.second, env));
      case Op.List:
        return delayAll(code.first, env);
      case Op.Equal:
        return valuesEqual(evaluate(code.first, env), evaluate(code.second, env), 0) === code.third;
      case Op.Not:
        return !test(code.first, env);
      case Op.And:
        return test(code.first, env) && test(code.second, env);
      case Op.Or:
        return test(code.first, env) || test(code.second, env);
      case Op.Update:
        return update(code.first, code.second, env);
      case Op.Concat:
        return concat(code.first, code.second, env);
      case Op.Other:
        return code.first(env);
      case Op.Uncompiled:
        compileInPlace(code);
    }
  }
}

/** The value of code in a lazy place. */
export function delay(code: Code, env: Env): Lazy {
  if (code.op > Op.Function) return new Thunk(code, env);
  if (code.op === Op.Variable) return readVariable(code, env);
  return code.op === Op.Function ? new Lambda(code.first, env) : (code.first as Value);
}

function delayAll(codes: readonly Code[], env: Env): Lazy[] {
  const values = newList(codes.length);
  for (let i = 0; i < codes.length; i++) values[i] = delay(codes[i], env);
  return values;
}

export function test(code: Code, env: Env): boolean {
  const value = evaluate(code, env);
  if (value === true || value === false) return value;
  throw typeError("a Boolean", value, code.position);
}

/** Slots stay empty until they are read, so a binding that nothing uses costs no thunk. */
function emptyScope(outer: Env, size: number): Env {
  return new Env(outer, size === 1 ? undefined : newList(size));
}

function compileInPlace(code: Node<Op.Uncompiled, Expr, Compiler>): void {
  const { op, position, first, second, third } = code.second.compile(code.first);
  const target: Node<Op, unknown, unknown, unknown> = code;
  target.op = op;
  target.position = position || target.position;
  target.first = first;
  target.second = second;
  target.third = third;
}

/** The environment that holds the variable, with its slot filled. */
function holderOf(code: VariableCode, env: Env): Env {
  let holder = env;
  for (let depth = code.first; depth > 0; depth--) holder = holder.up;
  const initial = code.third;
  if (initial === undefined) return holder;
  if (code.second === onlySlot) {
    if (holder.slots === undefined) holder.slots = delay(initial, holder);
  } else if ((holder.slots as Lazy[])[code.second] === undefined) {
    (holder.slots as Lazy[])[code.second] = delay(initial, holder);
  }
  return holder;
}

function forceVariable(code: VariableCode, env: Env): Value {
  const holder = holderOf(code, env);
  return code.second === onlySlot ? forceOnlySlot(holder) : forceAt(holder.slots as Lazy[], code.second);
}

function readVariable(code: VariableCode, env: Env): Lazy {
  const { slots } = holderOf(code, env);
  return settled(code.second === onlySlot ? (slots as Lazy) : (slots as Lazy[])[code.second]);
}

/** Whether the first thing that a call does is to force its argument, which then needs no thunk. */
function forcesAtOnce(callee: Value): boolean {
  if (callee instanceof Lambda) return callee.template.formals !== undefined;
  return callee instanceof Builtin && callee.strict;
}

function call3(callee: Value, args: readonly Code[], env: Env, position: Position): Value {
  return apply3(callee, delay(args[0], env), delay(args[1], env), delay(args[2], env), position);
}

/** Where the name is in the subject's own values, or -1. */
function indexIn(code: SelectCode, { ownShape }: Attrs): number {
  const { keys } = ownShape;
  if (code.third < keys.length && (keys[code.third] | 0) === code.second) return code.third;
  const index = ownShape.indexOf(code.second);
  if (index >= 0) code.third = index;
  return index;
}

/** What a view or an open set has beyond its own values. */
function beyond(subject: Attrs, symbol: Sym): Lazy | undefined {
  return subject.view === undefined ? subject.absent(symbol) : subject.find(symbol);
}

function find(code: SelectCode, subject: Value | undefined): Value | undefined {
  if (!(subject instanceof Attrs)) return undefined;
  const index = indexIn(code, subject);
  if (index >= 0) return forceAt(subject.contents as Lazy[], index);
  const found = beyond(subject, code.second);
  return found === undefined ? undefined : force(found);
}

function has(code: SelectCode, subject: Value | undefined): boolean {
  return subject instanceof Attrs && (indexIn(code, subject) >= 0 || beyond(subject, code.second) !== undefined);
}

/** Evaluates `code`, whose outer `length` selections may break off, which gives undefined. */
function follow(code: Code, length: number, env: Env): Value | undefined {
  if (length === 0) return evaluate(code, env);
  return find(code as SelectCode, follow((code as SelectCode).first, length - 1, env));
}

export function selectionError(subject: Value, symbol: Sym, position: Position): Error {
  if (subject instanceof Attrs) return missingAttribute(subject, nameOf(symbol), position);
  return typeError("a set", subject, position);
}

/** Nix evaluates the right side first. */
function update(left: Code, right: Code, env: Env): Attrs {
  const upper = evaluate(right, env);
  if (!(upper instanceof Attrs)) throw typeError("a set", upper, right.position);
  const lower = evaluate(left, env);
  if (!(lower instanceof Attrs)) throw typeError("a set", lower, left.position);
  return upper.over(lower);
}

function concat(left: Code, right: Code, env: Env): Value {
  const head = evaluate(left, env);
  const tail = evaluate(right, env);
  if (!isList(head)) throw typeError("a list", head, left.position);
  if (!isList(tail)) throw typeError("a list", tail, right.position);
  if (head.length === 0 || tail.length === 0) return head.length === 0 ? tail : head;
  const joined = newList(head.length + tail.length);
  for (let i = 0; i < head.length; i++) joined[i] = head[i];
  for (let i = 0; i < tail.length; i++) joined[head.length + i] = tail[i];
  return joined;
}
