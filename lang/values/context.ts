// A string's context is the store objects it refers to. Concatenation is far more common than reading a context, so
// joining two contexts only pairs them, and the duplicates are dropped when somebody looks.

import { ContextString, type NixString } from "./value.ts";

/** `PATH` for a source, `!OUTPUT!DRV` for a derivation's output, `=DRV` for a derivation with all it depends on. */
export type ContextElement = string;
export type Context = ContextElement | readonly Context[];

export type Dependency =
  | { kind: "source"; path: string }
  | { kind: "output"; path: string; output: string }
  | { kind: "closure"; path: string };

export function parseContextElement(element: ContextElement): Dependency {
  if (element[0] === "=") return { kind: "closure", path: element.slice(1) };
  if (element[0] !== "!") return { kind: "source", path: element };
  const end = element.indexOf("!", 1);
  return { kind: "output", path: element.slice(end + 1), output: element.slice(1, end) };
}

/** Gathers the contexts of the strings that go into a new one. */
export class ContextBuilder {
  private parts: Context[] | undefined = undefined;

  add(context: Context): void {
    if (this.parts === undefined) this.parts = [context];
    else if (this.parts[this.parts.length - 1] !== context) this.parts.push(context);
  }

  /** Adds the string's context and returns its text. */
  take(value: NixString): string {
    if (typeof value === "string") return value;
    this.add(value.context);
    return value.text;
  }

  /** Sorted and distinct. */
  elements(): ContextElement[] {
    return this.parts === undefined ? [] : contextElements(this.parts);
  }

  /** `text` with the gathered context. The builder must not be used afterwards. */
  attach(text: string): NixString {
    const parts = this.parts;
    return parts === undefined ? text : new ContextString(text, parts.length === 1 ? parts[0] : parts);
  }
}

/** Sorted and distinct. */
export function contextElements(context: Context): ContextElement[] {
  if (typeof context === "string") return [context];
  const seen = new Set<Context>([context]);
  const elements: ContextElement[] = [];
  for (const part of seen) {
    if (typeof part === "string") elements.push(part);
    else for (let i = 0; i < part.length; i++) seen.add(part[i]);
  }
  return elements.sort();
}

/** `text` with the context of `original`. */
export function withContextOf(original: NixString, text: string): NixString {
  return typeof original === "string" ? text : new ContextString(text, original.context);
}
