// POSIX extended regular expressions over bytes, as the C++ library under Nix reads them.

import { NixError } from "../errors.ts";

export type Node =
  /** One byte of a set: `bytes[code]` is 1 for its members. */
  | { kind: "byte"; bytes: Uint8Array }
  | { kind: "start" | "end" }
  | { kind: "sequence"; items: Node[] }
  | { kind: "choice"; options: Node[] }
  | { kind: "group"; index: number; inner: Node }
  | { kind: "repeat"; least: number; most: number; inner: Node };

const namedClasses = new Map(
  Object.entries({
    alnum: /[0-9A-Za-z]/,
    alpha: /[A-Za-z]/,
    blank: /[ \t]/,
    cntrl: /[^ -~\x80-\xff]/,
    digit: /[0-9]/,
    d: /[0-9]/,
    graph: /[!-~]/,
    lower: /[a-z]/,
    print: /[ -~]/,
    punct: /[!-/:-@[-`{-~]/,
    space: /[ \t-\r]/,
    s: /[ \t-\r]/,
    upper: /[A-Z]/,
    w: /\w/,
    xdigit: /[0-9A-Fa-f]/,
  }),
);

const special = ".[\\()*+?{|^$";
const quantifiers: Record<string, [number, number]> = { "*": [0, Infinity], "+": [1, Infinity], "?": [0, 1] };
/** The C++ library refuses an automaton with more states than this. */
const largestSize = 100_000;

const anyByte = new Uint8Array(256).fill(1);
const literals = Array.from({ length: 256 }, (_, code) => new Uint8Array(256).fill(1, code, code + 1));
/** C++ orders bytes as signed characters. */
const signed = (code: number): number => (code << 24) >> 24;

function sizeOf(node: Node): number {
  if (node.kind === "sequence") return node.items.reduce((sum, item) => sum + sizeOf(item), 0);
  if (node.kind === "choice") return node.options.reduce((sum, option) => sum + sizeOf(option), 2);
  if (node.kind === "group") return 2 + sizeOf(node.inner);
  return node.kind === "repeat" ? sizeOf(node.inner) * (node.most === Infinity ? node.least + 1 : node.most) : 1;
}

class RegexParser {
  groupCount = 0;
  private offset = 0;

  constructor(private readonly pattern: string) {}

  whole(): Node {
    const node = this.choice();
    if (this.offset < this.pattern.length) throw this.invalid("A ')' has no '('.");
    if (sizeOf(node) <= largestSize) return node;
    throw new NixError("eval", `memory limit exceeded by regular expression '${this.pattern}'`);
  }

  private invalid(hint: string): NixError {
    return new NixError("eval", `invalid regular expression '${this.pattern}'`, { hint });
  }

  private accept(text: string): boolean {
    if (!this.pattern.startsWith(text, this.offset)) return false;
    this.offset += text.length;
    return true;
  }

  private choice(): Node {
    const options = [this.sequence()];
    while (this.accept("|")) options.push(this.sequence());
    return options.length === 1 ? options[0] : { kind: "choice", options };
  }

  private sequence(): Node {
    const items: Node[] = [];
    while (this.offset < this.pattern.length && !"|)".includes(this.pattern[this.offset])) {
      if (this.accept("^")) items.push({ kind: "start" });
      else if (this.accept("$")) items.push({ kind: "end" });
      else items.push(this.quantified(this.atom()));
    }
    return { kind: "sequence", items };
  }

  private atom(): Node {
    const character = this.pattern[this.offset++];
    if (character === ".") return { kind: "byte", bytes: anyByte };
    if (character === "[") return { kind: "byte", bytes: this.bracket() };
    if (character === "(") {
      const index = this.groupCount++;
      const inner = this.choice();
      if (!this.accept(")")) throw this.invalid("A '(' has no ')'.");
      return { kind: "group", index, inner };
    }
    if ("*+?{".includes(character)) throw this.invalid(`'${character}' has nothing before it to repeat.`);
    if (character !== "\\") return { kind: "byte", bytes: literals[character.charCodeAt(0)] };
    const escaped = this.pattern[this.offset++];
    if (escaped !== undefined && special.includes(escaped))
      return { kind: "byte", bytes: literals[escaped.charCodeAt(0)] };
    throw this.invalid(`A backslash escapes only ${special}. For classes, write [[:digit:]] and the like.`);
  }

  private quantified(atom: Node): Node {
    let node = atom;
    for (let bounds = this.quantifier(); bounds !== undefined; bounds = this.quantifier()) {
      node = { kind: "repeat", least: bounds[0], most: bounds[1], inner: node };
    }
    return node;
  }

  private quantifier(): [number, number] | undefined {
    const simple = quantifiers[this.pattern[this.offset]];
    if (simple !== undefined) this.offset++;
    if (simple !== undefined || !this.accept("{")) return simple;
    const bounds = /^([0-9]+)(?:(,)([0-9]*))?\}/.exec(this.pattern.slice(this.offset));
    if (bounds === null) throw this.invalid("Write a count as {2}, {2,} or {2,5}.");
    this.offset += bounds[0].length;
    const least = Number(bounds[1]);
    const most = bounds[2] === undefined ? least : bounds[3] === "" ? Infinity : Number(bounds[3]);
    if (most < least) throw this.invalid("A count's upper bound is below its lower one.");
    return [least, most];
  }

  private bracket(): Uint8Array {
    const bytes = new Uint8Array(256);
    const negated = this.accept("^");
    for (let first = true; first || !this.accept("]"); first = false) {
      if (this.offset >= this.pattern.length) throw this.invalid("A '[' has no ']'.");
      if (this.accept("[:")) this.addClass(bytes);
      else this.addRange(bytes, first);
    }
    return negated ? bytes.map((member) => 1 - member) : bytes;
  }

  private delimited(closer: string): string {
    const end = this.pattern.indexOf(closer, this.offset);
    if (end < 0) throw this.invalid(`'${closer}' is missing.`);
    const name = this.pattern.slice(this.offset, end);
    this.offset = end + closer.length;
    return name;
  }

  private addClass(bytes: Uint8Array): void {
    const name = this.delimited(":]");
    const members = namedClasses.get(name.toLowerCase());
    if (members === undefined) throw this.invalid(`There is no class [:${name}:].`);
    for (let code = 0; code < 256; code++) if (members.test(String.fromCharCode(code))) bytes[code] = 1;
  }

  private addRange(bytes: Uint8Array, first: boolean): void {
    const dashInside = (): boolean => this.pattern[this.offset] === "-" && this.pattern[this.offset + 1] !== "]";
    if (!first && dashInside()) throw this.invalid("Put a literal '-' first or last in its brackets.");
    const low = this.bracketByte();
    const high = dashInside() && this.accept("-") ? this.bracketByte() : low;
    if (!(low <= high)) throw this.invalid("A range runs backwards.");
    for (let code = low; code <= high; code++) bytes[code & 0xff] = 1;
  }

  private bracketByte(): number {
    const closer = this.accept("[.") ? ".]" : this.accept("[=") ? "=]" : undefined;
    const name = closer === undefined ? this.pattern[this.offset++] : this.delimited(closer);
    if (name?.length !== 1) throw this.invalid("A '[' has no ']', or holds an unknown element.");
    return signed(name.charCodeAt(0));
  }
}

export function parseRegex(pattern: string): { root: Node; groupCount: number } {
  const parser = new RegexParser(pattern);
  const root = parser.whole();
  return { root, groupCount: parser.groupCount };
}
