import { DendraError } from "../failsafe/error.ts";

const marker = /^(?:<{7,}|\|{7,}|={7,}|>{7,})(?=[ \r]|$)/m;

/** The number of the first line that is a git conflict marker. */
export function firstConflictLine(text: string): number | undefined {
  const match = marker.exec(text);
  return match ? text.slice(0, match.index).split("\n").length : undefined;
}

type Region = "shared" | "ours" | "base" | "theirs";

const regionAfter: Record<Region, Record<string, Region | undefined>> = {
  shared: { "<": "ours" },
  ours: { "|": "base", "=": "theirs" },
  base: { "=": "theirs" },
  theirs: { ">": "shared" },
};

/** The two files that a conflicted one was merged from, in git's merge, diff3 or zdiff3 style. */
export function conflictSides(text: string, file: string): { ours: string; theirs: string } {
  const sides = { ours: "", theirs: "" };
  const lines = text.split("\n");
  const malformed = (line: number): DendraError =>
    new DendraError("lock-conflict", `the conflict markers in ${file} are incomplete or nested`, {
      location: { file, line, column: 1, text: lines[line - 1] },
      hint: `Restore them with \`git checkout --merge ${file}\`, then run \`dendra lock --resolve\` again.`,
    });
  let region: Region = "shared";
  for (const [index, line] of lines.entries()) {
    if (marker.test(line)) {
      const next: Region | undefined = regionAfter[region][line[0]];
      // A base that was itself merged can hold markers of its own, which git makes longer.
      if (region === "base" && line[7] === line[0]) continue;
      if (!next) throw malformed(index + 1);
      region = next;
      continue;
    }
    if (region === "shared" || region === "ours") sides.ours += `${line}\n`;
    if (region === "shared" || region === "theirs") sides.theirs += `${line}\n`;
  }
  if (region !== "shared") throw malformed(lines.length);
  return sides;
}
