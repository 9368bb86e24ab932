import type { NixError } from "../errors.ts";
import { internRange, type Sym } from "../values/symbols.ts";
import { Lexer, type Token } from "./lexer.ts";

const tokenNames: Partial<Record<Token, string>> = { end: "end of file", '"': "string", "''": "string" };
const deepestNesting = 10_000;

/** The parser's moves on tokens, and what it says when one does not fit. */
export class TokenReader extends Lexer {
  protected nesting = 0;

  unexpected(expected?: string, hint?: string): NixError {
    const found = tokenNames[this.token] ?? `'${this.text.slice(this.start, this.end) || this.token}'`;
    const message = `syntax error, unexpected ${found}${expected ? `, expecting ${expected}` : ""}`;
    const conflict = /^(<{7} |={7}|>{7} )/m.test(this.text) ? "The file has git conflict markers." : undefined;
    return this.error(message, this.start, conflict ?? hint);
  }

  /** A method, since TypeScript would keep a narrowed `token` across `next`. */
  protected is(token: Token): boolean {
    return this.token === token;
  }

  protected accept(token: Token): boolean {
    if (this.token !== token) return false;
    this.next();
    return true;
  }

  protected expect(token: Token): void {
    if (this.token !== token) throw this.unexpected(`'${token}'`, this.hintFor(token));
    this.next();
  }

  private hintFor(expected: Token): string | undefined {
    if (expected === "]" && this.is(",")) return "List items are separated by spaces, without commas.";
    if (expected === "else") return "Every 'if' needs an 'else'.";
    if (expected !== ";") return undefined;
    return this.is("=") ? "The binding before this one lacks its ';'." : "Every binding ends with ';'.";
  }

  protected word(): string {
    const word = this.text.slice(this.start, this.end);
    this.next();
    return word;
  }

  protected symbol(): Sym {
    const symbol = internRange(this.text, this.start, this.end);
    this.next();
    return symbol;
  }

  protected identifier(): Sym {
    if (!this.is("identifier")) throw this.unexpected("a name");
    return this.symbol();
  }

  protected descend(): void {
    if (++this.nesting > deepestNesting) {
      throw this.error(`this expression is nested more than ${deepestNesting} levels deep`, this.start);
    }
  }
}
