// What the cache folder holds, and clearing it. Everything in it can be made again.
import { existsSync, lstatSync, readdirSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { cacheFolder } from "../failsafe/folders.ts";
import { isAbandoned } from "../failsafe/process-lock.ts";
import { scratchPath } from "./source-cache.ts";

export interface CachePart {
  /** A top-level entry of the cache folder, such as `sources`. */
  name: string;
  files: number;
  bytes: number;
}

export interface CacheUsage {
  path: string;
  parts: CachePart[];
  bytes: number;
}

export interface CleanPlan extends CacheUsage {
  /** What to remove. */
  paths: string[];
}

export interface CleanOptions {
  /** Only these parts. */
  parts?: string[];
  /** Only what has not been read or written for this long. */
  unusedMilliseconds?: number;
}

interface Entry {
  path: string;
  files: number;
  bytes: number;
  lastUsed: number;
}

const listFolder = (path: string): string[] => (existsSync(path) ? readdirSync(path).sort() : []);
const sum = <Item>(items: Item[], amount: (item: Item) => number): number =>
  items.reduce((total, item) => total + amount(item), 0);

/** The things below `path` that can go one by one: files, but a git repository or a process's scratch folder whole. */
function entriesBelow(path: string, whole = false): Entry[] {
  const stats = lstatSync(path, { throwIfNoEntry: false });
  if (!stats) return [];
  if (!stats.isDirectory())
    return [{ path, files: 1, bytes: stats.size, lastUsed: Math.max(stats.atimeMs, stats.mtimeMs) }];
  const names = listFolder(path);
  const isScratch = path === join(cacheFolder(), "tmp");
  const entries = names.flatMap((name) => entriesBelow(join(path, name), isScratch));
  if (!whole && !names.includes("HEAD")) return entries;
  const lastUsed = entries.reduce((latest, entry) => Math.max(latest, entry.lastUsed), 0);
  return [{ path, files: sum(entries, ({ files }) => files), bytes: sum(entries, ({ bytes }) => bytes), lastUsed }];
}

function summarise(groups: [name: string, entries: Entry[]][]): CacheUsage {
  const parts = groups
    .filter(([, entries]) => entries.length > 0)
    .map(([name, entries]) => ({
      name,
      files: sum(entries, ({ files }) => files),
      bytes: sum(entries, ({ bytes }) => bytes),
    }));
  return { path: cacheFolder(), parts, bytes: sum(parts, ({ bytes }) => bytes) };
}

export const cachePartNames = (): string[] => listFolder(cacheFolder());

export function cacheUsage(): CacheUsage {
  return summarise(cachePartNames().map((name) => [name, entriesBelow(join(cacheFolder(), name))]));
}

/** What another running Dendra is still writing is left alone. */
export function planClean({ parts, unusedMilliseconds }: CleanOptions = {}): CleanPlan {
  const cutOff = unusedMilliseconds === undefined ? Infinity : Date.now() - unusedMilliseconds;
  const groups = cachePartNames()
    .filter((name) => parts?.includes(name) ?? true)
    .map((name): [string, Entry[]] => [
      name,
      entriesBelow(join(cacheFolder(), name)).filter(({ path, lastUsed }) =>
        name === "tmp" ? isAbandoned(path) : lastUsed < cutOff,
      ),
    ]);
  return { ...summarise(groups), paths: groups.flatMap(([, entries]) => entries.map(({ path }) => path)) };
}

export function applyClean({ paths }: CleanPlan): void {
  // Files go first: on a full disk, that makes the room that moving a folder aside needs.
  const folders = paths.filter((path) => lstatSync(path, { throwIfNoEntry: false })?.isDirectory());
  for (const path of paths) if (!folders.includes(path)) rmSync(path, { force: true });
  for (const folder of folders) {
    // A repository is moved aside before it is taken apart, so that a kill cannot leave half of one.
    const aside = scratchPath();
    if (existsSync(folder)) renameSync(folder, aside);
    rmSync(aside, { recursive: true, force: true });
  }
}
