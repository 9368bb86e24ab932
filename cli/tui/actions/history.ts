import type { Expiry, ExpiryRule } from "../../../profiles/expiry.ts";
import { applyHomeExpiry, planHomeExpiry } from "../../../profiles/home/expire.ts";
import { applyHomeRollback, planHomeRollback } from "../../../profiles/home/rollback.ts";
import { refuseCollisions } from "../../../profiles/links/collisions.ts";
import {
  applySystemExpiry,
  applySystemRollback,
  planSystemExpiry,
  planSystemRollback,
} from "../../../profiles/system/history.ts";
import { counted, paragraphs, section } from "../../commands/inspect/text.ts";
import { describeExpired, renderBackups, renderChanges, renderGenerations } from "../../commands/profiles/render.ts";
import { type Profile, type ProfileGeneration, profileNames, profileWords } from "../data/generations.ts";
import { Prompt } from "../dialogs/prompt.ts";
import type { Job } from "../job.ts";
import { theme } from "../screen/theme.ts";
import { pastCollisions } from "./collisions.ts";

export async function rollBack(job: Job, { profile, id }: ProfileGeneration): Promise<string> {
  const command = profileWords(profile, "rollback", String(id));
  const agree = (changes: string): Promise<true> =>
    job.review(`Generation ${id} (${profileNames[profile]})`, changes, `Activate generation ${id}?`);
  const done = `Switched to generation ${id}.`;
  if (profile === "system") {
    job.runs(...command);
    const options = { ...job.options, generation: id };
    const plan = await planSystemRollback(options);
    await agree(renderChanges(plan.changes, theme));
    await job.onTerminal(() => applySystemRollback(plan, options)).finally(() => job.model.refresh());
    return done;
  }
  return pastCollisions(job, command, async (backup) => {
    const options = { ...job.options, generation: id, filesOnly: profile === "files-only", backup };
    const plan = await planHomeRollback(options);
    refuseCollisions(plan.collisions);
    await agree(paragraphs(renderChanges(plan.changes, theme), renderBackups(plan.backups, "future").join("\n")));
    await applyHomeRollback(plan, options).finally(() => job.model.refresh());
    return done;
  });
}

const ruleHint = "An age such as 30d, 8w or 1y deletes those that are older. A number keeps that many of the newest.";

async function planExpiry(job: Job, profile: Profile, rule: ExpiryRule): Promise<[Expiry, apply: () => Promise<void>]> {
  const options = { ...job.options, ...rule, filesOnly: profile === "files-only" };
  if (profile === "system") {
    const plan = await planSystemExpiry(options);
    return [plan, () => job.onTerminal(() => applySystemExpiry(plan, options))];
  }
  const plan = await planHomeExpiry(options);
  return [plan, () => applyHomeExpiry(plan, options)];
}

export async function expire(job: Job, profile: Profile): Promise<string> {
  const title = `Expire generations (${profileNames[profile]})`;
  const answer = await job.ask(
    new Prompt({
      title,
      hint: ruleHint,
      initial: "30d",
      advice: (text) => (/^\d+[hdwy]?$/.test(text) ? undefined : ruleHint),
    }),
  );
  const isCount = /^\d+$/.test(answer);
  job.runs(...profileWords(profile, "expire", isCount ? "--keep" : "--older-than", answer));
  const [plan, apply] = await planExpiry(job, profile, isCount ? { keep: Number(answer) } : { olderThan: answer });
  if (plan.expired.length === 0) return "No generation is old enough.";
  const changes = paragraphs(
    section("To delete", renderGenerations(plan.expired, theme), theme),
    `That leaves ${counted(plan.kept.length, "generation")}.`,
  );
  await job.review(title, changes, `Delete ${describeExpired(plan)}?`);
  await apply().finally(() => job.model.refresh());
  return `Deleted ${describeExpired(plan)}.`;
}
