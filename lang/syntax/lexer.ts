// Splits Nix source into tokens, one at a time. Strings and paths are only started here: their insides nest
// expressions, so the parser reads them (see `strings.ts`).

import type { Location } from "../../failsafe/error.ts";
import { NixError } from "../errors.ts";
import { noPosition, type Position, type Source } from "./source.ts";

export type Token =
  | ("identifier" | "int" | "float" | "path" | "searchPath" | "url" | "end")
  | ("if" | "then" | "else" | "assert" | "with" | "let" | "in" | "rec" | "inherit" | "or")
  | ("(" | ")" | "[" | "]" | "{" | "}" | "${" | '"' | "''" | ";" | ":" | "," | "." | "..." | "=" | "@" | "?" | "!")
  | ("+" | "-" | "*" | "/" | "++" | "//" | "==" | "!=" | "<" | "<=" | ">" | ">=" | "&&" | "||" | "->" | "|>" | "<|");

const letter = 1;
const digit = 2;
const inIdentifier = 4;
export const inPath = 8;
const inScheme = 16;
const inUrl = 32;
const space = 64;
/** After an identifier, these may show it to be the start of a path or URL. */
const extendsIdentifier = 128;

const classes = new Uint8Array(256);
const single: (Token | undefined)[] = new Array(256).fill(undefined);
for (const [pattern, flag] of [
  [/[a-zA-Z_]/, letter],
  [/[0-9]/, digit],
  [/[a-zA-Z0-9_'-]/, inIdentifier],
  [/[a-zA-Z0-9._+-]/, inPath],
  [/[a-zA-Z0-9.+-]/, inScheme],
  [/[a-zA-Z0-9%/?:@&=+$,_.!~*'-]/, inUrl],
  [/[ \t\r\n]/, space],
  [/[.+/:]/, extendsIdentifier],
] as const) {
  for (let code = 0; code < 128; code++) if (pattern.test(String.fromCharCode(code))) classes[code] |= flag;
}
for (const token of ["(", ")", "[", "]", "{", "}", '"', ";", ":", ",", "@", "?", "*"] as const) {
  single[token.charCodeAt(0)] = token;
}

/** By first character, longest first. */
const operators: Token[][] = Array.from({ length: 256 }, () => []);
for (const token of [
  ...(["...", "${", "''", "++", "//", "==", "!=", "<=", ">=", "&&", "||", "->", "|>", "<|"] as const),
  ...([".", "=", "!", "+", "-", "/", "<", ">"] as const),
]) {
  operators[token.charCodeAt(0)].push(token);
}

const keywords: Token[][] = Array.from({ length: 256 }, () => []);
for (const token of ["if", "then", "else", "assert", "with", "let", "in", "rec", "inherit", "or"] as const) {
  keywords[token.charCodeAt(0)].push(token);
}

const floatPattern = /(?:[1-9][0-9]*\.[0-9]*|0?\.[0-9]+)(?:[Ee][+-]?[0-9]+)?/y;
const searchPathPattern = /<[\w.+-]+(?:\/[\w.+-]+)*>/y;
const restOfLine = /[^\r\n]*/y;

export class Lexer {
  readonly source: Source;
  readonly text: string;
  token: Token = "end";
  start = 0;
  end = 0;
  /** Where the token before this one ended. */
  previousEnd = 0;
  /** No path or URL starts before here. It keeps `a.b.c` from being scanned once per name. */
  private plainUntil = 0;

  constructor(source: Source) {
    this.source = source;
    this.text = source.text;
  }

  /** The byte at `offset`, or 0 past the end. */
  at(offset: number): number {
    return offset < this.text.length ? this.text.charCodeAt(offset) : 0;
  }

  skipClass(offset: number, flag: number): number {
    const text = this.text;
    let i = offset;
    while (i < text.length && (classes[text.charCodeAt(i)] & flag) !== 0) i++;
    return i;
  }

  error(message: string, offset: number, hint?: string): NixError {
    return syntaxError(this.source, offset, message, hint);
  }

  /** Reads the token at or after `offset`, which may also lie behind. */
  seek(offset: number): void {
    if (offset < this.start) this.plainUntil = 0;
    this.end = offset;
    this.next();
  }

  next(): void {
    this.previousEnd = this.end;
    const start = this.skipBlanks(this.end);
    this.start = start;
    this.end = start;
    this.token = start < this.text.length ? this.scan(start, this.text.charCodeAt(start)) : "end";
  }

  protected skipIdentifier(offset: number): number {
    return this.skipClass(offset, inIdentifier);
  }

  protected skipBlanks(offset: number): number {
    let i = this.skipClass(offset, space);
    for (let code = this.at(i); code === 0x23 || (code === 0x2f && this.at(i + 1) === 0x2a); code = this.at(i)) {
      const end = code === 0x23 ? this.matchEnd(restOfLine, i) : this.text.indexOf("*/", i + 2) + 2;
      if (end <= i + (code === 0x23 ? 0 : 1))
        throw this.error("syntax error, this comment never ends", i, "Close it with */.");
      i = this.skipClass(end, space);
    }
    return i;
  }

  private matchEnd(pattern: RegExp, offset: number): number {
    pattern.lastIndex = offset;
    return pattern.test(this.text) ? pattern.lastIndex : offset;
  }

  private scan(start: number, code: number): Token {
    const simple = single[code];
    if (simple !== undefined) {
      this.end = start + 1;
      return simple;
    }
    const flags = classes[code];
    if ((flags & letter) !== 0) return this.scanWord(start, code);
    if (((flags & inPath) !== 0 && start >= this.plainUntil) || code === 0x2f) {
      if (this.continuesPath(this.skipClass(start, inPath))) return "path";
    }
    if (code === 0x7e && this.continuesPath(start + 1)) return "path";
    if ((flags & digit) !== 0 || (code === 0x2e && (classes[this.at(start + 1)] & digit) !== 0)) {
      this.end = this.matchEnd(floatPattern, start);
      if (this.end > start) return "float";
      this.end = this.skipClass(start, digit);
      return "int";
    }
    if (code === 0x3c) {
      this.end = this.matchEnd(searchPathPattern, start);
      if (this.end > start) return "searchPath";
    }
    return this.scanOperator(start, code);
  }

  private scanOperator(start: number, code: number): Token {
    const candidates = operators[code];
    for (let i = 0; i < candidates.length; i++) {
      const candidate = candidates[i];
      if (this.holds(candidate, start)) {
        this.end = start + candidate.length;
        return candidate;
      }
    }
    const visible = code > 0x20 && code < 0x7f;
    const shown = visible ? `character '${this.text[start]}'` : `byte 0x${code.toString(16).padStart(2, "0")}`;
    const hint =
      code === 0x27
        ? "Strings take double quotes, or two single quotes."
        : code >= 0x80
          ? "Outside strings and comments Nix takes only ASCII. Look for a typographic quote or a no-break space."
          : undefined;
    throw this.error(`syntax error, unexpected ${shown}`, start, hint);
  }

  /** Whether `word` stands at `start`, given that its first character does. */
  private holds(word: string, start: number): boolean {
    for (let i = 1; i < word.length; i++) if (this.at(start + i) !== word.charCodeAt(i)) return false;
    return true;
  }

  private scanWord(start: number, code: number): Token {
    const end = this.skipClass(start + 1, inIdentifier);
    if (start >= this.plainUntil && (classes[this.at(end)] & extendsIdentifier) !== 0) {
      const runEnd = this.skipClass(start, inPath);
      if (this.continuesPath(runEnd)) return "path";
      if (this.at(runEnd) !== 0x3a || (classes[this.at(runEnd + 1)] & inUrl) === 0) this.plainUntil = runEnd;
      else if (this.skipClass(start, inScheme) === runEnd) {
        this.end = this.skipClass(runEnd + 1, inUrl);
        return "url";
      }
    }
    this.end = end;
    const candidates = keywords[code];
    for (let i = 0; i < candidates.length; i++) {
      if (candidates[i].length === end - start && this.holds(candidates[i], start)) return candidates[i];
    }
    return "identifier";
  }

  /** Whether a slash at `offset` is followed by more path. */
  private continuesPath(offset: number): boolean {
    if (this.at(offset) !== 0x2f) return false;
    const following = this.at(offset + 1);
    return (classes[following] & inPath) !== 0 || (following === 0x24 && this.at(offset + 2) === 0x7b);
  }
}

/** Where an error in `source` is. A source that only an editor parsed has no positions. */
export function placeOf(source: Source, offset: number): { position: Position } | { location: Location } {
  return source.base === noPosition ? { location: source.locate(offset) } : { position: source.base + offset };
}

export function syntaxError(source: Source, offset: number, message: string, hint?: string): NixError {
  return new NixError("syntax", message, { ...placeOf(source, offset), hint });
}
