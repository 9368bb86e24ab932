import { planUpdate } from "../../../flake/inputs/update.ts";
import type { Invocation } from "../../invocation.ts";
import { loadSettings } from "../../settings.ts";
import { carryOut, type PlanFlags } from "./carry-out.ts";

interface UpdateFlags extends PlanFlags {
  exclude?: string[];
  tags?: boolean;
  keepGoing?: boolean;
  preview?: boolean;
}

export const update = (invocation: Invocation<UpdateFlags>): Promise<number> =>
  updateInputs(invocation, invocation.args);

export async function updateInputs(invocation: Invocation<UpdateFlags>, inputs: string[]): Promise<number> {
  const { options, flags } = invocation;
  const { frozen, tagRanges } = await loadSettings(options);
  const { exclude, tags, keepGoing } = flags;
  const plan = await planUpdate(options, { inputs, exclude, frozen, tags, tagRanges, keepGoing });
  const preview =
    flags.preview && plan.files.length > 0
      ? await (await import("./preview.ts")).previewPlan(invocation, plan)
      : undefined;
  return carryOut(invocation, plan, {
    preview,
    unchanged: plan.failures.length > 0 ? "Nothing was updated." : "Nothing to update.",
  });
}
