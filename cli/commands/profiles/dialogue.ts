// Showing a plan and asking about it.
import { Writable } from "node:stream";
import { DendraError } from "../../../failsafe/error.ts";
import type { Difference } from "../../../modules/results.ts";
import type { Expiry } from "../../../profiles/expiry.ts";
import type { Preview, Review } from "../../../profiles/preview/preview.ts";
import type { Invocation } from "../../invocation.ts";
import { printable } from "../../style.ts";
import { describeExpired, renderChanges } from "./render.ts";

export const declined = "Nothing was changed.";
export const dryRunNote = "Dry run: nothing was changed.";

/** Under `--json` stdout is for the document, and the plan is shown only to someone who is about to be asked. */
export function show(invocation: Invocation, ...lines: string[]): void {
  const { flags, interactive } = invocation;
  if (lines.length === 0) return;
  if (!flags.json) invocation.print(lines.join("\n"));
  else if (interactive && !flags.yes && !flags.dryRun) invocation.remark(lines.join("\n"));
}

export function showChanges(invocation: Invocation, name: string, changes: Difference): void {
  show(invocation, invocation.palette.bold(printable(name)), renderChanges(changes, invocation.palette));
}

export function showPreview(invocation: Invocation, name: string, { changes, unavailable }: Preview): void {
  if (changes) showChanges(invocation, name, changes);
  else invocation.remark(printable(`no preview of ${name} before it is built: ${unavailable}`));
}

export const ask = async (invocation: Invocation, question: string): Promise<boolean> =>
  Boolean(invocation.flags.dryRun) || invocation.confirm(printable(question));

export function reviewer(invocation: Invocation): (review: Review) => Promise<boolean> {
  return ({ name, changes }) => {
    showChanges(invocation, `${name}, as built`, changes);
    return ask(invocation, `Activate ${name}?`);
  };
}

export type Status = "dry-run" | "declined" | "done";

/** Asks, and does `work` if the answer is yes and this is no dry run. */
export async function onceAgreed(
  invocation: Invocation,
  question: string,
  work: () => Promise<unknown>,
): Promise<Status> {
  if (invocation.flags.dryRun) return "dry-run";
  if (!(await ask(invocation, question))) return "declined";
  await work();
  return "done";
}

/** Reports how a command ended, and gives its exit code. `done` is the status and the text of success. */
export function conclude(
  invocation: Invocation,
  status: Status,
  data: object,
  done: { status: string; text: string },
): number {
  const texts = { done: done.text, declined, "dry-run": dryRunNote };
  invocation.report({ ...data, status: status === "done" ? done.status : status }, () => texts[status]);
  return status === "declined" ? 1 : 0;
}

export async function expireOnceAgreed(
  invocation: Invocation,
  plan: Expiry,
  work: () => Promise<void>,
): Promise<number> {
  const what = describeExpired(plan);
  const data = { expired: plan.expired, kept: plan.kept, gc: plan.gc };
  if (invocation.flags.dryRun) show(invocation, `This would delete ${what}.`);
  const isIdle = plan.expired.length === 0 && !plan.gc && !invocation.flags.dryRun;
  const question = `Delete ${what}${plan.gc ? " and collect garbage" : ""}?`;
  const status = isIdle ? "done" : await onceAgreed(invocation, question, work);
  return conclude(invocation, status, data, { status: "expired", text: `Deleted ${what}.` });
}

export interface PasswordFlags {
  askElevatePassword?: boolean;
}

/** Reads one line without echo. Off a terminal that is the first line of standard input. */
export async function passwordFor(invocation: Invocation<PasswordFlags>): Promise<string | undefined> {
  if (!invocation.flags.askElevatePassword || invocation.flags.dryRun) return undefined;
  const { createInterface } = await import("node:readline");
  const { interactive } = invocation;
  if (interactive) invocation.remark("Password for sudo:");
  const output = new Writable({ write: (_chunk, _encoding, done) => done() });
  const reader = createInterface({ input: process.stdin, output, terminal: interactive });
  try {
    return await new Promise<string>((resolve, reject) => {
      reader.once("line", resolve);
      reader.once("SIGINT", () => reject(new DendraError("interrupted", "interrupted")));
      reader.once("close", () => reject(new DendraError("usage", "no password was given")));
    });
  } finally {
    reader.close();
  }
}
