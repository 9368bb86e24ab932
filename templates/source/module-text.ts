// Writes a new Nix module: its bindings, and the arguments and `let` that they turn out to need.
// The text is a byte string, indented by two spaces.
import type { NixFile } from "../../flake/nix-file.ts";
import { quoteAttrPath, quoteName } from "../../lang/syntax/quote.ts";
import { samePath } from "../../lock/graph.ts";
import { toByteString } from "../../store/bytes.ts";
import { fitsUnderWith, type ModuleAddress, pathLiteral } from "./references.ts";

/** How a repository's files name its aspects. */
export interface ReferenceStyle {
  root: "config.flake" | "inputs.self" | "self";
  /** `let inherit (config.flake.modules) nixos;`, `with config.flake.modules.nixos;`, or the path in full. */
  form: "inherit" | "with" | "full";
}

export function learnReferenceStyle(files: NixFile[]): ReferenceStyle {
  const commonest = <Choice extends string>(patterns: Record<Choice, RegExp>): Choice =>
    (Object.entries(patterns) as [Choice, RegExp][])
      .map(([choice, pattern]) => ({ choice, uses: files.filter((file) => pattern.test(file.text)).length }))
      .sort((a, b) => b.uses - a.uses)[0].choice;
  return {
    root: commonest({
      "config.flake": /[ (]config\.flake\.\w*[mM]odules/,
      "inputs.self": /inputs\.self\.\w*[mM]odules/,
      self: /(?<!\.)self\.\w*[mM]odules/,
    }),
    form: commonest({
      inherit: /inherit \([\w.]+\.modules\)/,
      with: /with (?!lib|pkgs)[\w.]+([mM]odules|aspects)[\w.]*;/,
      full: /[[\n]\s*(?:inputs\.self|self|config\.flake)\.\w*[mM]odules\./,
    }),
  };
}

/** An item of a list of modules: a module to name, or Nix text. */
export type Item = ModuleAddress | string;

export const indented = (text: string): string => text.replace(/^(?=.)/gm, "  ");

/** Paragraphs of bindings, as a set. */
export function setText(paragraphs: string[]): string {
  const body = paragraphs.filter(Boolean).join("\n\n");
  return body ? `{\n${indented(body)}\n}` : "{ }";
}

export function listText(items: string[]): string {
  if (items.length === 0) return "[ ]";
  return items.length === 1 && !items[0].includes("\n") ? `[ ${items[0]} ]` : `[\n${indented(items.join("\n"))}\n]`;
}

export const bindingText = (path: readonly string[], value: string): string =>
  `${toByteString(quoteAttrPath(path))} = ${value};`;

export class ModuleText {
  private readonly formals = new Set<string>();
  private readonly classes = new Set<string>();
  private readonly lets = new Map<string, string>();
  private readonly paragraphs: string[] = [];

  constructor(
    /** Relative to the flake. */
    readonly file: string,
    private readonly style: ReferenceStyle,
  ) {}

  add(...paragraphs: string[]): this {
    this.paragraphs.push(...paragraphs);
    return this;
  }

  /** Takes an argument, and returns its name. */
  argument(name: string): string {
    this.formals.add(name);
    return name;
  }

  bind(name: string, binding: string): void {
    this.lets.set(name, binding);
  }

  provides(name: string): boolean {
    return this.formals.has(name) || this.classes.has(name) || this.lets.has(name);
  }

  refer(address: Item): string {
    if (typeof address === "string") return address;
    if ("file" in address) return pathLiteral(this.file, address.file);
    const [first, ...rest] = address.attribute;
    const spell = (head: string, path: string[]): string => `${head}.${toByteString(quoteAttrPath(path))}`;
    if (first === "inputs" || first === "den") return spell(this.argument(first), rest);
    if (first !== "flake") return spell(this.argument("config"), address.attribute);
    this.argument(this.style.root.split(".")[0]);
    if (this.style.form !== "inherit" || rest[0] !== "modules" || rest.length < 3) return spell(this.style.root, rest);
    this.classes.add(rest[1]);
    return spell(rest[1], rest.slice(2));
  }

  list(addresses: Item[]): string {
    const aspects = addresses.map((item) =>
      typeof item !== "string" && "attribute" in item && item.attribute[0] !== "inputs" ? item.attribute : undefined,
    );
    const store = aspects.find(Boolean)?.slice(0, -1);
    if (this.style.form !== "with" || !store) return listText(addresses.map((address) => this.refer(address)));
    const subject = this.refer({ attribute: store });
    const items = addresses.map((address, index) => {
      const name = samePath(aspects[index]?.slice(0, -1), store) ? aspects[index]?.at(-1) : undefined;
      // `lib` may yet become an argument, which would win over `with`.
      return name && fitsUnderWith(name) && !this.provides(name) && name !== "lib" ? name : this.refer(address);
    });
    return `${items.some(fitsUnderWith) ? `with ${subject}; ` : ""}${listText(items)}`;
  }

  /** `imports = [ … ];`, or nothing for no modules. */
  imports(addresses: Item[]): string {
    return addresses.length > 0 ? `imports = ${this.list(addresses)};` : "";
  }

  toString(): string {
    const formals = [...[...this.formals].sort(), "..."];
    const header = formals.length > 3 ? `{\n${indented(formals.join(",\n"))}\n}:\n` : `{ ${formals.join(", ")} }:\n`;
    const lets = [...this.lets.values()];
    if (this.classes.size > 0) {
      lets.unshift(`inherit (${this.style.root}.modules) ${[...this.classes].sort().map(quoteName).join(" ")};`);
    }
    const prelude = lets.length > 0 ? `let\n${indented(lets.join("\n"))}\nin\n` : "";
    return `${this.formals.size > 0 ? header : ""}${prelude}${setText(this.paragraphs)}\n`;
  }
}
