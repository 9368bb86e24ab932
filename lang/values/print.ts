// Values as `nix eval` prints them. The result is a byte string.

import { toByteString } from "../../store/bytes.ts";
import { NixError, stackOverflow } from "../errors.ts";
import { quoteName, quoteString } from "../syntax/quote.ts";
import { locate } from "../syntax/source.ts";
import { Attrs } from "./attrs.ts";
import { shortFloat } from "./float-text.ts";
import { force, peek } from "./thunk.ts";
import {
  isList,
  isString,
  Lambda,
  type Lazy,
  NixFloat,
  type NixFunction,
  NixPath,
  textOf,
  type Value,
} from "./value.ts";

export interface PrintOptions {
  /** Evaluate what is printed. Otherwise a pending value shows as «thunk». */
  force?: boolean;
  /** With `force`: print a derivation as «derivation /nix/store/….drv». */
  derivationPaths?: boolean;
  /** With `force`: print an error below the top level as «error: …», and go on. */
  inlineErrors?: boolean;
  /** Spread lists and sets over lines. */
  pretty?: boolean;
  maxDepth?: number;
  /** Attributes and list items in all. */
  maxItems?: number;
  maxStringLength?: number;
}

const marked = (text: string): string => `\xc2\xab${text}\xc2\xbb`;
const elided = (count: number, noun: string): string => marked(`${count} ${noun}${count === 1 ? "" : "s"} elided`);
const deepest = 10_000;

function printFunction(value: NixFunction): string {
  if (!(value instanceof Lambda))
    return marked(`${value.applied.length > 0 ? "partially applied " : ""}primop ${value.name}`);
  const { name, position } = value.template;
  const location = locate(position);
  const place = location ? ` @ ${toByteString(location.file)}:${location.line}:${location.column}` : "";
  return marked(`lambda${name === undefined ? "" : ` ${name}`}${place}`);
}

class Printer {
  private readonly seen = new Set<object>();
  private itemsLeft: number;

  constructor(private readonly options: PrintOptions) {
    this.itemsLeft = options.maxItems ?? Infinity;
  }

  print(item: Lazy, depth: number): string {
    if (depth > deepest) throw stackOverflow();
    try {
      const value = this.options.force ? force(item) : peek(item);
      return value === undefined ? marked("thunk") : this.printValue(value, item, depth);
    } catch (error) {
      const inline = this.options.inlineErrors && depth > 0;
      if (!inline || !(error instanceof NixError) || error.code === "stack-overflow") throw error;
      return marked(`error: ${toByteString(error.message)}`);
    }
  }

  private printValue(value: Value, item: Lazy, depth: number): string {
    if (isString(value)) {
      const text = textOf(value);
      const excess = text.length - (this.options.maxStringLength ?? Infinity);
      return excess > 0 ? `${quoteString(text.slice(0, -excess))} ${elided(excess, "byte")}` : quoteString(text);
    }
    if (typeof value !== "object" || value === null) return String(value);
    if (value instanceof NixFloat) return shortFloat(value.value);
    if (value instanceof NixPath) return value.path;
    if (isList(value)) {
      if (value.length > 0 && this.repeats(item as object)) return marked("repeated");
      return this.printItems("[", "]", "item", value, depth, (index) => this.print(value[index], depth + 1));
    }
    if (!(value instanceof Attrs)) return printFunction(value);
    if (value.size > 0 && this.repeats(value)) return marked("repeated");
    const derivation = this.options.force && this.options.derivationPaths ? printDerivation(value) : undefined;
    if (derivation !== undefined) return derivation;
    const entries = value.entries();
    const values = entries.map(([, attribute]) => attribute);
    const printAttribute = (index: number): string =>
      `${quoteName(entries[index][0])} = ${this.print(values[index], depth + 1)};`;
    return this.printItems("{", "}", "attribute", values, depth, printAttribute);
  }

  private repeats(container: object): boolean {
    return this.seen.size === this.seen.add(container).size;
  }

  private printItems(
    open: string,
    close: string,
    noun: string,
    items: readonly Lazy[],
    depth: number,
    printItem: (index: number) => string,
  ): string {
    if (depth >= (this.options.maxDepth ?? Infinity)) return `${open} ... ${close}`;
    const parts: string[] = [];
    for (; parts.length < items.length && this.itemsLeft > 0; this.itemsLeft--) parts.push(printItem(parts.length));
    if (parts.length < items.length) parts.push(elided(items.length - parts.length, noun));
    const only = items.length === 1 ? peek(items[0]) : undefined;
    const spread = items.length > 1 || (only !== undefined && (only instanceof Attrs || isList(only)));
    if (!this.options.pretty || !spread) return [open, ...parts, close].join(" ");
    const indent = "  ".repeat(depth);
    return `${[open, ...parts].join(`\n${indent}  `)}\n${indent}${close}`;
  }
}

function printDerivation(attrs: Attrs): string | undefined {
  const textAt = (name: string): string | undefined => {
    const value = force(attrs.get(name) ?? null);
    return isString(value) ? textOf(value) : undefined;
  };
  if (textAt("type") !== "derivation") return undefined;
  const path = textAt("drvPath");
  return marked(path === undefined ? "derivation" : `derivation ${path}`);
}

export function printValue(value: Lazy, options: PrintOptions = {}): string {
  return new Printer(options).print(value, 0);
}

/** A short form for error messages. It evaluates nothing. */
export function previewValue(value: Lazy): string {
  return printValue(value, { maxDepth: 3, maxItems: 10, maxStringLength: 200 });
}
