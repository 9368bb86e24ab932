// Operations on text that several parts of the library share.

import { isIdentifier } from "../../../lang/syntax/quote.ts";
import { ContextBuilder, forceString, type Lazy, type NixString } from "../../../lang/values/index.ts";

/** Joins strings, keeping what they refer to. */
export function joinStrings(strings: readonly Lazy[], separator = ""): NixString {
  const context = new ContextBuilder();
  return context.attach(strings.map((string) => context.take(forceString(string))).join(separator));
}

/** How many insertions, removals and replacements, and with `swaps` exchanges of neighbours, turn `a` into `b`. */
export function editDistance(a: string, b: string, swaps = false): number {
  const table = Array.from({ length: a.length + 1 }, (_, i) => [i]);
  for (let j = 1; j <= b.length; j++) {
    table[0][j] = j;
    for (let i = 1; i <= a.length; i++) {
      const swapped = swaps && i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      const diagonal = swapped ? table[i - 2][j - 2] + 1 : table[i - 1][j - 1] + Number(a[i - 1] !== b[j - 1]);
      table[i][j] = Math.min(diagonal, table[i - 1][j] + 1, table[i][j - 1] + 1);
    }
  }
  return table[a.length][b.length];
}

// JavaScript's own case mapping would also change the bytes of UTF-8 sequences.
export const lowerCase = (text: string): string => text.replace(/[A-Z]+/g, (run) => run.toLowerCase());
export const upperCase = (text: string): string => text.replace(/[a-z]+/g, (run) => run.toUpperCase());

export function escapeNixString(text: string): string {
  return JSON.stringify(text).replaceAll("$", () => "\\$");
}

export function escapeNixIdentifier(text: string): string {
  return isIdentifier(text) && text !== "or" ? text : escapeNixString(text);
}

export function shellWord(text: string): string {
  return /^[\w,.+:@%/-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

const entities: Record<string, string> = { '"': "&quot;", "'": "&apos;", "<": "&lt;", ">": "&gt;", "&": "&amp;" };

export function escapeXml(text: string): string {
  return text.replace(/["'<>&]/g, (character) => entities[character]);
}
