// Compiled code is a tree of nodes that all have one JavaScript shape, so that the interpreter reads them without
// asking what they are. `Code` says what the three fields hold for each operation.

import type { Expr } from "../syntax/ast.ts";
import { noPosition, type Position } from "../syntax/source.ts";
import type { Shape } from "../values/shape.ts";
import type { Sym } from "../values/symbols.ts";
import type { Env, LambdaTemplate, Value } from "../values/value.ts";

export enum Op {
  // These three need no thunk in a lazy place.
  Constant,
  Variable,
  Function,

  Select,
  SelectOr,
  Has,
  Call1,
  Call2,
  Call3,
  If,
  Let,
  Set,
  List,
  Equal,
  Not,
  And,
  Or,
  Update,
  Concat,
  /** Any rarer expression, as a closure. */
  Other,
  /** Becomes one of the above when it first runs. Most code never does. */
  Uncompiled,
  /** A computation of a builtin. Its thunks hold an input in place of an environment. */
  Native,
}

/** The slot of a scope that has one variable, and so no array. */
export const onlySlot = -1;

export interface Compiler {
  compile(expr: Expr): Code;
}

export class Node<Operation extends Op, First, Second = undefined, Third = undefined> {
  constructor(
    public op: Operation,
    public position: Position,
    public first: First,
    public second: Second,
    public third: Third,
  ) {}
}

/** Scopes to go up, slot, and what fills the slot when it is first read. */
export type VariableCode = Node<Op.Variable, number, number, Code | undefined>;
/** Subject, name, and the index where the name was last found, which is usually right again. */
export type SelectCode<Operation extends Op = Op.Select> = Node<Operation, Code, Sym, number>;
export type NativeCode<Source = never, Input = never, Subject = never> = Node<
  Op.Native,
  (source: Source, input: Input, subject: Subject) => Value,
  Source,
  Subject
>;

export type Code =
  | Node<Op.Constant, Value>
  | VariableCode
  | Node<Op.Function, LambdaTemplate>
  | SelectCode
  /** The path, as nested selections; its length; the fallback. */
  | Node<Op.SelectOr, SelectCode, number, Code>
  /** The path, as nested selections, and its length. */
  | Node<Op.Has, SelectCode, number>
  | Node<Op.Call1, Code, Code>
  | Node<Op.Call2, Code, Code, Code>
  | Node<Op.Call3, Code, readonly Code[]>
  | Node<Op.If, Code, Code, Code>
  /** The body, and how many slots to make. */
  | Node<Op.Let, Code, number>
  | Node<Op.Set, Shape, readonly Code[]>
  | Node<Op.List, readonly Code[]>
  /** Both sides, and the result when they are equal. */
  | Node<Op.Equal, Code, Code, boolean>
  | Node<Op.Not, Code>
  | Node<Op.And | Op.Or | Op.Update | Op.Concat, Code, Code>
  | Node<Op.Other, (env: Env) => Value>
  | Node<Op.Uncompiled, Expr, Compiler>;

export function node<Operation extends Op, First, Second = undefined, Third = undefined>(
  op: Operation,
  position: Position,
  first: First,
  second?: Second,
  third?: Third,
): NoInfer<Node<Operation, First, Second, Third>> {
  return new Node(op, position, first, second as Second, third as Third);
}

export function constant(value: Value, position: Position = noPosition): Code {
  return node(Op.Constant, position, value);
}

export function other(position: Position, run: (env: Env) => Value): Code {
  return node(Op.Other, position, run);
}

/** Code for many thunks, each of which runs `run(source, itsInput, subject)`. */
export function nativeCode<Source, Input, Subject = undefined>(
  run: (source: Source, input: Input, subject: Subject) => Value,
  source: Source,
  subject?: Subject,
): NativeCode<Source, Input, Subject> {
  return new Node(Op.Native, noPosition, run, source, subject as Subject);
}
