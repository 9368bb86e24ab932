import { Attrs } from "../values/attrs.ts";
import { deeper } from "../values/call.ts";
import type { ContextBuilder } from "../values/context.ts";
import { isDerivation, selectOptional } from "../values/expect.ts";
import { shortFloat } from "../values/float-text.ts";
import { force } from "../values/thunk.ts";
import { isList, isString, Lambda, type Lazy, NixFloat, NixPath, textOf, typeOf } from "../values/value.ts";

/** In name order. An undefined value is left out. */
type XmlAttributes = Record<string, string | undefined>;

const entities: Record<string, string> = { '"': "&quot;", "<": "&lt;", ">": "&gt;", "&": "&amp;", "\n": "&#xA;" };

class XmlWriter {
  readonly lines = ["<?xml version='1.0' encoding='utf-8'?>"];
  private indent = "";
  private readonly seenDerivations = new Set<string>();

  constructor(private readonly context: ContextBuilder) {}

  element(name: string, attributes: XmlAttributes = {}, writeChildren?: () => void): void {
    const written = Object.entries(attributes).map(([key, value]) =>
      value === undefined ? "" : ` ${key}="${value.replace(/["<>&\n]/g, (character) => entities[character])}"`,
    );
    const { indent } = this;
    this.lines.push(`${indent}<${name}${written.join("")}${writeChildren ? "" : " /"}>`);
    if (!writeChildren) return;
    this.indent += "  ";
    writeChildren();
    this.indent = indent;
    this.lines.push(`${indent}</${name}>`);
  }

  value(item: Lazy): void {
    const value = force(item);
    if (value === null) this.element("null");
    else if (typeof value !== "object") this.element(typeOf(value), { value: String(value) });
    else if (isString(value)) this.element("string", { value: this.context.take(value) });
    else if (value instanceof NixPath) this.element("path", { value: value.path });
    else if (value instanceof NixFloat) this.element("float", { value: shortFloat(value.value) });
    else if (isList(value)) this.element("list", {}, () => deeper(() => this.values(value)));
    else if (value instanceof Attrs) deeper(() => this.set(value));
    else if (value instanceof Lambda) this.element("function", {}, () => this.pattern(value));
    else this.element("unevaluated");
  }

  private values(items: readonly Lazy[]): void {
    for (const item of items) this.value(item);
  }

  private members(attrs: Attrs): void {
    for (const [name, value] of attrs.entries()) this.element("attr", { name }, () => this.value(value));
  }

  private set(attrs: Attrs): void {
    if (!isDerivation(attrs)) {
      this.element("attrs", {}, () => this.members(attrs));
      return;
    }
    const [drvPath, outPath] = ["drvPath", "outPath"].map((name) => {
      const value = selectOptional(attrs, name);
      return value !== undefined && isString(value) ? textOf(value) : undefined;
    });
    const repeated = !drvPath || this.seenDerivations.has(drvPath);
    if (drvPath) this.seenDerivations.add(drvPath);
    this.element("derivation", { drvPath, outPath }, () => (repeated ? this.element("repeated") : this.members(attrs)));
  }

  private pattern({ template: { formals, ellipsis, parameter } }: Lambda): void {
    if (formals === undefined) {
      this.element("varpat", { name: parameter });
      return;
    }
    this.element("attrspat", { ellipsis: ellipsis ? "1" : undefined, name: parameter }, () => {
      for (const name of formals.names()) this.element("attr", { name });
    });
  }
}

/** `builtins.toXML`, as a byte string. */
export function toXml(value: Lazy, context: ContextBuilder): string {
  const writer = new XmlWriter(context);
  writer.element("expr", {}, () => writer.value(value));
  return `${writer.lines.join("\n")}\n`;
}
