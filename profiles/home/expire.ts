import { rmSync } from "node:fs";
import { chooseExpired, collectGarbage, deleteGenerationsCommand, type Expiry, type ExpiryRule } from "../expiry.ts";
import { filesOnlyProfile, removeUnusedGenerations } from "../files-only/generation.ts";
import { generationLink } from "../generations.ts";
import { Machine } from "../machines/machine.ts";
import { requireNix } from "../nix/command.ts";
import { type HistoryOptions, isFilesOnly, listHomeGenerations } from "./history.ts";
import { homeProfile, settleHome, withHomeLock } from "./places.ts";

export interface HomeExpiryPlan extends Expiry {
  filesOnly: boolean;
}

export async function planHomeExpiry(
  options: ExpiryRule & HistoryOptions & { dryRun?: boolean },
): Promise<HomeExpiryPlan> {
  await settleHome(options);
  const filesOnly = isFilesOnly(options);
  const expiry = chooseExpired(listHomeGenerations(options), options);
  if (!filesOnly) requireNix();
  // Files-only generations are deleted outright, and leave Nix nothing to collect.
  return { ...expiry, filesOnly, gc: expiry.gc && !filesOnly };
}

export async function applyHomeExpiry(
  { expired, filesOnly, gc }: HomeExpiryPlan,
  options: HistoryOptions,
): Promise<void> {
  await withHomeLock(options, async () => {
    // A rollback may have come between the plan and now.
    const spare = listHomeGenerations({ filesOnly }).filter(({ current, active }) => !current && !active);
    const ids = spare
      .filter(({ id, path }) => expired.some((old) => old.id === id && old.path === path))
      .map(({ id }) => id);
    if (filesOnly) {
      for (const id of ids) rmSync(generationLink(filesOnlyProfile(), id));
      removeUnusedGenerations();
    } else if (ids.length > 0) await Machine.local.output(deleteGenerationsCommand(homeProfile(), ids));
  });
  if (gc) await collectGarbage(Machine.local, options);
}
