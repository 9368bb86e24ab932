import { structuredPatch } from "diff";
import type { Difference, Snapshot, SnapshotFile } from "../results.ts";
import { maskHashes } from "./store-names.ts";

type Contents = Pick<Snapshot, "options" | "unknown" | "packages" | "files" | "unreadFiles" | "gaps">;

/** Past this many edits, finding the shortest patch takes seconds, and nobody reads it. */
const mostEdits = 2_000;

/** Each name of either record, in order, with its value on both sides. */
function paired<Item>(
  before: Record<string, Item>,
  after: Record<string, Item>,
): [string, Item | undefined, Item | undefined][] {
  const [left, right] = [new Map(Object.entries(before)), new Map(Object.entries(after))];
  return [...new Set([...left.keys(), ...right.keys()])].sort().map((name) => [name, left.get(name), right.get(name)]);
}

function patchOf(path: string, before: string | undefined, after: string | undefined): string {
  const [left, right] = [maskHashes(before ?? ""), maskHashes(after ?? "")];
  const linesOf = (text: string, sign: string): string[] =>
    text
      .split(/(?<=\n)/)
      .filter(Boolean)
      .map((line) => sign + line.replace(/\n$/, ""));
  const [removed, added] = [linesOf(left, "-"), linesOf(right, "+")];
  const whole = {
    oldStart: 1,
    oldLines: removed.length,
    newStart: 1,
    newLines: added.length,
    lines: [...removed, ...added],
  };
  const hunks = structuredPatch(path, path, left, right, "", "", { context: 3, maxEditLength: mostEdits })?.hunks ?? [
    whole,
  ];
  const range = (start: number, count: number): string => `${count === 0 ? start - 1 : start},${count}`;
  const body = hunks.flatMap((hunk) => [
    `@@ -${range(hunk.oldStart, hunk.oldLines)} +${range(hunk.newStart, hunk.newLines)} @@`,
    ...hunk.lines,
  ]);
  const header = [
    `--- ${before === undefined ? "/dev/null" : path}`,
    `+++ ${after === undefined ? "/dev/null" : path}`,
  ];
  return `${[...header, ...body].join("\n")}\n`;
}

function shownText(file: SnapshotFile | undefined): string | undefined {
  return file && (file.text ?? file.recipe ?? `link to ${file.source}\n`);
}

function isUnread({ unreadFiles = [] }: Contents, path: string): boolean {
  return unreadFiles.some((unread) => `${path}/`.startsWith(`${unread}/`));
}

function diffFiles(before: Contents, after: Contents): Pick<Difference, "files" | "rebuilt"> {
  const found: Pick<Difference, "files" | "rebuilt"> = { files: [], rebuilt: [] };
  for (const [path, old, current] of paired(before.files, after.files)) {
    if ((!old && isUnread(before, path)) || (!current && isUnread(after, path))) continue;
    const [left, right] = [shownText(old), shownText(current)];
    if (left === right && old?.source === current?.source) continue;
    if (left !== undefined && right !== undefined && maskHashes(left) === maskHashes(right)) {
      found.rebuilt.push(path);
      continue;
    }
    const status = old === undefined ? "added" : current === undefined ? "removed" : "changed";
    const built = [old, current].some((file) => file && file.text === undefined) || undefined;
    found.files.push({ path, status, patch: patchOf(path, left, right), built });
  }
  return found;
}

const masked = (value: unknown): string => maskHashes(JSON.stringify(value));

/** Two values that are unknown look alike, but may differ. Those that are defined differently come first. */
function unknownOptions(before: Contents, after: Contents): Difference["gaps"] {
  const gaps = paired(before.unknown ?? {}, after.unknown ?? {}).flatMap(
    ([subject, old, current]): Difference["gaps"] => {
      const error = (current ?? old)?.error;
      const looksChanged = masked(before.options[subject] ?? null) !== masked(after.options[subject] ?? null);
      if (error === undefined || looksChanged) return [];
      const definitions = { before: old?.definitions ?? [], after: current?.definitions ?? [] };
      return [{ subject, error, ...(masked(definitions.before) !== masked(definitions.after) && { definitions }) }];
    },
  );
  return gaps.sort((a, b) => Number("definitions" in b) - Number("definitions" in a));
}

/** An option that only one side lists has no value on the other. `diffTargets` fills those in first. */
export function diffSnapshots(before: Contents, after: Contents): Difference {
  const options = paired(before.options, after.options)
    .map(([option, old = null, current = null]) => ({ option, before: old, after: current }))
    .filter((change) => masked(change.before) !== masked(change.after));
  const versions = (list: string[] | undefined): string | null => list?.filter(Boolean).join(", ") ?? null;
  const packages = paired(before.packages, after.packages)
    .map(([name, old, current]) => ({ name, before: versions(old), after: versions(current) }))
    .filter((change) => change.before !== change.after);
  const unknown = unknownOptions(before, after);
  const redefined = unknown.filter(({ definitions }) => definitions);
  const gaps = new Map<string, Difference["gaps"][number]>();
  for (const gap of [...redefined, ...after.gaps, ...before.gaps, ...unknown]) {
    if (!gaps.has(gap.subject)) gaps.set(gap.subject, gap);
  }
  return { options, packages, ...diffFiles(before, after), gaps: [...gaps.values()] };
}

export function isEmptyDifference({ options, packages, files, rebuilt }: Difference): boolean {
  return options.length + packages.length + files.length + rebuilt.length === 0;
}
