// The syntax tree, as written: nothing is desugared, so that editors can rely on it. Names and text are byte strings,
// and `start` and `end` are byte offsets. Parentheses leave no node and lie outside the span of what they hold.

import { nameOf, type Sym } from "../values/symbols.ts";

export interface Span {
  start: number;
  end: number;
}

export type Expr =
  | IntExpr
  | FloatExpr
  | StringExpr
  | InterpolationExpr
  | PathExpr
  | SearchPathExpr
  | VariableExpr
  | SelectExpr
  | HasAttrExpr
  | AttrsExpr
  | ListExpr
  | LambdaExpr
  | CallExpr
  | LetExpr
  | WithExpr
  | IfExpr
  | AssertExpr
  | UnaryExpr
  | BinaryExpr
  | DeferredExpr;

export interface IntExpr extends Span {
  kind: "int";
  value: number | bigint;
}

export interface FloatExpr extends Span {
  kind: "float";
  value: number;
}

/** A quoted or indented string without interpolation, or a bare URL. */
export interface StringExpr extends Span {
  kind: "string";
  value: string;
}

export interface InterpolationExpr extends Span {
  kind: "interpolation";
  parts: (string | Expr)[];
}

export interface PathExpr extends Span {
  kind: "path";
  /** As written, up to the first interpolation. */
  text: string;
  /** What follows `text`; empty for a plain path. */
  parts: (string | Expr)[];
}

/** `<name>` */
export interface SearchPathExpr extends Span {
  kind: "searchPath";
  name: string;
}

export interface VariableExpr extends Span {
  kind: "variable";
  name: string;
  symbol: Sym;
}

/** One step of an attribute path: its name if that is constant, otherwise the expression that gives it. */
export interface AttrName extends Span {
  name: string | Expr;
  /** -1 unless the name is constant. */
  symbol: Sym;
}

export interface SelectExpr extends Span {
  kind: "select";
  subject: Expr;
  path: AttrName[];
  /** What follows `or`. */
  fallback: Expr | undefined;
}

export interface HasAttrExpr extends Span {
  kind: "hasAttr";
  subject: Expr;
  path: AttrName[];
}

/** `a.b = value;`, with the semicolon. */
export interface Assignment extends Span {
  kind: "assignment";
  path: AttrName[];
  value: Expr;
}

/** `inherit (from) a b;`, with the semicolon. */
export interface Inherit extends Span {
  kind: "inherit";
  from: Expr | undefined;
  names: VariableExpr[];
}

export type Binding = Assignment | Inherit;

export interface AttrsExpr extends Span {
  kind: "attrs";
  recursive: boolean;
  bindings: Binding[];
}

export interface ListExpr extends Span {
  kind: "list";
  items: Expr[];
}

export interface Formal extends Span {
  name: string;
  symbol: Sym;
  fallback: Expr | undefined;
}

/** `{ a, b ? 1, ... }`, with the braces. */
export interface Pattern extends Span {
  formals: Formal[];
  ellipsis: boolean;
}

export interface LambdaExpr extends Span {
  kind: "lambda";
  /** The name of the whole argument. */
  parameter: string | undefined;
  /** -1 without a parameter. */
  parameterSymbol: Sym;
  pattern: Pattern | undefined;
  body: Expr;
}

export interface CallExpr extends Span {
  kind: "call";
  callee: Expr;
  args: Expr[];
}

export interface LetExpr extends Span {
  kind: "let";
  bindings: Binding[];
  body: Expr;
}

export interface WithExpr extends Span {
  kind: "with";
  subject: Expr;
  body: Expr;
}

export interface IfExpr extends Span {
  kind: "if";
  condition: Expr;
  consequent: Expr;
  alternative: Expr;
}

export interface AssertExpr extends Span {
  kind: "assert";
  condition: Expr;
  body: Expr;
}

export interface UnaryExpr extends Span {
  kind: "unary";
  operator: "!" | "-";
  operand: Expr;
}

export type BinaryOperator =
  ("+" | "-" | "*" | "/" | "++" | "//") | ("==" | "!=" | "<" | "<=" | ">" | ">=") | ("&&" | "||" | "->" | "|>" | "<|");

export interface BinaryExpr extends Span {
  kind: "binary";
  operator: BinaryOperator;
  operatorStart: number;
  left: Expr;
  right: Expr;
}

/** A value that was skipped, to be parsed when needed. Only the evaluator's own parses hold these; `parse` never does. */
export interface DeferredExpr extends Span {
  kind: "deferred";
}

export function variableAt(start: number, end: number, symbol: Sym): VariableExpr {
  return { kind: "variable", start, end, name: nameOf(symbol), symbol };
}
