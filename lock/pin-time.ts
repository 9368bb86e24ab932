import type { Reference } from "../fetch/reference.ts";

const secondsPerDay = 86_400;

/** A time in seconds as `2026-07-14`, in UTC. */
export function dayOf(seconds: number): string {
  const date = new Date(seconds * 1000);
  return Number.isNaN(date.getTime()) ? String(seconds) : date.toISOString().split("T")[0];
}

/** Whole days since the pinned source last changed. A source from the Nix store has no real time. */
export function ageInDays({ lastModified }: Reference, now = Date.now()): number | undefined {
  return Number(lastModified) > 1
    ? Math.max(0, Math.floor((now / 1000 - Number(lastModified)) / secondsPerDay))
    : undefined;
}
