import { planAdd, planRemove } from "../../../flake/inputs/add-remove.ts";
import { planFollow } from "../../../flake/inputs/follow.ts";
import { planPin, planUnpin } from "../../../flake/inputs/pin.ts";
import type { Invocation } from "../../invocation.ts";
import { loadSettings } from "../../settings.ts";
import { carryOut, type PlanFlags } from "./carry-out.ts";

const unchanged = "Nothing to change.";

export async function add(
  invocation: Invocation<PlanFlags & { follow?: boolean; noFlake?: boolean; exclude?: string[] }>,
): Promise<number> {
  const { args, flags, options } = invocation;
  const [name, reference] = args.length > 1 ? args : [undefined, args[0]];
  const exclude = [...(flags.exclude ?? []), ...(await loadSettings(options)).followExclusions];
  const plan = await planAdd(options, {
    name,
    reference: reference as string,
    flake: !flags.noFlake,
    follow: flags.follow,
    exclude,
  });
  return carryOut(invocation, plan, { unchanged });
}

export async function remove(invocation: Invocation): Promise<number> {
  return carryOut(invocation, await planRemove(invocation.options, invocation.args), { unchanged });
}

export async function pin(invocation: Invocation): Promise<number> {
  const [name, revision] = invocation.args;
  return carryOut(invocation, await planPin(invocation.options, name, revision), {
    unchanged: "It is pinned already.",
  });
}

export async function unpin(invocation: Invocation): Promise<number> {
  const [name, branch] = invocation.args;
  return carryOut(invocation, await planUnpin(invocation.options, name, branch), { unchanged });
}

export async function follow(invocation: Invocation<PlanFlags & { exclude?: string[] }>): Promise<number> {
  const { args: inputs, flags, options } = invocation;
  const exclude = [...(flags.exclude ?? []), ...(await loadSettings(options)).followExclusions];
  return carryOut(invocation, await planFollow(options, { inputs, exclude }), {
    unchanged: "No duplicate is left that a follows could remove.",
  });
}
