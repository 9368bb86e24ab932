import type { Difference } from "../../modules/results.ts";
import { linkGeneration, planGenerationLinks } from "../files-only/link.ts";
import { findGeneration, type Generation, rollbackTarget } from "../generations.ts";
import { type Collision, refuseCollisions } from "../links/collisions.ts";
import type { LinkPlan } from "../links/link-plan.ts";
import { requireNix } from "../nix/command.ts";
import { builtContents } from "../preview/built-contents.ts";
import { compareContents } from "../preview/compare.ts";
import { type Activated, activatedPart, activateHome } from "./activate.ts";
import { type BackupOptions, backupPolicy } from "./backup.ts";
import { contentsInUse, generationContents, type HistoryOptions, isFilesOnly, listHomeGenerations } from "./history.ts";
import { planBuiltLinks } from "./home-links.ts";
import { settleHome, withHomeLock } from "./places.ts";

export interface HomeRollbackOptions extends HistoryOptions, BackupOptions {
  /** By default the one before the current. */
  generation?: number;
  specialisation?: string;
  dryRun?: boolean;
}

export interface HomeRollbackPlan {
  to: Generation;
  filesOnly: boolean;
  changes: Difference;
  collisions: Collision[];
  backups: LinkPlan["backups"];
}

export async function planHomeRollback(options: HomeRollbackOptions): Promise<HomeRollbackPlan> {
  await settleHome(options);
  const filesOnly = isFilesOnly(options);
  if (!filesOnly) requireNix();
  const to = rollbackTarget(listHomeGenerations(options), options.generation);
  const backup = backupPolicy(options);
  const part = filesOnly ? undefined : activatedPart({ path: to.path, specialisation: options.specialisation });
  const { collisions, backups } = part ? planBuiltLinks(part, backup) : planGenerationLinks(to.path, backup);
  const after = await (part ? builtContents(part, "home", options) : generationContents(to, options));
  return { to, filesOnly, changes: compareContents(await contentsInUse(options), after, "home"), collisions, backups };
}

export async function applyHomeRollback(plan: HomeRollbackPlan, options: HomeRollbackOptions): Promise<Activated> {
  const { to, filesOnly } = plan;
  const backup = backupPolicy(options);
  refuseCollisions(plan.collisions);
  if (!filesOnly)
    return activateHome({ path: to.path, id: to.id, specialisation: options.specialisation, backup }, options);
  return withHomeLock(options, () =>
    linkGeneration(findGeneration(listHomeGenerations({ filesOnly }), to.id), backup, options),
  );
}
