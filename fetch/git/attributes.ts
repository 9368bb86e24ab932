import { childPath, splitPath } from "../../store/source-tree.ts";
import { compilePattern, type PathMatcher } from "./patterns.ts";

/** True for `name`, false for `-name`, the text of `name=text`, undefined when unspecified. */
type AttributeValue = string | boolean | undefined;

interface Rule {
  matches: PathMatcher;
  values: Map<string, AttributeValue>;
}

/** Answers from the `.gitattributes` files of one tree. The deepest file wins, and in it the last line. */
export class GitAttributes {
  private readonly rulesByFolder = new Map<string, Rule[]>();
  private readonly macros = new Map([["binary", new Map<string, AttributeValue>([["text", false]])]]);
  private overriding: Rule[] | undefined;

  /** `read` gives a file of the tree as a byte string. `readOuter` gives those that lie outside it. */
  constructor(
    private readonly read: (path: string) => string | undefined,
    private readonly readOuter: (rank: "lowest" | "highest") => string | undefined = () => undefined,
  ) {}

  get(path: string, name: string, isDirectory = false): AttributeValue {
    const rules = this.rulesIn(splitPath(path)[0]);
    this.overriding ??= this.parse(this.readOuter("highest"), "");
    const applies = ({ values, matches }: Rule): boolean => values.has(name) && matches(path, isDirectory);
    return (this.overriding.findLast(applies) ?? rules.findLast(applies))?.values.get(name);
  }

  private rulesIn(folder: string): Rule[] {
    let rules = this.rulesByFolder.get(folder);
    if (rules) return rules;
    const inherited = folder === "" ? this.parse(this.readOuter("lowest"), "") : this.rulesIn(splitPath(folder)[0]);
    const own = this.parse(this.read(childPath(folder, ".gitattributes")), folder);
    rules = own.length > 0 ? [...inherited, ...own] : inherited;
    this.rulesByFolder.set(folder, rules);
    return rules;
  }

  private parse(text: string | undefined, folder: string): Rule[] {
    return text?.split("\n").flatMap((line) => this.parseLine(line, folder)) ?? [];
  }

  private parseLine(line: string, folder: string): Rule[] {
    const [pattern, ...words] = line.match(/"[^"]*"|[^ \t\r]+/g) ?? [];
    if (!pattern || /^[#!]/.test(pattern)) return [];
    const values = new Map(words.flatMap((word) => this.parseWord(word)));
    if (!pattern.startsWith("[attr]")) {
      return [{ matches: compilePattern(pattern.replace(/^"(.*)"$/, "$1"), folder), values }];
    }
    if (folder === "") this.macros.set(pattern.slice("[attr]".length), values);
    return [];
  }

  private parseWord(word: string): [string, AttributeValue][] {
    const [, sign, name, text] = /^([-!]?)([^=]*)(?:=(.*))?$/s.exec(word) ?? [];
    if (sign) return [[name, sign === "-" ? false : undefined]];
    return text === undefined ? [[name, true], ...(this.macros.get(name) ?? [])] : [[name, text]];
  }
}
