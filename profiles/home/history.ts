// A home's generations: those of Home Manager's profile, or those of files-only switches.
import { join } from "node:path";
import { readIfExists } from "../../failsafe/atomic-write.ts";
import type { Observer } from "../../failsafe/events.ts";
import type { Difference } from "../../modules/results.ts";
import { filesOnlyContents, filesOnlyProfile } from "../files-only/generation.ts";
import { currentGeneration, findGeneration, type Generation, readGenerations } from "../generations.ts";
import { namesIn, realPath } from "../links/disk.ts";
import { hasNix, requireNix } from "../nix/command.ts";
import { builtContents } from "../preview/built-contents.ts";
import { compareContents } from "../preview/compare.ts";
import type { Contents } from "../preview/contents.ts";
import { activeHome, homeInUse, homeProfile } from "./places.ts";

export interface HistoryOptions extends Observer {
  /** Which generations are meant. By default, those of the kind of switch that came last. */
  filesOnly?: boolean;
}

export function isFilesOnly({ filesOnly }: HistoryOptions): boolean {
  if (filesOnly !== undefined) return filesOnly;
  return realPath(filesOnlyProfile()) !== undefined || (!hasNix() && readGenerations(filesOnlyProfile()).length > 0);
}

const specialisationsOf = (generation: string): string[] => namesIn(join(generation, "specialisation"));

/** Whether `activated` is the generation or one of its specialisations. */
export function isPartOf(generation: string, activated: string): boolean {
  const parts = [generation, ...specialisationsOf(generation).map((name) => join(generation, "specialisation", name))];
  return parts.some((part) => realPath(part) === activated);
}

/** Newest first. */
export function listHomeGenerations(options: HistoryOptions = {}): Generation[] {
  if (isFilesOnly(options)) return readGenerations(filesOnlyProfile());
  const active = activeHome();
  return readGenerations(homeProfile()).map((generation) => ({
    ...generation,
    active: active === undefined ? undefined : isPartOf(generation.path, active),
    version: readIfExists(join(generation.path, "hm-version"))?.toString().trim(),
    specialisations: specialisationsOf(generation.path),
  }));
}

export async function contentsInUse(observer: Observer): Promise<Contents> {
  const filesOnly = realPath(filesOnlyProfile());
  return filesOnly ? filesOnlyContents(filesOnly) : builtContents(homeInUse(), "home", observer);
}

export async function generationContents({ path }: Generation, options: HistoryOptions): Promise<Contents> {
  if (isFilesOnly(options)) return filesOnlyContents(path);
  requireNix();
  return builtContents(path, "home", options);
}

/** From one generation to another, by default the current one. */
export async function diffHomeGenerations(
  from: number,
  to: number | undefined,
  options: HistoryOptions,
): Promise<Difference> {
  const generations = listHomeGenerations(options);
  const before = findGeneration(generations, from);
  const after = to === undefined ? currentGeneration(generations) : findGeneration(generations, to);
  return compareContents(await generationContents(before, options), await generationContents(after, options), "home");
}
