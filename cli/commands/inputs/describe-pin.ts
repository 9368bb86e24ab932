import { describeReference, type Reference, textOf } from "../../../fetch/reference.ts";
import type { InputFreshness } from "../../../flake/inputs/outdated.ts";
import type { InputChange, InputState } from "../../../lock/diff.ts";
import { dayOf } from "../../../lock/pin-time.ts";

/** The revision in seven digits, or the start of the hash for a source that has none. */
export function shortRevision(locked: Reference): string {
  return textOf(locked, "rev")?.slice(0, 7) ?? textOf(locked, "narHash")?.slice(0, 14) ?? describeReference(locked);
}

export function pinDay({ lastModified }: Reference): string {
  return Number(lastModified) > 1 ? dayOf(Number(lastModified)) : "";
}

/** `1a2b3c4 (2026-07-14)`, or `follows nixpkgs`. */
export function describeState({ locked, follows }: InputState): string {
  if (!locked) return `follows ${follows || '""'}`;
  return shortRevision(locked) + (pinDay(locked) && ` (${pinDay(locked)})`);
}

/** The declaration after a change, unless it is the one from before. */
export function newDeclaration({ before, after }: InputChange): string | undefined {
  const [old, fresh] = [before, after].map(
    (state) => state?.original && describeReference(state.original) + (state.flake ? "" : " (not a flake)"),
  );
  return old === fresh ? undefined : fresh;
}

/** Changes without those beneath an input that went as a whole, which say nothing more. */
export function outermostRemovals(changes: InputChange[]): InputChange[] {
  const gone = new Set(changes.filter(({ after }) => !after?.locked).map(({ input }) => input));
  return changes.filter(({ input }) => !gone.has(input.slice(0, Math.max(0, input.lastIndexOf("/")))));
}

export function describeAge(days: number): string {
  if (days === 0) return "today";
  const [count, unit] =
    days < 60 ? [days, "day"] : days < 730 ? [Math.floor(days / 30.4), "month"] : [Math.floor(days / 365), "year"];
  return `${count} ${unit}${count === 1 ? "" : "s"}`;
}

const statusText = {
  current: "up to date",
  outdated: "",
  pinned: "pinned",
  unknown: "only `update` can tell",
  failed: "failed",
};

export function whatIsNewer({ status, latest, allowedTag, newerTag, newerBranch, frozen }: InputFreshness): string {
  const findings = [
    statusText[status],
    latest && (latest.rev ? `revision ${latest.rev.slice(0, 7)}` : "a newer archive"),
    allowedTag && `tag ${allowedTag}`,
    newerTag !== allowedTag && newerTag && `tag ${newerTag} (out of range)`,
    newerBranch && `branch ${newerBranch}`,
    frozen && "frozen",
  ];
  return findings.filter(Boolean).join(", ");
}
