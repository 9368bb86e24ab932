import { findOutdated, type InputFreshness } from "../../../flake/inputs/outdated.ts";
import type { Invocation } from "../../invocation.ts";
import { renderDiagnostic } from "../../render-diagnostic.ts";
import { loadSettings } from "../../settings.ts";
import { type Palette, paletteFor, printable } from "../../style.ts";
import { renderTable } from "../../table.ts";
import { describeAge, pinDay, shortRevision, whatIsNewer } from "./describe-pin.ts";

function render(inputs: InputFreshness[], { bold, dim, yellow }: Palette): string {
  if (inputs.length === 0) return "The flake has no inputs that can move.";
  const rows = inputs.map((entry) => [
    printable(entry.input),
    printable(String(entry.original.ref ?? "")),
    printable(shortRevision(entry.locked)),
    pinDay(entry.locked),
    entry.ageInDays === undefined ? "" : describeAge(entry.ageInDays),
    (entry.status === "outdated" ? yellow : dim)(printable(whatIsNewer(entry))),
  ]);
  return renderTable([["Input", "Tracks", "Locked", "Date", "Age", "Newer"].map((title) => bold(title)), ...rows]);
}

export async function outdated(invocation: Invocation<{ exitCode?: boolean }>): Promise<number> {
  const { frozen, tagRanges } = await loadSettings(invocation.options);
  const inputs = await findOutdated(invocation.options, { inputs: invocation.args, frozen, tagRanges });
  invocation.report({ inputs }, () => render(inputs, invocation.palette));
  for (const { error } of inputs) {
    if (error) invocation.remark(renderDiagnostic(error, { palette: paletteFor(process.stderr) }));
  }
  const counts = (entry: InputFreshness): boolean =>
    entry.status === "failed" || Boolean(invocation.flags.exitCode && entry.status === "outdated" && !entry.frozen);
  return inputs.some(counts) ? 1 : 0;
}
