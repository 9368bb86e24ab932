// A profile is a symlink `NAME` to one of its neighbours `NAME-<id>-link`, each of which points at a generation.
import { lstatSync, readdirSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { DendraError } from "../failsafe/error.ts";
import { kindAt, linkTarget } from "./links/disk.ts";

export interface Generation {
  id: number;
  /** When it was made, in ISO 8601. */
  date: string;
  /** The profile points at it. */
  current: boolean;
  /** It is what was last activated, which after a `boot` or another tool's failed switch is not the current one. */
  active?: boolean;
  path: string;
  /** Of NixOS, nix-darwin or Home Manager. */
  version?: string;
  specialisations?: string[];
}

export const generationLink = (profile: string, id: number): string => `${profile}-${id}-link`;

export function generationId(profile: string, link: string): number | undefined {
  const [, name, id] = /^(.*)-(\d+)-link$/s.exec(basename(link)) ?? [];
  return name === basename(profile) ? Number(id) : undefined;
}

export const newestFirst = (generations: Generation[]): Generation[] => generations.toSorted((a, b) => b.id - a.id);

/** The generations of a profile on this machine, newest first. */
export function readGenerations(profile: string): Generation[] {
  const folder = dirname(profile);
  const current = generationId(profile, linkTarget(profile) ?? "");
  const generations = (kindAt(`${folder}/.`) ? readdirSync(folder) : []).flatMap((name) => {
    const id = generationId(profile, name);
    if (id === undefined) return [];
    const link = join(folder, name);
    const date = lstatSync(link).mtime.toISOString();
    return [{ id, date, current: id === current, path: resolve(folder, linkTarget(link) ?? name) }];
  });
  return newestFirst(generations);
}

export function findGeneration(generations: Generation[], id: number): Generation {
  const found = generations.find((generation) => generation.id === id);
  if (found) return found;
  const ids = generations.map((generation) => generation.id).reverse();
  throw new DendraError("no-generation", `there is no generation ${id}`, {
    hint: ids.length > 0 ? `The generations are ${ids.join(", ")}.` : "There are none yet. A switch makes the first.",
  });
}

export function currentGeneration(generations: Generation[]): Generation {
  const current = generations.find((generation) => generation.current);
  if (current) return current;
  throw new DendraError("no-generation", "there is no current generation", { hint: "A switch makes one." });
}

/** Generation `id`, or else the one before the current. */
export function rollbackTarget(generations: Generation[], id: number | undefined): Generation {
  if (id !== undefined) return findGeneration(generations, id);
  const current = currentGeneration(generations);
  const earlier = generations.find((generation) => generation.id < current.id);
  if (earlier) return earlier;
  throw new DendraError("no-generation", `there is no generation older than the current one, ${current.id}`, {
    hint: generations.length > 1 ? `To go forward, name one, such as ${generations[0].id}.` : undefined,
  });
}
