import { isEmptyDifference } from "../../../modules/diff/difference.ts";
import type { Difference } from "../../../modules/results.ts";
import type { Expiry } from "../../../profiles/expiry.ts";
import type { Generation } from "../../../profiles/generations.ts";
import type { LinkPlan } from "../../../profiles/links/link-plan.ts";
import { type Palette, printable } from "../../style.ts";
import { renderTable } from "../../table.ts";
import { renderDifference } from "../inspect/render-difference.ts";
import { counted } from "../inspect/text.ts";

/** In the local time zone, as Nix lists generations. */
export function localTime(iso: string): string {
  const date = new Date(iso);
  return new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString().slice(0, 16).replace("T", " ");
}

/** Leaves out the columns in which no row has anything. */
export function renderColumns(rows: string[][]): string {
  return renderTable(rows.map((row) => row.filter((_, column) => rows.some((other) => other[column] !== ""))));
}

export function renderGenerations(generations: Generation[], { dim, green }: Palette): string {
  if (generations.length === 0) return "There are no generations yet.";
  const row = ({ id, date, current, active, version = "", specialisations = [], path }: Generation): string[] => {
    const state = current ? (active === false ? "current, not active" : "current") : active ? "active" : "";
    const details = [version, specialisations.map((name) => `+${name}`).join(" ")].map(printable);
    return [String(id), localTime(date), green(state), ...details, dim(printable(path))];
  };
  return renderColumns(generations.map(row));
}

export function renderChanges(changes: Difference, palette: Palette): string {
  const isEmpty = isEmptyDifference(changes) && changes.gaps.length === 0;
  if (isEmpty) return "No packages or files change.";
  const unread = changes.files.filter(({ status, patch }) => status !== "removed" && patch === "").length;
  const note = `The content of ${counted(unread, "file")} is not shown: it needs a build, or is too large.`;
  return renderDifference(changes, palette) + (unread > 0 ? `\n${palette.dim(note)}` : "");
}

export function renderBackups(backups: LinkPlan["backups"], tense: "future" | "past"): string[] {
  const verb = tense === "future" ? "will be" : "was";
  return backups.map(({ path, to }) =>
    printable(`~/${path} ${verb} ${to === undefined ? "given to the backup command" : `kept as ~/${to}`}`),
  );
}

export function describeExpired({ expired }: Expiry): string {
  const ids = expired.map(({ id }) => id).reverse();
  return counted(ids.length, "generation") + (ids.length > 0 ? ` (${ids.join(", ")})` : "");
}
