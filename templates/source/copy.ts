// Lifts a piece of a file out as text for a new one: less its indentation, indented by two spaces, and with edits.
import { indentAt, indentUnit } from "../../flake/editing/layout.ts";
import type { NixFile } from "../../flake/nix-file.ts";
import type { Span } from "../../lang/syntax/ast.ts";

export type Edit = [span: Span, replacement: string];

export function copySpan(file: NixFile, span: Span, edits: Edit[] = []): string {
  const [base, unit] = [indentAt(file.text, span.start), indentUnit(file.text)];
  const relative = (indent: string): string => indent.slice(base.length).replaceAll(unit, "  ");
  const original = (start: number, end: number): string =>
    file.text.slice(start, end).replace(/\r?\n([ \t]*)/g, (_, indent) => `\n${relative(indent)}`);
  let text = "";
  let position = span.start;
  for (const [{ start, end }, replacement] of edits.toSorted(([a], [b]) => a.start - b.start)) {
    text += original(position, start) + replacement.replace(/\n(?=.)/g, `\n${relative(indentAt(file.text, start))}`);
    position = end;
  }
  return text + original(position, span.end);
}

/** The reverse: text indented by two spaces, as a file with another step would have it. */
export const reindent = (text: string, unit: string): string =>
  text.replace(/^(?: {2})+/gm, (indent) => unit.repeat(indent.length / 2));
