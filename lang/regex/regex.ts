// `builtins.match` and `builtins.split`. V8's compiled matcher always decides whether and where a match starts. It
// also gives the groups and the end, except for the patterns on which it is known to differ from Nix's.

import { Backtracker, type Groups, type Match } from "./backtrack.ts";
import { type Node, parseRegex } from "./parse.ts";

const hexByte = (code: number): string => `\\x${code.toString(16).padStart(2, "0")}`;

function byteClass(bytes: Uint8Array): string {
  let ranges = "";
  for (let low = bytes.indexOf(1); low >= 0; ) {
    const end = bytes.indexOf(0, low);
    ranges += `${hexByte(low)}-${hexByte(end < 0 ? 255 : end - 1)}`;
    low = end < 0 ? -1 : bytes.indexOf(1, end);
  }
  return `[${ranges}]`;
}

/** Every byte is written as an escape, so nothing of the user's text is read as JavaScript's syntax. */
function translate(node: Node): string {
  switch (node.kind) {
    case "byte":
      return byteClass(node.bytes);
    case "start":
      return "^";
    case "end":
      return "$";
    case "sequence":
      return node.items.map(translate).join("");
    case "choice":
      return node.options.map(translate).join("|");
    case "group":
      return `(${translate(node.inner)})`;
    case "repeat":
      return `(?:${translate(node.inner)}){${node.least},${node.most === Infinity ? "" : node.most}}`;
  }
}

function childrenOf(node: Node): Node[] {
  if (node.kind === "sequence") return node.items;
  if (node.kind === "choice") return node.options;
  return node.kind === "group" || node.kind === "repeat" ? [node.inner] : [];
}

function contains(node: Node, test: (node: Node) => boolean): boolean {
  return test(node) || childrenOf(node).some((child) => contains(child, test));
}

function canBeEmpty(node: Node): boolean {
  if (node.kind === "choice") return node.options.some(canBeEmpty);
  if (node.kind === "repeat" && node.least === 0) return true;
  return node.kind !== "byte" && childrenOf(node).every(canBeEmpty);
}

/** JavaScript refuses an empty round of a repeat, and clears the inner groups at each round. */
function repeatsDifferently(node: Node): boolean {
  if (node.kind !== "repeat") return false;
  const holdsGroup = (child: Node): boolean => contains(child, ({ kind }) => kind === "group");
  return canBeEmpty(node.inner) || (node.most > 1 && childrenOf(node.inner).some(holdsGroup));
}

function groupsOf(found: RegExpExecArray): Groups {
  const groups: Groups = new Array(found.length - 1);
  for (let i = 1; i < found.length; i++) groups[i - 1] = found[i] ?? null;
  return groups;
}

export class Regex {
  private readonly root: Node;
  private readonly groupCount: number;
  private readonly whole: RegExp;
  private readonly anywhere: RegExp;
  private readonly oddRepeats: boolean;
  /** Whether a search needs the backtracker: for the longest branch, or to retry after an empty match. */
  private readonly oddSearch: boolean;
  private builtBacktracker: Backtracker | undefined;

  constructor(pattern: string) {
    ({ root: this.root, groupCount: this.groupCount } = parseRegex(pattern));
    const source = translate(this.root);
    this.whole = new RegExp(`^(?:${source})$`);
    this.anywhere = new RegExp(source, "g");
    this.oddRepeats = contains(this.root, repeatsDifferently);
    this.oddSearch = this.oddRepeats || canBeEmpty(this.root) || contains(this.root, ({ kind }) => kind === "choice");
  }

  private get backtracker(): Backtracker {
    this.builtBacktracker ??= new Backtracker(this.root, this.groupCount);
    return this.builtBacktracker;
  }

  /** The groups, if all of `text` matches. */
  matchWhole(text: string): Groups | null {
    const found = this.whole.exec(text);
    if (found === null) return null;
    return this.oddRepeats ? (this.backtracker.matchAt(text, 0, text.length)?.groups ?? null) : groupsOf(found);
  }

  findAll(text: string): Match[] {
    const matches: Match[] = [];
    for (let match = this.search(text, 0); match !== undefined; match = this.following(text, match))
      matches.push(match);
    return matches;
  }

  private following(text: string, { start, end }: Match): Match | undefined {
    if (end > start) return this.search(text, end);
    return end === text.length
      ? undefined
      : (this.backtracker.matchAt(text, end, end + 1) ?? this.search(text, end + 1));
  }

  private search(text: string, from: number): Match | undefined {
    this.anywhere.lastIndex = from;
    const found = this.anywhere.exec(text);
    if (found === null) return undefined;
    if (this.oddSearch) return this.backtracker.matchAt(text, found.index, 0);
    return { start: found.index, end: found.index + found[0].length, groups: groupsOf(found) };
  }
}

const compiled = new Map<string, Regex>();

export function compileRegex(pattern: string): Regex {
  let regex = compiled.get(pattern);
  if (regex === undefined) {
    regex = new Regex(pattern);
    compiled.set(pattern, regex);
  }
  return regex;
}
