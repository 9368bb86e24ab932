import { quoteAttrPath, quoteString } from "../../lang/syntax/quote.ts";
import type { InputPath } from "../../lock/graph.ts";
import { toByteString } from "../../store/bytes.ts";

export type Literal = string | number | boolean;

/** An attribute path and its value. */
export type Leaf = [path: readonly string[], value: Literal];

/** One change to declarations, whichever file holds them. Paths start below `inputs`. */
export type InputEdit =
  | { kind: "add"; name: string; leaves: Leaf[] }
  /** `pinnedFrom` is kept in a comment beside the value, for `unpin`. Without it, such a comment goes. */
  | { kind: "set"; path: readonly string[]; value: Literal; pinnedFrom?: string }
  | { kind: "remove"; path: readonly string[] };

/** `a/b` is declared at `a.inputs.b`. */
export const declarationPath = (input: InputPath): string[] =>
  input.flatMap((name, index) => (index === 0 ? [name] : ["inputs", name]));

export const editedInput = (edit: InputEdit): string => (edit.kind === "add" ? edit.name : edit.path[0]);

// These return byte strings, as `NixFile` takes them.

export const renderLiteral = (value: Literal): string =>
  typeof value === "string" ? toByteString(quoteString(value)) : String(value);

export const renderLeaf = ([path, value]: Leaf): string =>
  `${toByteString(quoteAttrPath(path))} = ${renderLiteral(value)};`;

export function renderBlock(path: readonly string[], lines: string[], unit: string): string[] {
  return [`${toByteString(quoteAttrPath(path))} = {`, ...lines.map((line) => unit + line), "};"];
}
