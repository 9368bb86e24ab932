import { DendraError } from "../../../failsafe/error.ts";
import type { Difference } from "../../../modules/results.ts";
import { diffHomeGenerations, type HistoryOptions, isFilesOnly } from "../../../profiles/home/history.ts";
import type { HomeSwitchOptions } from "../../../profiles/home/switch.ts";
import type { Invocation } from "../../invocation.ts";
import { optionsOf } from "./options.ts";
import { renderChanges } from "./render.ts";

async function diffFlake(options: HomeSwitchOptions & HistoryOptions): Promise<Difference> {
  if (!isFilesOnly(options)) return (await import("../../../profiles/home/switch.ts")).diffHomeFlake(options);
  const { planFilesOnlySwitch } = await import("../../../profiles/files-only/switch.ts");
  return (await planFilesOnlySwitch(options)).changes;
}

export async function diffHome(invocation: Invocation<{ filesOnly?: boolean }>): Promise<void> {
  const [from, to] = invocation.args;
  const options = optionsOf(invocation);
  const isGeneration = /^\d+$/.test(from ?? "");
  if (!isGeneration && to !== undefined) throw new DendraError("usage", `'${from}' is not the number of a generation`);
  const changes = await (isGeneration
    ? diffHomeGenerations(Number(from), to === undefined ? undefined : Number(to), options)
    : diffFlake({ ...options, name: from, dryRun: true }));
  invocation.report(changes, () => renderChanges(changes, invocation.palette));
}
