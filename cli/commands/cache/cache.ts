import { DendraError } from "../../../failsafe/error.ts";
import { parseAge } from "../../../profiles/expiry.ts";
import { applyClean, type CacheUsage, cachePartNames, cacheUsage, planClean } from "../../../store/cache-usage.ts";
import type { Invocation } from "../../invocation.ts";
import { printable } from "../../style.ts";
import { renderTable } from "../../table.ts";

const descriptions = new Map([
  ["sources", "fetched inputs"],
  ["git", "copies of remote repositories"],
  ["facts", "revisions and hashes learnt while fetching"],
  ["results", "evaluation results"],
  ["syntax", "what was learnt by parsing Nix files"],
  ["code", "Dendra's own compiled code"],
  ["tmp", "downloads under way"],
]);

function formatSize(bytes: number): string {
  const units = ["B", "KiB", "MiB", "GiB"];
  const power = Math.min(Math.floor(Math.log2(bytes || 1) / 10), units.length - 1);
  return `${(bytes / 1024 ** power).toFixed(power === 0 ? 0 : 1)} ${units[power]}`;
}

function renderParts({ parts }: CacheUsage): string {
  const rows = parts.map(({ name, bytes }) => [
    `  ${printable(name)}`,
    formatSize(bytes).padStart(10),
    descriptions.get(name) ?? "",
  ]);
  return renderTable(rows);
}

export async function runInfo(invocation: Invocation): Promise<void> {
  invocation.report(cacheUsage(), (usage) => {
    const path = printable(usage.path);
    return usage.parts.length === 0
      ? `${path} is empty.`
      : `${path} holds ${formatSize(usage.bytes)}:\n${renderParts(usage)}`;
  });
}

function checkParts(parts: string[]): void {
  const known = new Set([...descriptions.keys(), ...cachePartNames()]);
  const unknown = parts.find((part) => !known.has(part));
  if (unknown === undefined) return;
  throw new DendraError("usage", `the cache has no part '${unknown}'`, {
    hint: `The parts are ${[...known].join(", ")}.`,
  });
}

export async function runClean(invocation: Invocation<{ olderThan?: string }>): Promise<number> {
  const { args, flags } = invocation;
  checkParts(args);
  const plan = planClean({
    parts: args.length > 0 ? args : undefined,
    unusedMilliseconds: flags.olderThan === undefined ? undefined : parseAge(flags.olderThan),
  });
  const { paths, ...usage } = plan;
  const size = formatSize(usage.bytes);
  const removed = paths.length > 0 && !flags.dryRun;
  if (removed && !(await invocation.confirm(`Remove ${size} from ${printable(usage.path)}?`))) {
    invocation.remark("Nothing was removed.");
    return 1;
  }
  if (removed) applyClean(plan);
  invocation.report({ ...usage, removed }, () =>
    paths.length === 0
      ? "Nothing to remove."
      : `${removed ? "Removed" : "Would remove"} ${size}:\n${renderParts(usage)}`,
  );
  return 0;
}
