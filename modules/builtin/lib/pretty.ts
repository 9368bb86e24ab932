// Values as source text: `lib.generators.toPretty` and `toLua`.

import { deeper } from "../../../lang/values/call.ts";
import {
  Attrs,
  ContextBuilder,
  call,
  force,
  forceAttrs,
  forceBool,
  forceString,
  forceText,
  isDerivation,
  isFunction,
  isList,
  isString,
  type Lazy,
  NixError,
  NixPath,
  type NixString,
  select,
  selectOptional,
} from "../../../lang/values/index.ts";
import { actsAsFunction, attrOr, formalsOf, thrown } from "../natives.ts";
import type { Runtime } from "../runtime.ts";
import { tagOf } from "../system/definitions.ts";
import { escapeNixIdentifier } from "./text.ts";

/** What both languages share: the layout of nested brackets, and gathering what the strings refer to. */
class Writer {
  readonly context = new ContextBuilder();
  readonly multiline: boolean;
  readonly indent: string;

  constructor(
    private readonly runtime: Runtime,
    readonly settings: Attrs,
  ) {
    this.multiline = forceBool(attrOr(settings, "multiline", true));
    this.indent = forceText(attrOr(settings, "indent", ""));
  }

  isSet(flag: string): boolean {
    return forceBool(attrOr(this.settings, flag, false));
  }

  text(string: Lazy): string {
    return this.context.take(forceString(string));
  }

  json(value: Lazy): string {
    return this.text(this.runtime.run("toJSON", value));
  }

  block(open: string, items: readonly string[], close: string, indent: string, separator = ""): string {
    const [inside, outside] = this.multiline ? [`\n${indent}  `, `\n${indent}`] : [" ", " "];
    return open + inside + items.join(separator + inside) + outside + close;
  }
}

function nixString(writer: Writer, text: string, indent: string): string {
  if (!writer.multiline || !text.includes("\n"))
    return `"${text.replace(/\\|"|\$\{/g, "\\$&").replaceAll("\n", "\\n")}"`;
  const lines = text.replace(/\$\{|''/g, (special) => (special === "''" ? "'''" : `''${special}`)).split("\n");
  const inside = `\n${indent}  `;
  const last = lines.pop();
  return `''${inside}${lines.join(inside)}${last === "" ? `\n${indent}` : inside + last}''`;
}

function nixText(writer: Writer, item: Lazy, indent: string): string {
  const value = force(item);
  const inner = (nested: Lazy): string => deeper(() => nixText(writer, nested, `${indent}  `));
  if (isString(value)) return nixString(writer, writer.text(value), indent);
  if (value instanceof NixPath) return value.path;
  if (isList(value)) return value.length === 0 ? "[ ]" : writer.block("[", value.map(inner), "]", indent);
  if (actsAsFunction(value)) {
    const formals = formalsOf(value)
      .entries()
      .map(([name, optional]) => (forceBool(optional) ? `${name}?` : name));
    return formals.length === 0 ? "<function>" : `<function, args: {${formals.join(", ")}}>`;
  }
  if (!(value instanceof Attrs)) return writer.json(value);
  if (writer.isSet("allowPrettyValues") && value.has("__pretty") && value.has("val")) {
    return writer.text(call(select(value, "__pretty"), select(value, "val")));
  }
  const bindings = (): string[] =>
    value
      .complete()
      .entries()
      .map(([name, nested]) => `${escapeNixIdentifier(name)} = ${inner(nested)};`);
  if (value.size === 0) return "{ }";
  return isDerivation(value)
    ? `<derivation ${writer.text(selectOptional(value, "name") ?? "???")}>`
    : writer.block("{", bindings(), "}", indent);
}

export function toPretty(runtime: Runtime, settings: Attrs, value: Lazy): NixString {
  const writer = new Writer(runtime, settings);
  return writer.context.attach(nixText(writer, value, writer.indent));
}

function luaText(writer: Writer, item: Lazy, indent: string): string {
  const value = force(item);
  const inner = (nested: Lazy): string => deeper(() => luaText(writer, nested, `${indent}  `));
  const table = (fields: readonly string[]): string =>
    fields.length === 0 ? "{}" : writer.block("{", fields, "}", indent, ",");
  if (value === null) return "nil";
  if (isFunction(value)) throw new NixError("abort", "toLua cannot write a function");
  if (isList(value)) return table(value.map(inner));
  if (tagOf(value) === "lua-inline") return `(${writer.text(select(value, "expr"))})`;
  if (!(value instanceof Attrs) || isDerivation(value)) return writer.json(value);
  return table(
    forceAttrs(value)
      .complete()
      .entries()
      .map(([name, nested]) => `[${writer.json(name)}] = ${inner(nested)}`),
  );
}

export function toLua(runtime: Runtime, settings: Attrs, value: Lazy): NixString {
  const writer = new Writer(runtime, settings);
  const { indent } = writer;
  const binding = ([name, item]: [string, Lazy]): string => {
    if (!/^[a-zA-Z_]\w*(\.[a-zA-Z_]\w*)*$/.test(name)) throw thrown(`toLua: '${name}' is not a name that Lua accepts`);
    return `${indent}${name} = ${luaText(writer, item, indent)}\n`;
  };
  const text = writer.isSet("asBindings")
    ? forceAttrs(value).entries().map(binding).join("")
    : luaText(writer, value, indent);
  return writer.context.attach(text);
}
