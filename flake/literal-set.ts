import { DendraError } from "../failsafe/error.ts";
import type { Assignment, AttrName, AttrsExpr, Expr, Span } from "../lang/syntax/ast.ts";
import { fromByteString } from "../store/bytes.ts";
import type { NixFile } from "./nix-file.ts";

/** An attribute of a set written out in full, with `a.b = …` and `a = { b = …; }` merged as Nix merges them. */
export interface LiteralAttribute {
  /** Where it is first named. */
  at: Span;
  value: LiteralSet | Expr;
}

export type LiteralSet = Map<string, LiteralAttribute>;

export function invalidFlake(file: NixFile, at: Span, message: string, hint?: string): DendraError {
  return new DendraError("invalid-flake", message, { location: file.locate(at), hint });
}

export const literalHint =
  "Nix reads this without evaluating it, so write the value out: no variables, calls or `${…}`.";

function nameOf(file: NixFile, step: AttrName): string {
  if (typeof step.name === "string") return fromByteString(step.name);
  throw invalidFlake(file, step, "an attribute name here cannot be computed", literalHint);
}

function define(file: NixFile, set: LiteralSet, name: string, attribute: LiteralAttribute): LiteralAttribute["value"] {
  const earlier = set.get(name);
  if (!earlier) set.set(name, attribute);
  else if (!(earlier.value instanceof Map && attribute.value instanceof Map)) {
    const message = `attribute '${name}' is already defined on line ${file.locate(earlier.at).line}`;
    throw invalidFlake(file, attribute.at, message, "Remove one of the two.");
  }
  return (earlier ?? attribute).value;
}

function assign(file: NixFile, set: LiteralSet, { path, value }: Assignment): void {
  let current = set;
  for (const step of path) {
    const isLeaf = step === path.at(-1) && value.kind !== "attrs";
    const defined = define(file, current, nameOf(file, step), { at: step, value: isLeaf ? value : new Map() });
    if (defined instanceof Map) current = defined;
  }
  if (value.kind === "attrs") readLiteralSet(file, value, current);
}

/** In `rec { a = { … }; b = a; }`, Nix takes `b` for a literal too. */
function resolveAliases(set: LiteralSet): void {
  for (const [name, { at, value }] of set) {
    const target = value instanceof Map || value.kind !== "variable" ? undefined : set.get(fromByteString(value.name));
    if (target) set.set(name, { at, value: target.value });
  }
}

export function readLiteralSet(file: NixFile, attrs: AttrsExpr, into: LiteralSet = new Map()): LiteralSet {
  for (const binding of attrs.bindings) {
    if (binding.kind === "assignment") assign(file, into, binding);
    else for (const name of binding.names) define(file, into, fromByteString(name.name), { at: name, value: name });
  }
  if (attrs.recursive) resolveAliases(into);
  return into;
}
