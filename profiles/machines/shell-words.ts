import { DendraError } from "../../failsafe/error.ts";

/** One word for a POSIX shell, whatever it holds. */
export function quoteWord(word: string): string {
  return /^[\w@%+:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

export const quoteWords = (words: readonly string[]): string => words.map(quoteWord).join(" ");

const piece = /\s+|'([^']*)'|"((?:[^"\\]|\\.)*)"|\\(.)|([^\s'"\\]+)|(.)/gs;

/** Quotes and backslashes count, and nothing is expanded. Undefined when a quotation is left open. */
export function splitWords(line: string): string[] | undefined {
  const words: string[] = [];
  let inWord = false;
  for (const [, single, double, escaped, plain, stray] of line.matchAll(piece)) {
    if (stray) return undefined;
    const text = single ?? double?.replace(/\\([$`"\\])/g, "$1") ?? escaped ?? plain;
    if (text !== undefined) words.push((inWord ? words.pop() : "") + text);
    inWord = text !== undefined;
  }
  return words;
}

/** Splits an environment variable as Nix splits NIX_SSHOPTS. */
export function wordsOfVariable(name: string): string[] {
  const words = splitWords(process.env[name] ?? "");
  if (words) return words;
  throw new DendraError("usage", `${name} has a quotation that is not closed`);
}
