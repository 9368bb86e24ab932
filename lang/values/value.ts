// Nix values, in the cheapest JavaScript form that keeps them exact:
//
//   null, Boolean   themselves
//   integer         a number, or a bigint only when it is not a safe integer
//   float           NixFloat
//   string          a byte string (store/bytes.ts), or ContextString when it refers to the store
//   path            NixPath
//   list            an array that is never changed
//   set             Attrs
//   function        Lambda (written in Nix) or Builtin (written in TypeScript)

import type { Code } from "../eval/code.ts";
import type { Position } from "../syntax/source.ts";
import { Attrs } from "./attrs.ts";
import type { Context } from "./context.ts";
import type { Thunk } from "./thunk.ts";

export type NixInt = number | bigint;
export type NixString = string | ContextString;
export type NixList = readonly Lazy[];
export type NixFunction = Lambda | Builtin;
export type Value = null | boolean | NixInt | NixFloat | NixString | NixPath | NixList | Attrs | NixFunction;
/** A value that may not be evaluated yet. `force` gives the value. */
export type Lazy = Value | Thunk;

export class NixFloat {
  constructor(readonly value: number) {}
}

export class ContextString {
  constructor(
    readonly text: string,
    readonly context: Context,
  ) {}
}

export class NixPath {
  /** @param path absolute, canonical, a byte string */
  constructor(readonly path: string) {}
}

/** One scope's variables at run time. */
export class Env {
  constructor(
    readonly up: Env,
    /** The variable itself in a scope of one, otherwise an array of them. A slot is filled when first read. */
    public slots: Lazy | Lazy[] | undefined,
  ) {}
}

/** What all closures of one `argument: body` share. */
export interface LambdaTemplate {
  readonly position: Position;
  readonly name: string | undefined;
  readonly parameter: string | undefined;
  /** What `builtins.functionArgs` gives; undefined without a `{ … }` pattern. */
  readonly formals: Attrs | undefined;
  readonly ellipsis: boolean;
  /** The template of the body, when this takes a plain argument and the body is a function too. */
  readonly curried: LambdaTemplate | undefined;
  /** Binds the argument, in a new scope under `env`. */
  bind(env: Env, argument: Lazy): Env;
  readonly body: Code;
}

export class Lambda {
  constructor(
    readonly template: LambdaTemplate,
    readonly env: Env,
  ) {}
}

/** It gets unforced arguments and returns a forced value. */
export type Implementation = (...args: Lazy[]) => Value;

const noArguments: NixList = [];

export class Builtin {
  constructor(
    readonly name: string,
    readonly arity: number,
    readonly implementation: Implementation,
    /** What `builtins.functionArgs` gives: each name with whether it has a default. */
    readonly formals: Attrs | undefined = undefined,
    /** The arguments it already has, fewer than `arity`. */
    readonly applied: NixList = noArguments,
    /** Its next argument is its last, and forcing that is the first thing it does. */
    readonly strict: boolean = false,
  ) {}
}

/** An array to fill. All come from this one place, so that V8 soon gives them all the same kind of elements. */
export function newList(length: number): Lazy[] {
  return new Array(length);
}

export const isList = Array.isArray as (value: Lazy) => value is NixList;

export function isInt(value: Value): value is NixInt {
  return typeof value === "number" || typeof value === "bigint";
}

export function isString(value: Value): value is NixString {
  return typeof value === "string" || value instanceof ContextString;
}

export function isFunction(value: Value): value is NixFunction {
  return value instanceof Lambda || value instanceof Builtin;
}

export function textOf(value: NixString): string {
  return typeof value === "string" ? value : value.text;
}

/** The one form of an integer: a number when that is exact. */
export function normalizeInt(value: bigint): NixInt {
  const approximate = Number(value);
  return Number.isSafeInteger(approximate) ? approximate : value;
}

export type TypeName = "null" | "bool" | "int" | "float" | "string" | "path" | "list" | "set" | "lambda";

/** `builtins.typeOf` */
export function typeOf(value: Value): TypeName {
  if (typeof value === "string") return "string";
  if (typeof value === "boolean") return "bool";
  if (typeof value !== "object") return "int";
  if (value === null) return "null";
  if (value instanceof Attrs) return "set";
  if (isList(value)) return "list";
  if (value instanceof ContextString) return "string";
  if (value instanceof NixPath) return "path";
  return value instanceof NixFloat ? "float" : "lambda";
}
