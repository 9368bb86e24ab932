// The insides of strings and paths. Each reader starts on the opening token and leaves the lexer after the literal.

import type { Expr, PathExpr } from "./ast.ts";
import { inPath, type Lexer } from "./lexer.ts";

export interface NestingLexer extends Lexer {
  /** Parses the expression that starts at `offset`, and stops on its closing brace. */
  interpolation(offset: number): Expr;
}

const escapes: Record<string, string> = { n: "\n", r: "\r", t: "\t" };
const unescaped = (character: string): string => escapes[character] ?? character;

// `$$` is one step, so that `$${` does not interpolate.
const quotedRun = /(?:[^"\\$\r\0]+|\$\$|\$(?!\{))*/y;
const indentedRun = /(?:[^'$\0]+|\$[^{'\0]|'[^'$\0])*/y;
const blankFirstLine = / *\n/y;

function runEnd(pattern: RegExp, text: string, offset: number): number {
  pattern.lastIndex = offset;
  return pattern.test(text) ? pattern.lastIndex : offset;
}

function refuseEnd(lexer: Lexer, start: number, offset: number, closer: string): void {
  if (offset >= lexer.text.length) {
    const hint = `Close it with ${closer}, or look for a stray one above.`;
    throw lexer.error("syntax error, unexpected end of file: this string never ends", start, hint);
  }
  if (lexer.at(offset) === 0) throw lexer.error("a Nix string cannot hold a null byte", offset);
}

export function readQuoted(lexer: NestingLexer): Expr {
  const { text, start } = lexer;
  let parts: (string | Expr)[] | undefined;
  let value = "";
  let i = start + 1;
  for (;;) {
    const end = runEnd(quotedRun, text, i);
    value += text.slice(i, end);
    refuseEnd(lexer, start, end, '"');
    const code = text.charCodeAt(end);
    i = end + 1;
    if (code === 0x22) break;
    if (code === 0x5c) {
      refuseEnd(lexer, start, i, '"');
      value += unescaped(text[i++]);
    } else if (code === 0x0d) {
      value += "\n";
      if (lexer.at(i) === 0x0a) i++;
    } else {
      parts ??= [];
      if (value !== "") parts.push(value);
      value = "";
      parts.push(lexer.interpolation(i + 1));
      i = lexer.end;
    }
  }
  lexer.seek(i);
  if (parts === undefined) return { kind: "string", start, end: i, value };
  if (value !== "") parts.push(value);
  return { kind: "interpolation", start, end: i, parts };
}

/** Text as written, which has indentation; text from an escape, which has none; or an interpolation. */
type Piece = string | { kind: "escape"; text: string } | Expr;

export function readIndented(lexer: NestingLexer): Expr {
  const { text, start } = lexer;
  const pieces: Piece[] = [];
  let i = runEnd(blankFirstLine, text, start + 2);
  for (;;) {
    const end = runEnd(indentedRun, text, i);
    if (end > i) pieces.push(text.slice(i, end));
    refuseEnd(lexer, start, end, "''");
    const opener = text.slice(end, end + 2);
    const escaped = opener === "''" ? text[end + 2] : undefined;
    i = end + 2;
    if (opener === "${") {
      pieces.push(lexer.interpolation(i));
      i = lexer.end;
    } else if (opener !== "''") {
      pieces.push({ kind: "escape", text: text[end] });
      i = end + 1;
    } else if (escaped === "$" || escaped === "'") {
      pieces.push({ kind: "escape", text: escaped === "$" ? "$" : "''" });
      i++;
    } else if (escaped === "\\") {
      refuseEnd(lexer, start, i + 1, "''");
      pieces.push({ kind: "escape", text: unescaped(text[i + 1]) });
      i += 2;
    } else break;
  }
  lexer.seek(i);
  const parts = stripIndentation(pieces);
  if (parts.length > 1 || typeof parts[0] === "object") return { kind: "interpolation", start, end: i, parts };
  return { kind: "string", start, end: i, value: parts[0] ?? "" };
}

function skipSpaces(text: string, offset: number, limit: number): number {
  let i = offset;
  while (i < limit && text.charCodeAt(i) === 0x20) i++;
  return i;
}

/** The least indentation of the lines that hold more than spaces. */
function commonIndentation(pieces: Piece[]): number {
  let least = 1_000_000;
  for (let index = 0; index < pieces.length; index++) {
    const piece = pieces[index];
    if (typeof piece !== "string") {
      if (index === 0) return 0;
      continue;
    }
    let line = index === 0 ? 0 : piece.indexOf("\n") + 1;
    for (let more = index === 0 || line > 0; more; more = line > 0) {
      const content = skipSpaces(piece, line, piece.length);
      const blank = content === piece.length ? index === pieces.length - 1 : piece.charCodeAt(content) === 0x0a;
      if (!blank) least = Math.min(least, content - line);
      line = piece.indexOf("\n", content) + 1;
    }
  }
  return least;
}

function stripIndentation(pieces: Piece[]): (string | Expr)[] {
  const indentation = commonIndentation(pieces);
  const parts: (string | Expr)[] = [];
  // How many more spaces to drop from the current line. An escaped newline starts a line too.
  let toDrop = indentation;
  for (let index = 0; index < pieces.length; index++) {
    const piece = pieces[index];
    if (typeof piece !== "string" && piece.kind !== "escape") {
      parts.push(piece);
      toDrop = 0;
      continue;
    }
    const text = typeof piece === "string" ? piece : piece.text;
    let stripped = "";
    for (let line = 0; line < text.length; ) {
      const content = skipSpaces(text, line, Math.min(text.length, line + toDrop));
      const next = text.indexOf("\n", content) + 1;
      const closing = next === 0 && line > 0 && index === pieces.length - 1;
      if (closing && skipSpaces(text, content, text.length) === text.length) break;
      stripped += text.slice(content, next || text.length);
      toDrop = next > 0 ? indentation : content === text.length ? toDrop - (content - line) : 0;
      line = next || text.length;
    }
    if (stripped !== "") parts.push(stripped);
  }
  return joinText(parts);
}

function joinText(parts: (string | Expr)[]): (string | Expr)[] {
  if (parts.length < 2) return parts;
  const joined: (string | Expr)[] = [];
  for (const part of parts) {
    const last = joined.at(-1);
    if (typeof part === "string" && typeof last === "string") joined[joined.length - 1] = last + part;
    else joined.push(part);
  }
  return joined;
}

export function readPath(lexer: NestingLexer): PathExpr {
  const { text, start } = lexer;
  const segmentsEnd = (offset: number): number => {
    let end = lexer.skipClass(offset, inPath);
    while (lexer.at(end) === 0x2f) end = lexer.skipClass(end + 1, inPath);
    return end;
  };
  let i = segmentsEnd(text[start] === "~" ? start + 1 : start);
  const path: PathExpr = { kind: "path", start, end: i, text: text.slice(start, i), parts: [] };
  while (text.startsWith("${", i)) {
    path.parts.push(lexer.interpolation(i + 2));
    i = segmentsEnd(lexer.end);
    if (i > lexer.end) path.parts.push(text.slice(lexer.end, i));
  }
  if (text[i - 1] === "/") throw lexer.error("path has a trailing slash", i - 1, "Remove the slash.");
  if (path.parts.length === 0 && path.text.includes("//")) {
    throw lexer.error("syntax error, this path has a double slash", start, "Put spaces around the // operator.");
  }
  path.end = i;
  lexer.seek(i);
  return path;
}
