import { DendraError } from "../../../failsafe/error.ts";
import { withSession } from "../../../flake/evaluation/session.ts";
import { outlinePastErrors } from "../../../modules/inspect.ts";
import type { Aspect, Outline, SkippedImport, TargetOutline } from "../../../modules/results.ts";
import type { Invocation } from "../../invocation.ts";
import type { Palette } from "../../style.ts";
import { renderTable } from "../../table.ts";
import { counted, fill, indent, inline, paragraphs, placeText, problemText, section, terminalWidth } from "./text.ts";

const mostEntries = 12;

function targetRows(targets: readonly TargetOutline[], palette: Palette): string {
  const rows = targets.map(({ name, kind, system, aspects, files, users, declaration }) => [
    palette.cyan(inline(name)),
    inline(system ?? (kind === "darwin" ? "darwin" : "")),
    aspects.length > 0 ? counted(aspects.length, "aspect") : files.length > 0 ? counted(files.length, "file") : "",
    users.length > 0 ? `home of ${users.map(inline).join(", ")}` : "",
    declaration ? palette.dim(placeText(declaration)) : "",
  ]);
  const filled = rows.map((row) => row.filter((_, column) => rows.some((other) => other[column] !== "")));
  const lines = targets.length > 0 ? renderTable(filled).split("\n") : [];
  return lines
    .flatMap((line, index) =>
      targets[index].error ? [line, indent(problemText(targets[index].error, palette))] : [line],
    )
    .join("\n");
}

/** Each label with its words beside it, wrapped. */
function labelledWords(groups: [label: string, words: string[]][]): string {
  const width = terminalWidth() - 4 - Math.max(0, ...groups.map(([label]) => label.length));
  const rows = groups.flatMap(([label, words]) =>
    (words.length > 0 ? fill(words, width) : [""]).map((line, index) => [index === 0 ? label : "", line]),
  );
  return renderTable(rows);
}

function listed(words: readonly string[]): string[] {
  return words.map((word, index) => (index < words.length - 1 ? `${word},` : word));
}

function aspectRows(aspects: readonly Aspect[]): string {
  const taken = new Set(aspects.map(({ id }) => id));
  const classes = [...new Set(aspects.map((aspect) => aspect.class))];
  const namesOf = (className: string): string[] =>
    aspects
      .filter((aspect) => aspect.class === className)
      .map(({ id, name }) => inline(id === `${className}.${name}` || !taken.has(`${className}.${name}`) ? name : id));
  return labelledWords(classes.map((className) => [inline(className), listed(namesOf(className))]));
}

function outputRows(outputs: Outline["outputs"], palette: Palette): string {
  return labelledWords(
    outputs.map(({ name, entries, error }) => {
      if (error) return [inline(name), [problemText(error, palette)]];
      const shown =
        entries.length > mostEntries
          ? [...entries.slice(0, mostEntries - 1), `and ${entries.length - mostEntries + 1} more`]
          : entries;
      return [inline(name), listed(shown.map(inline))];
    }),
  );
}

function skippedRows(skipped: readonly SkippedImport[], palette: Palette): string {
  const rows = new Map(
    skipped.map((each) => [
      `${placeText(each)} ${each.error.data?.input}`,
      [placeText(each), problemText(each.error, palette)],
    ]),
  );
  return renderTable([...rows.values()].sort(([a], [b]) => a.localeCompare(b, "en", { numeric: true })));
}

function renderOutline({ hosts, homes, aspects, outputs, skipped }: Outline, palette: Palette): string {
  const isPartial = skipped.length > 0 || outputs.some(({ error }) => error);
  const none = isPartial
    ? "No host or home can be seen without what is missing below."
    : "This flake has no hosts or homes.";
  return paragraphs(
    hosts.length + homes.length === 0 && none,
    section("Hosts", targetRows(hosts, palette), palette),
    section("Homes", targetRows(homes, palette), palette),
    section("Aspects", aspectRows(aspects), palette),
    section("Other outputs", outputRows(outputs, palette), palette),
    section(
      "Imports left out",
      skippedRows([...skipped, ...[...hosts, ...homes].flatMap((target) => target.skipped)], palette),
      palette,
    ),
  );
}

export async function runShow(invocation: Invocation): Promise<void> {
  const found = await withSession(invocation.options, (session) => outlinePastErrors(session));
  invocation.report(found, () => renderOutline(found, invocation.palette));
  if (found.error) throw DendraError.from(found.error);
}
