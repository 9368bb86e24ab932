// `JSON.parse` cannot serve: Nix tells `1` from `1.0`, and keeps all 64 bits of an integer.

import { fromByteString, toByteString } from "../../store/bytes.ts";
import { NixError } from "../errors.ts";
import { Source } from "../syntax/source.ts";
import { type AttrEntry, Attrs } from "../values/attrs.ts";
import { NixFloat, normalizeInt, type Value } from "../values/value.ts";
import { isValidUtf8 } from "./json.ts";

const blanks = /[ \t\r\n]*/y;
const number = /-?(?:0|[1-9][0-9]*)(?:\.[0-9]+)?(?:[eE][+-]?[0-9]+)?/y;
const plainRun = /[ !#-[\]-\xff]*/y;
const escapeSequence = /\\(?:["\\/bfnrt]|u[0-9a-fA-F]{4})/y;
const keyword = /true|false|null/y;
const loneSurrogate = /\p{Surrogate}/u;

class JsonReader {
  private offset: number;

  constructor(private readonly text: string) {
    this.offset = text.startsWith("\xef\xbb\xbf") ? 3 : 0;
  }

  document(): Value {
    if (!isValidUtf8(this.text)) throw new NixError("eval", "JSON parse error: the text is not valid UTF-8");
    const value = this.value();
    this.skip(blanks);
    if (this.offset < this.text.length) throw this.error("the end of the text");
    return value;
  }

  private error(expected: string): NixError {
    const { line, column } = new Source("", this.text).lineAndColumn(this.offset);
    return new NixError("eval", `JSON parse error at line ${line}, column ${column}: expected ${expected}`);
  }

  /** Whether the pattern matched at least one character. */
  private skip(pattern: RegExp): boolean {
    const start = this.offset;
    pattern.lastIndex = start;
    if (pattern.test(this.text)) this.offset = pattern.lastIndex;
    return this.offset > start;
  }

  private accept(character: string): boolean {
    if (this.text.charCodeAt(this.offset) <= 0x20) this.skip(blanks);
    if (this.text[this.offset] !== character) return false;
    this.offset++;
    return true;
  }

  private value(): Value {
    if (this.accept('"')) return this.stringBody();
    if (this.accept("[")) return this.sequence("]", () => this.value());
    if (this.accept("{")) return Attrs.from(this.sequence("}", () => this.member()));
    const start = this.offset;
    if (this.skip(keyword)) return JSON.parse(this.text.slice(start, this.offset));
    if (this.skip(number)) return this.number(this.text.slice(start, this.offset));
    throw this.error("a value");
  }

  private sequence<Item>(closer: string, readItem: () => Item): Item[] {
    const items: Item[] = [];
    if (this.accept(closer)) return items;
    do items.push(readItem());
    while (this.accept(","));
    if (!this.accept(closer)) throw this.error(`',' or '${closer}'`);
    return items;
  }

  private member(): AttrEntry {
    if (!this.accept('"')) throw this.error("a name in double quotes");
    const name = this.stringBody();
    if (!this.accept(":")) throw this.error("':'");
    return [name, this.value()];
  }

  private stringBody(): string {
    const start = this.offset;
    let escaped = false;
    for (this.skip(plainRun); this.text[this.offset] !== '"'; this.skip(plainRun)) {
      escaped = this.skip(escapeSequence);
      if (!escaped) throw this.error("the rest of a string");
    }
    const body = this.text.slice(start, this.offset++);
    if (!escaped) return body;
    const text: string = JSON.parse(`"${fromByteString(body)}"`);
    if (loneSurrogate.test(text)) throw this.error("both halves of a surrogate pair");
    return toByteString(refuseNull(text));
  }

  private number(digits: string): Value {
    const approximate = Number(digits);
    if (!Number.isFinite(approximate)) throw this.error("a number that fits a float");
    if (/[.eE]/.test(digits)) return new NixFloat(approximate);
    if (digits.length < 16) return approximate + 0;
    const exact = BigInt(digits);
    if (exact < -(2n ** 63n) || exact >= 2n ** 64n) return new NixFloat(approximate);
    if (exact >= 2n ** 63n) throw new NixError("eval", `unsigned json number ${digits} outside of Nix integer range`);
    return normalizeInt(exact);
  }
}

export function refuseNull(text: string): string {
  if (!text.includes("\0")) return text;
  throw new NixError("eval", "input string cannot be represented as Nix string because it contains null bytes");
}

/** `builtins.fromJSON`, of a byte string. */
export function fromJson(text: string): Value {
  return new JsonReader(text).document();
}
