import { applyFilesOnlySwitch, planFilesOnlySwitch } from "../../../profiles/files-only/switch.ts";
import type { Activated } from "../../../profiles/home/activate.ts";
import { applyHomeSwitch, buildHome, type HomeSwitchOptions, planHomeSwitch } from "../../../profiles/home/switch.ts";
import { refuseCollisions } from "../../../profiles/links/collisions.ts";
import type { Invocation } from "../../invocation.ts";
import { printable } from "../../style.ts";
import { counted } from "../inspect/text.ts";
import { ask, conclude, onceAgreed, reviewer, show, showChanges, showPreview } from "./dialogue.ts";
import type { BuildFlags } from "./flags.ts";
import { type BackupFlags, backupOf, optionsOf, outLinkOf } from "./options.ts";
import { renderBackups } from "./render.ts";

interface SwitchFlags extends BuildFlags, BackupFlags {
  filesOnly?: boolean;
  specialisation?: string;
  preview?: boolean;
}

function switchedText(name: string, { generation, previous, backups = [] }: Partial<Activated>): string {
  const summary = generation === previous ? "is still at" : "switched to";
  return [...renderBackups(backups, "past"), `${printable(name)} ${summary} generation ${generation}.`].join("\n");
}

async function switchFilesOnly(invocation: Invocation, options: HomeSwitchOptions): Promise<number> {
  const plan = await planFilesOnlySwitch(options);
  const { target, changes, linked, skipped, backups } = plan;
  refuseCollisions(plan.collisions);
  showChanges(invocation, target.name, changes);
  const skips = skipped.map(({ path, reason }) => printable(`skipped ~/${path}: ${reason}`));
  show(invocation, ...skips.map(invocation.palette.yellow), ...renderBackups(backups, "future"));
  let activated: Partial<Activated> = {};
  const status = await onceAgreed(invocation, `Link ${counted(linked.length, "file")}?`, async () => {
    activated = await applyFilesOnlySwitch(plan, options);
  });
  const data = { name: target.name, filesOnly: true, linked, skipped, backups, changes, ...activated };
  const tally = `${counted(linked.length, "file")} linked, ${skipped.length} skipped; no activation script was run.`;
  return conclude(invocation, status, data, {
    status: "switched",
    text: `${switchedText(target.name, activated)} ${tally}`,
  });
}

export async function switchHome(invocation: Invocation<SwitchFlags>): Promise<number> {
  const { flags, args } = invocation;
  const options = { ...optionsOf(invocation), name: args[0], backup: backupOf(flags), review: reviewer(invocation) };
  if (flags.filesOnly) return switchFilesOnly(invocation, options);

  const plan = await planHomeSwitch(options);
  const { name } = plan.target;
  if (plan.collisions.length === 0) {
    showPreview(invocation, name, plan.preview);
    show(invocation, ...renderBackups(plan.backups, "future"));
  } else invocation.remark(`${counted(plan.collisions.length, "file")} may be in the way; the build will tell`);
  const agreed = !plan.complete || (await ask(invocation, `Switch to ${name}?`));
  const result = agreed ? await applyHomeSwitch(plan, options) : { name, status: "declined" as const };
  const status = result.status === "switched" ? "done" : result.status;
  const data = { ...result, previewUnavailable: plan.preview.unavailable };
  return conclude(invocation, status, data, {
    status: "switched",
    text: switchedText(name, { backups: [], ...result }),
  });
}

export async function runHomeBuild(invocation: Invocation<BuildFlags>): Promise<void> {
  const result = await buildHome({
    ...optionsOf(invocation),
    name: invocation.args[0],
    outLink: outLinkOf(invocation),
  });
  invocation.report(result, ({ path, derivation }) =>
    printable(invocation.flags.dryRun ? `This would build ${derivation}.` : path),
  );
}
