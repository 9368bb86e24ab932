import { applyPlan } from "../../../flake/apply.ts";
import type { InputsPlan } from "../../../flake/plan.ts";
import { type FilePatch, patchesOf } from "../../../flake/plan-patches.ts";
import type { Invocation } from "../../invocation.ts";
import { renderDiagnostic } from "../../render-diagnostic.ts";
import { renderPatch } from "../../render-patch.ts";
import { paletteFor, printable } from "../../style.ts";
import { renderChanges } from "./render-changes.ts";
import { renderMarkdown } from "./render-markdown.ts";

export interface PlanFlags {
  commitLockFile?: boolean;
  markdown?: boolean;
}

export interface Presentation {
  /** What to say when the plan changes no file. */
  unchanged: string;
  /** The plan's effect on hosts and homes, and whether any of them fails to evaluate. */
  preview?: { data: unknown; text: string; failed: boolean };
}

function show(
  invocation: Invocation<PlanFlags>,
  plan: InputsPlan,
  patches: FilePatch[],
  { preview }: Presentation,
): void {
  const { flags, palette } = invocation;
  const sections = [
    ...patches.map(({ patch }) => renderPatch(patch, palette)),
    renderChanges(plan.changes, palette),
    preview?.text,
  ];
  const text = sections.filter(Boolean).join("\n\n");
  // Standard output is taken by the document, but whoever is asked must see what they agree to.
  if (text && !flags.json && !flags.markdown) invocation.print(text);
  else if (text && invocation.interactive && !flags.yes && (patches.length > 0 || preview)) invocation.remark(text);
  for (const note of plan.notes) invocation.remark(`note: ${printable(note)}`);
  for (const { error } of plan.failures)
    invocation.remark(renderDiagnostic(error, { palette: paletteFor(process.stderr) }));
}

/** Shows a plan, asks if it edits Nix files or has a preview, applies it, and reports. It returns the exit code. */
export async function carryOut(
  invocation: Invocation<PlanFlags>,
  plan: InputsPlan,
  presentation: Presentation,
): Promise<number> {
  const { flags, options } = invocation;
  const { changes, failures, notes } = plan;
  const { preview, unchanged } = presentation;
  const files = plan.files.map(({ path }) => path);
  const patches = await patchesOf(plan);
  show(invocation, plan, patches, presentation);
  const names = printable(files.join(", "));
  const asks = patches.length > 0 || preview !== undefined;
  const agreed = !flags.dryRun && (!asks || (await invocation.confirm(`Write ${names}?`)));
  const commit = agreed ? await applyPlan(plan, { ...options, commit: flags.commitLockFile }) : undefined;
  const written = agreed && files.length > 0;
  const data = { written, files, patches, changes, failures, notes, commit, preview: preview?.data };
  invocation.report(data, () => (flags.markdown ? renderMarkdown(plan, preview?.text) : ""));
  if (files.length === 0) invocation.remark(unchanged);
  else if (written) invocation.remark(`Wrote ${names}${commit ? `, and committed it as ${commit.slice(0, 7)}` : ""}.`);
  else invocation.remark(flags.dryRun ? `Would write ${names}.` : "Nothing was written.");
  return failures.length > 0 || preview?.failed || (!agreed && !flags.dryRun) ? 1 : 0;
}
