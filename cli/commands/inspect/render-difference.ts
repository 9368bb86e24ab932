import type { Datum, Difference } from "../../../modules/results.ts";
import { showDatum } from "../../../modules/show-datum.ts";
import { renderPatch } from "../../render-patch.ts";
import type { Palette } from "../../style.ts";
import { renderTable } from "../../table.ts";
import { counted, indent, inline, paragraphs, problemText, section, terminalWidth } from "./text.ts";

const mostGaps = 5;

/** The items of `from` that `other` lacks, counting repeats. */
function lacking(from: readonly string[], other: readonly string[]): string[] {
  const spare = new Map<string, number>();
  for (const item of other) spare.set(item, (spare.get(item) ?? 0) + 1);
  return from.filter((item) => {
    spare.set(item, (spare.get(item) ?? 0) - 1);
    return (spare.get(item) ?? 0) < 0;
  });
}

/** A list's items or a text's lines, where comparing by parts reads better than showing both wholes. */
function partsOf(datum: Datum, width: number): string[] | undefined {
  if (Array.isArray(datum)) return datum.map((item) => showDatum(item, { oneLine: width }));
  return typeof datum === "string" && /\n./s.test(datum) ? datum.split("\n") : undefined;
}

function optionText({ option, before, after }: Difference["options"][number], { red, green }: Palette): string {
  const width = terminalWidth() - 6;
  const [old, current] = [before, after].map((datum) => inline(showDatum(datum, { oneLine: width })));
  if (option.length + old.length + current.length + 5 <= width)
    return `${inline(option)}: ${red(old)} → ${green(current)}`;
  const [oldParts, newParts] = [partsOf(before, width), partsOf(after, width)];
  const byParts = (oldParts || before === null) && (newParts || after === null);
  const removed = byParts ? lacking(oldParts ?? [], newParts ?? []).map(inline) : [old];
  const added = byParts ? lacking(newParts ?? [], oldParts ?? []).map(inline) : [current];
  const lines = [...removed.map((text) => red(`- ${text}`)), ...added.map((text) => green(`+ ${text}`))];
  return `${inline(option)}:\n${indent(lines.join("\n") || "the same parts, in another order or with other details")}`;
}

function packageRows(packages: Difference["packages"], { red, green, yellow }: Palette): string {
  return renderTable(
    packages.map(({ name, before, after }) => {
      if (before === null) return [green(`+ ${inline(name)}`), inline(after ?? "")];
      return after === null
        ? [red(`- ${inline(name)}`), inline(before)]
        : [yellow(`~ ${inline(name)}`), `${inline(before)} → ${inline(after)}`];
    }),
  );
}

function fileText(
  { path, status, patch, built }: Difference["files"][number],
  withPatch: boolean,
  palette: Palette,
): string {
  const sign = { added: palette.green("+"), removed: palette.red("-"), changed: palette.yellow("~") }[status];
  const title = `${sign} ${inline(path)}${built && withPatch ? palette.dim("  made by a build; this is what goes into it") : ""}`;
  const hunks = patch.slice(patch.indexOf("\n@@") + 1);
  // Nobody needs to read a file that is going away.
  return withPatch && status !== "removed" && hunks.startsWith("@@")
    ? `${title}\n${indent(renderPatch(hunks, palette))}`
    : title;
}

function gapText({ subject, error, definitions }: Difference["gaps"][number], palette: Palette): string {
  const title = `${inline(subject)}: ${problemText(error, palette)}`;
  if (definitions === undefined) return title;
  const oneLine = Math.floor(terminalWidth() / 2) - 14;
  const [old, current] = [definitions.before, definitions.after].map(
    (data) => inline(data.map((datum) => showDatum(datum, { oneLine })).join(", ")) || "nothing",
  );
  const change = old === current ? "differently" : `as ${palette.red(old)} → ${palette.green(current)}`;
  return `${title}\n${indent(`your files define it ${change}`)}`;
}

function gapsText(gaps: Difference["gaps"], palette: Palette): string {
  const shown = gaps.filter(({ definitions }, index) => definitions || index < mostGaps);
  const rest = gaps.length - shown.length;
  return [...shown.map((gap) => gapText(gap, palette)), ...(rest > 0 ? [`and ${rest} more`] : [])].join("\n");
}

/** @param patches false to name the changed files without their text */
export function renderDifference(difference: Difference, palette: Palette, { patches = true } = {}): string {
  const { options, packages, files, rebuilt, gaps } = difference;
  const changes = paragraphs(
    section("Options", options.map((change) => optionText(change, palette)).join("\n"), palette),
    section("Packages", packageRows(packages, palette), palette),
    section("Files", files.map((file) => fileText(file, patches, palette)).join("\n"), palette),
    rebuilt.length > 0 &&
      palette.dim(
        `Only the hashes of store paths differ in ${counted(rebuilt.length, files.length > 0 ? "other file" : "file")}.`,
      ),
  );
  return paragraphs(
    changes || (gaps.length > 0 ? "No changes in what could be compared." : "No changes."),
    section("Not compared", gapsText(gaps, palette), palette),
  );
}
