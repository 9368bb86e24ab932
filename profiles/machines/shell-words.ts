import { DendraError } from "../../failsafe/error.ts";

/** One word for a POSIX shell, whatever it holds. */
export function quoteWord(word: string): string {
  return /^[\w@%+:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

export const quoteWords = (words: readonly string[]): string => words.map(quoteWord).join(" ");

const piece = /\s+|'([^']*)'|"((?:[^"\\]|\\.)*)"|\\(.)|([^\s'"\\]+)|(.)/gs;

/** Splits an environment variable as Nix splits NIX_SSHOPTS: quotes and backslashes count, nothing is expanded. */
export function wordsOfVariable(name: string): string[] {
  const words: string[] = [];
  let inWord = false;
  for (const [, single, double, escaped, plain, stray] of (process.env[name] ?? "").matchAll(piece)) {
    if (stray) throw new DendraError("usage", `${name} has an unfinished ${stray}`, { hint: "Close the quotation." });
    const text = single ?? double?.replace(/\\([$`"\\])/g, "$1") ?? escaped ?? plain;
    if (text !== undefined) words.push((inWord ? words.pop() : "") + text);
    inWord = text !== undefined;
  }
  return words;
}
