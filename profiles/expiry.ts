import { DendraError } from "../failsafe/error.ts";
import type { Observer } from "../failsafe/events.ts";
import type { Generation } from "./generations.ts";
import type { Machine } from "./machines/machine.ts";

export interface ExpiryRule {
  /** An age such as `30d`. */
  olderThan?: string;
  /** This many of the newest stay, whatever their age. */
  keep?: number;
  /** Collect garbage afterwards. */
  gc?: boolean;
}

export interface Expiry {
  expired: Generation[];
  kept: Generation[];
  gc: boolean;
}

const hour = 3_600_000;
const units: Record<string, number> = { h: hour, d: 24 * hour, w: 7 * 24 * hour, y: 365 * 24 * hour };

/** In milliseconds. */
export function parseAge(text: string): number {
  const [, count, unit] = /^(\d+)([hdwy])$/.exec(text) ?? [];
  if (unit) return Number(count) * units[unit];
  throw new DendraError("usage", `'${text}' is not an age`, {
    hint: "Write a number of hours, days, weeks or years: 12h, 30d, 8w, 1y.",
  });
}

/** A generation expires when every given rule lets it go. The current and the active one never do. */
export function chooseExpired(generations: Generation[], { olderThan, keep, gc = false }: ExpiryRule): Expiry {
  if (olderThan === undefined && keep === undefined) {
    throw new DendraError("usage", "say which generations to expire", {
      hint: "Give --older-than 30d, --keep 5, or both.",
    });
  }
  const cutoff = olderThan === undefined ? Infinity : Date.now() - parseAge(olderThan);
  const expired = generations
    .slice(keep ?? 0)
    .filter(({ current, active, date }) => !current && !active && Date.parse(date) <= cutoff);
  return { expired, kept: generations.filter((generation) => !expired.includes(generation)), gc };
}

export const deleteGenerationsCommand = (profile: string, ids: number[]): string[] => [
  ...["nix-env", "--profile", profile, "--delete-generations"],
  ...ids.map(String),
];

export async function collectGarbage(machine: Machine, { emit, signal }: Observer): Promise<void> {
  emit?.({ type: "progress", id: "gc", label: `collecting garbage on ${machine.name}` });
  try {
    const summary = (await machine.output(["nix-store", "--gc"], { signal })).trim();
    if (summary) emit?.({ type: "notice", message: summary });
  } finally {
    emit?.({ type: "finished", id: "gc" });
  }
}
