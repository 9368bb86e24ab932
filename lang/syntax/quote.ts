// Writing text as Nix source. These work on ordinary text and on byte strings alike.

const reserved = new Set(["if", "then", "else", "assert", "with", "let", "in", "rec", "inherit"]);
const escapes: Record<string, string> = { "\n": "\\n", "\r": "\\r", "\t": "\\t" };

export function quoteString(text: string): string {
  return `"${text.replace(/["\\\n\r\t]|\$(?=\{)/g, (character) => escapes[character] ?? `\\${character}`)}"`;
}

export function isIdentifier(name: string): boolean {
  return /^[a-zA-Z_][a-zA-Z0-9_'-]*$/.test(name) && !reserved.has(name);
}

/** An attribute name, quoted only if it must be. */
export function quoteName(name: string): string {
  return isIdentifier(name) ? name : quoteString(name);
}

export function quoteAttrPath(path: readonly string[]): string {
  return path.map(quoteName).join(".");
}
