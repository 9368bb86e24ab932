// Questions about the disk whose answer may be "nothing there".
import { randomBytes } from "node:crypto";
import { lstatSync, readdirSync, readlinkSync, realpathSync, renameSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { systemCode } from "../../failsafe/error.ts";

const absent = new Set(["ENOENT", "ENOTDIR", "ELOOP", "EINVAL"]);

function unlessAbsent<Answer>(ask: () => Answer): Answer | undefined {
  try {
    return ask();
  } catch (error) {
    if (absent.has(systemCode(error) ?? "")) return undefined;
    throw error;
  }
}

export type Kind = "file" | "folder" | "link" | "special";

/** What is at `path` itself, even if that is a link. */
export function kindAt(path: string): Kind | undefined {
  const stats = unlessAbsent(() => lstatSync(path));
  if (!stats) return undefined;
  return stats.isSymbolicLink() ? "link" : stats.isDirectory() ? "folder" : stats.isFile() ? "file" : "special";
}

export const linkTarget = (path: string): string | undefined => unlessAbsent(() => readlinkSync(path));
export const realPath = (path: string): string | undefined => unlessAbsent(() => realpathSync.native(path));
export const namesIn = (folder: string): string[] => unlessAbsent(() => readdirSync(folder).sort()) ?? [];

/** What is at the end of any links. */
export function resolvedKind(path: string): Kind | undefined {
  const real = realPath(path);
  return real === undefined ? undefined : kindAt(real);
}

export const isWithin = (folder: string, path: string): boolean => `${path}/`.startsWith(join(folder, "/"));

/** Everything under `folder` but folders, relative to it. Links are listed, not followed. */
export function leavesOf(folder: string): string[] {
  return namesIn(folder).flatMap((name) =>
    kindAt(join(folder, name)) === "folder" ? leavesOf(join(folder, name)).map((leaf) => `${name}/${leaf}`) : [name],
  );
}

/** `a/b/c` has `a` and `a/b`. */
export function parentsOf(relative: string): string[] {
  const parent = dirname(relative);
  return parent === "." ? [] : [...parentsOf(parent), parent];
}

export const uniqueSuffix = (): string => randomBytes(6).toString("hex");

/** Points `link` at `target` in one step. */
export function replaceLink(link: string, target: string): void {
  const staged = join(dirname(link), `.staged-${uniqueSuffix()}`);
  symlinkSync(target, staged);
  renameSync(staged, link);
}

/** `folder` and every folder under it, innermost first. */
export function foldersOf(folder: string): string[] {
  const children = namesIn(folder).map((name) => join(folder, name));
  return [...children.filter((child) => kindAt(child) === "folder").flatMap(foldersOf), folder];
}
