import { type Palette, printable } from "./style.ts";

/** Colours a unified diff, and makes it safe for a terminal. */
export function renderPatch(patch: string, { bold, cyan, green, red }: Palette): string {
  const lines = printable(patch).replace(/\n$/, "").split("\n");
  const firstHunk = lines.findIndex((line) => line.startsWith("@@"));
  const paints = new Map([
    ["@", cyan],
    ["+", green],
    ["-", red],
  ]);
  return lines.map((line, index) => (index < firstHunk ? bold : paints.get(line[0]))?.(line) ?? line).join("\n");
}
