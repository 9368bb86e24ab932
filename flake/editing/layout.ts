// Puts bindings into a file and takes them out, line by line, so that every other byte stays.

import type { AttrsExpr, Span } from "../../lang/syntax/ast.ts";
import type { NixFile } from "../nix-file.ts";

const restOfLine = /[ \t]*(?:#[^\r\n]*|\/\*(?:(?!\*\/)[^\r\n])*\*\/[ \t]*)?(?=\r?\n)/y;

export const at = (offset: number): Span => ({ start: offset, end: offset });

export const lineStart = (text: string, offset: number): number => text.lastIndexOf("\n", offset - 1) + 1;

export function indentAt(text: string, offset: number): string {
  return /^[ \t]*/.exec(text.slice(lineStart(text, offset), offset))?.[0] ?? "";
}

const startsLine = (text: string, offset: number): boolean =>
  lineStart(text, offset) + indentAt(text, offset).length === offset;

/** The end of the line, if nothing but a comment lies between `offset` and it. */
export function endOfLine(text: string, offset: number): number | undefined {
  restOfLine.lastIndex = offset;
  return restOfLine.test(text) ? restOfLine.lastIndex : undefined;
}

/** The file's own step of indentation. */
export function indentUnit(text: string): string {
  return /[{[]\r?\n(?:\r?\n)*(\t| {2,8})\S/.exec(text)?.[1] ?? "  ";
}

/** A file with mixed endings keeps them, so a new line takes the ending of its neighbour. */
const newlineNear = (text: string, offset: number): string =>
  text[text.indexOf("\n", offset) - 1] === "\r" ? "\r\n" : "\n";

const onOneLine = (lines: string[]): string => lines.map((line) => line.trim()).join(" ");

/** The start of the comment lines directly above the line of `offset`, or else of that line. */
function aboveComments(text: string, offset: number): number {
  let start = lineStart(text, offset);
  while (start > 1 && /^[ \t]*#/.test(text.slice(lineStart(text, start - 1), start)))
    start = lineStart(text, start - 1);
  return start;
}

export function hasBlankLineAbove(text: string, offset: number): boolean {
  const start = aboveComments(text, offset);
  return start > 1 && text.slice(lineStart(text, start - 1), start).trim() === "";
}

export function insertAfter(file: NixFile, anchor: Span, lines: string[], spaced = false): NixFile {
  const end = endOfLine(file.text, anchor.end);
  if (end === undefined || !startsLine(file.text, anchor.start))
    return file.replace(at(anchor.end), ` ${onOneLine(lines)}`);
  const [newline, indent] = [newlineNear(file.text, end), indentAt(file.text, anchor.start)];
  return file.replace(at(end), (spaced ? newline : "") + lines.map((line) => newline + indent + line).join(""));
}

export function insertBefore(file: NixFile, anchor: Span, lines: string[], spaced = false): NixFile {
  if (!startsLine(file.text, anchor.start)) return file.replace(at(anchor.start), `${onOneLine(lines)} `);
  const [newline, indent] = [newlineNear(file.text, anchor.start), indentAt(file.text, anchor.start)];
  const added = lines.map((line) => indent + line + newline).join("") + (spaced ? newline : "");
  return file.replace(at(aboveComments(file.text, anchor.start)), added);
}

/** Adds a last binding to a set, and opens up the set if it was `{ }`. */
export function insertInto(file: NixFile, attrs: AttrsExpr, lines: string[]): NixFile {
  const last = attrs.bindings.at(-1);
  if (last) return insertAfter(file, last, lines);
  const [newline, indent] = [newlineNear(file.text, attrs.start), indentAt(file.text, attrs.start)];
  const inner = newline + indent + indentUnit(file.text);
  const start =
    attrs.start +
    file
      .slice(attrs)
      .slice(0, -1)
      .replace(/[ \t\r\n]+$/, "").length;
  return file.replace({ start, end: attrs.end - 1 }, inner + lines.join(inner) + newline + indent);
}

/** Removes a span with its lines, if it has them to itself. Comments on other lines stay. */
export function removeSpan(file: NixFile, span: Span): NixFile {
  const { text } = file;
  const end = endOfLine(text, span.end);
  if (!startsLine(text, span.start)) {
    return file.replace({ start: text.slice(0, span.start).replace(/[ \t]+$/, "").length, end: span.end }, "");
  }
  if (end === undefined)
    return file.replace({ start: span.start, end: span.end + text.slice(span.end).search(/[^ \t]|$/) }, "");
  const lines = { start: lineStart(text, span.start), end: text.indexOf("\n", end) + 1 };
  const above = text.slice(lineStart(text, lines.start - 1), lines.start);
  const below = text.slice(lines.end, text.indexOf("\n", lines.end) + 1 || text.length);
  // One blank line is enough where two would meet, and none is needed next to a brace.
  if (above.trim() === "" && /^\s*(\}|$)/.test(below)) lines.start -= above.length;
  else if (below.trim() === "" && /\{\s*$/.test(above)) lines.end += below.length;
  return file.replace(lines, "");
}
