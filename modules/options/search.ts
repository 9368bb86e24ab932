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

function rankOf({ option, description = "" }: OptionSummary, words: readonly string[]): number | undefined {
  const name = option.toLowerCase();
  if (name === words[0] && words.length === 1) return ranks.exact;
  const missing = words.filter((word) => !name.includes(word));
  if (missing.length === 0) {
    if (words.length === 1 && name.startsWith(words[0])) return ranks.prefix;
    return words.every((word) => `.${name}.`.includes(`.${word}.`)) ? ranks.wholeNames : ranks.inName;
  }
  const text = description.toLowerCase();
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
  const matches = options.flatMap((summary) => {
    const rank = rankOf(summary, words);
    return rank === undefined ? [] : [{ summary, rank }];
  });
  const solid = matches.filter(({ rank }) => rank < ranks.scattered);
  const length = ({ summary, rank }: (typeof matches)[number]): number =>
    rank === ranks.scattered ? summary.option.length : summary.option.split(".").length;
  return (solid.length > 0 ? solid : matches)
    .sort((a, b) => a.rank - b.rank || Number(!a.summary.setIn) - Number(!b.summary.setIn) || length(a) - length(b))
    .map(({ summary }) => summary);
}
