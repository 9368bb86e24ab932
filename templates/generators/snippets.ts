import { diffLines } from "diff";
import { decodeText } from "../../failsafe/decode-text.ts";
import type { Draft } from "./draft.ts";
import type { Snippet } from "./generator.ts";

/** A draft as things to paste: each new file, and each run of lines that it adds to an existing one. */
export function snippetsOf(draft: Draft): Snippet[] {
  return draft.plannedFiles().flatMap(({ path, before, after }) => {
    const { text } = decodeText(after);
    if (!before) return [{ where: `${path} (a new file)`, text: text.trimEnd() }];
    let line = 1;
    return diffLines(decodeText(before).text, text).flatMap(({ added, value, count }, index, parts) => {
      if (!added) line += count;
      const replaced = parts[index - 1]?.removed ? parts[index - 1].count : 0;
      const place = replaced > 0 ? `in place of line ${line - replaced}` : `before line ${line}`;
      return added ? [{ where: `${path}, ${place}`, text: value.trimEnd() }] : [];
    });
  });
}
