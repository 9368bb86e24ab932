// Repositories build names from a host's or user's name: `host-mew`, `hosts/mew`, `mewConfiguration`, `hostMew`.
// To follow one, find the old name in such a word and put the new name in its place.

const capitalised = (name: string): string => name[0].toUpperCase() + name.slice(1);

// A host may be called `nixos`, `home` or `darwin`. These words are still not about it.
const fixedWord = /^(nixos|darwin|home|homeManager)(Configurations?|Modules|System)$|^default\.nix$/;

interface Mention {
  start: number;
  capital: boolean;
}

function lastMention(word: string, name: string): Mention | undefined {
  if (fixedWord.test(word)) return undefined;
  for (let start = word.length - name.length; start >= 0; start--) {
    if (/[a-z0-9]/.test(word[start + name.length] ?? "")) continue;
    if (word.endsWith(".nix") && start + name.length > word.length - ".nix".length) continue;
    const before = word[start - 1] ?? "";
    if (word.startsWith(name, start) && !/[A-Za-z0-9]/.test(before)) return { start, capital: false };
    if (word.startsWith(capitalised(name), start) && /[a-z]/.test(before)) return { start, capital: true };
  }
  return undefined;
}

export const mentions = (word: string, name: string): boolean => name !== "" && lastMention(word, name) !== undefined;

export const pathMentions = (file: string, name: string): boolean =>
  file.split("/").some((part) => mentions(part, name));

/** The index of the last name in an attribute path that is about `name`, or -1. The class in `flake.modules` is not. */
export function mentionIndex(path: readonly string[], name: string): number {
  return path.findLastIndex((word, index) => mentions(word, name) && !(index === 2 && path[1] === "modules"));
}

/** Turns what is named after one host or user into the same for another. */
export class Renaming {
  constructor(
    readonly from: string,
    readonly to: string,
  ) {}

  word(word: string): string {
    const mention = lastMention(word, this.from);
    if (!mention) return word;
    const { start, capital } = mention;
    return word.slice(0, start) + (capital ? capitalised(this.to) : this.to) + word.slice(start + this.from.length);
  }

  attribute(path: readonly string[]): string[] {
    const index = mentionIndex(path, this.from);
    return path.map((word, position) => (position === index ? this.word(word) : word));
  }

  /** Renames the last part that has the name, and its folder too in `mew/mew.nix`. */
  file(path: string): string {
    const parts = path.split("/");
    const last = parts.findLastIndex((part) => mentions(part, this.from));
    return parts.map((part, index) => (index === last || index === last - 1 ? this.word(part) : part)).join("/");
  }
}
