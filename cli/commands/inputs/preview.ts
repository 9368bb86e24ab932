import { withSession } from "../../../flake/evaluation/session.ts";
import type { InputsPlan } from "../../../flake/plan.ts";
import { previewTargets, type TargetPreview } from "../../../modules/inspect.ts";
import { qualifiedName } from "../../../modules/targets.ts";
import type { Invocation } from "../../invocation.ts";
import { renderDiagnostic } from "../../render-diagnostic.ts";
import { type Palette, paletteFor, printable } from "../../style.ts";
import { renderDifference } from "../inspect/render-difference.ts";
import type { PlanFlags, Presentation } from "./carry-out.ts";

function renderPreview({ target, difference, error }: TargetPreview, palette: Palette): string {
  const body = difference ? renderDifference(difference, palette) : error && renderDiagnostic(error, { palette });
  return `${palette.bold(`== ${printable(qualifiedName(target))}`)}\n${body}`;
}

/** Evaluates every host and home as the flake stands, and as it would stand with the plan's files. */
export async function previewPlan(
  { options, flags, palette }: Pick<Invocation<PlanFlags>, "options" | "flags" | "palette">,
  plan: InputsPlan,
): Promise<Presentation["preview"]> {
  // The plan's lock already holds the overrides.
  const current = { ...options, overrides: undefined };
  const overlay = Object.fromEntries(plan.files.map(({ path, after }) => [path, after]));
  // The second session would only repeat the notice of which library is in use.
  const emit: typeof options.emit = (event) => event.type === "notice" || options.emit?.(event);
  const data = await withSession(current, (before) =>
    withSession({ ...current, overlay, emit }, (after) => previewTargets(before, after)),
  );
  const sections = data.map((preview) => renderPreview(preview, flags.markdown ? paletteFor({}) : palette));
  return {
    data,
    text: sections.join("\n\n") || "The flake has no hosts or homes to compare.",
    failed: data.some(({ error }) => error),
  };
}
