import type { OptionSummary } from "../results.ts";

const ranks = { exact: 0, prefix: 1, wholeNames: 2, inName: 3, inDescription: 4, scattered: 5 };

function isSubsequence(wanted: string, text: string): boolean {
  let from = 0;
  for (const character of wanted) {
    from = text.indexOf(character, from) + 1;
    if (from === 0) return false;
  }
  return true;
}

interface Entry {
  summary: OptionSummary;
  /** These two are in lower case. */
  name: string;
  text: string;
}

const indexes = new WeakMap<readonly OptionSummary[], Entry[]>();

/** In the order of equally good matches. It is kept, since the terminal UI searches the same list at every key. */
function indexOf(options: readonly OptionSummary[]): Entry[] {
  const known = indexes.get(options);
  if (known) return known;
  const index = options
    .map((summary) => {
      const { option, description = "" } = summary;
      return { summary, name: option.toLowerCase(), text: description.toLowerCase(), depth: option.split(".").length };
    })
    .sort((a, b) => Number(!a.summary.setIn) - Number(!b.summary.setIn) || a.depth - b.depth);
  indexes.set(options, index);
  return index;
}

function rankOf({ name, text }: Entry, words: readonly string[]): number | undefined {
  if (name === words[0] && words.length === 1) return ranks.exact;
  const missing = words.filter((word) => !name.includes(word));
  if (missing.length === 0) {
    if (words.length === 1 && name.startsWith(words[0])) return ranks.prefix;
    return words.every((word) => `.${name}.`.includes(`.${word}.`)) ? ranks.wholeNames : ranks.inName;
  }
  if (missing.every((word) => text.includes(word))) return ranks.inDescription;
  return missing.every((word) => isSubsequence(word, name)) ? ranks.scattered : undefined;
}

/**
 * The options that match every word of `query`, best first: in the name, then in the description. Letters scattered
 * through a name, as in `sshpermit`, match only when nothing matches better.
 */
export function searchOptions(options: readonly OptionSummary[], query: string): OptionSummary[] {
  const words = query.toLowerCase().split(/\s+/).filter(Boolean);
  if (words.length === 0) return [...options];
  const byRank = Object.values(ranks).map((): OptionSummary[] => []);
  for (const entry of indexOf(options)) {
    const rank = rankOf(entry, words);
    if (rank !== undefined) byRank[rank].push(entry.summary);
  }
  const solid = byRank.slice(0, ranks.scattered).reduce((better, worse) => better.concat(worse));
  if (solid.length > 0) return solid;
  return byRank[ranks.scattered].sort(
    (a, b) => Number(!a.setIn) - Number(!b.setIn) || a.option.length - b.option.length,
  );
}
