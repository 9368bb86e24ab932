import type { ExpiryRule } from "../../../profiles/expiry.ts";
import { applyHomeExpiry, planHomeExpiry } from "../../../profiles/home/expire.ts";
import { listHomeGenerations } from "../../../profiles/home/history.ts";
import { applyHomeRollback, planHomeRollback } from "../../../profiles/home/rollback.ts";
import { refuseCollisions } from "../../../profiles/links/collisions.ts";
import type { Invocation } from "../../invocation.ts";
import { conclude, expireOnceAgreed, onceAgreed, show, showChanges } from "./dialogue.ts";
import { type BackupFlags, backupOf, optionsOf } from "./options.ts";
import { renderBackups, renderGenerations } from "./render.ts";

interface KindFlags {
  filesOnly?: boolean;
}

export async function showHomeGenerations(invocation: Invocation<KindFlags>): Promise<void> {
  invocation.report(listHomeGenerations(optionsOf(invocation)), (list) => renderGenerations(list, invocation.palette));
}

export async function rollBackHome(invocation: Invocation<KindFlags & BackupFlags>): Promise<number> {
  const generation = invocation.args.map(Number).at(0);
  const options = { ...optionsOf(invocation), generation, backup: backupOf(invocation.flags) };
  const plan = await planHomeRollback(options);
  const { to, filesOnly, changes, backups } = plan;
  refuseCollisions(plan.collisions);
  showChanges(invocation, `generation ${to.id}`, changes);
  show(invocation, ...renderBackups(backups, "future"));
  const status = await onceAgreed(invocation, `Activate generation ${to.id}?`, () => applyHomeRollback(plan, options));
  const data = { generation: to.id, path: to.path, filesOnly, changes, backups };
  return conclude(invocation, status, data, { status: "switched", text: `Switched to generation ${to.id}.` });
}

export async function expireHome(invocation: Invocation<KindFlags & ExpiryRule>): Promise<number> {
  const options = optionsOf(invocation);
  const plan = await planHomeExpiry(options);
  return expireOnceAgreed(invocation, plan, () => applyHomeExpiry(plan, options));
}
