import { planResolve } from "../../../flake/inputs/resolve-conflict.ts";
import { planLock } from "../../../flake/plan.ts";
import type { Invocation } from "../../invocation.ts";
import { carryOut, type PlanFlags } from "./carry-out.ts";

export async function lock(
  invocation: Invocation<PlanFlags & { check?: boolean; resolve?: boolean }>,
): Promise<number> {
  const plan = await (invocation.flags.resolve ? planResolve : planLock)(invocation.options);
  return carryOut(invocation, plan, {
    unchanged: plan.root.lockBytes ? "flake.lock is up to date." : "The flake has no inputs to lock.",
  });
}
