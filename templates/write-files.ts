// Puts planned files on disk and into git, or leaves everything as it was.
import { chmodSync, existsSync, lstatSync, mkdirSync, realpathSync, rmdirSync, rmSync, symlinkSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { commitChanges } from "../failsafe/atomic-write.ts";
import { DendraError } from "../failsafe/error.ts";
import type { Observer } from "../failsafe/events.ts";
import type { PlannedFile } from "../flake/plan.ts";

export interface PlannedLink {
  path: string;
  target: string;
}

/** The folders above `path` that do not exist yet, innermost first. */
function missingFolders(path: string): string[] {
  const parent = dirname(path);
  return lstatSync(parent, { throwIfNoEntry: false }) ? [] : [parent, ...missingFolders(parent)];
}

/** A cloned repository may hold a link to anywhere, and a write must not follow it out. */
export function refuseEscape(folder: string, path: string): void {
  let existing = join(folder, path);
  while (!lstatSync(existing, { throwIfNoEntry: false })) existing = dirname(existing);
  if (relative(folder, existing).startsWith("..")) return;
  if (existsSync(existing) && relative(realpathSync(folder), realpathSync(existing)).split("/")[0] !== "..") return;
  throw new DendraError("outside-flake", `${relative(folder, existing)} is a link that leads out of ${folder}`, {
    hint: "Dendra writes only inside the flake. Replace the link with what it points to.",
  });
}

function removeIfEmpty(folder: string): void {
  try {
    rmdirSync(folder);
  } catch {
    // Something else has put a file there.
  }
}

/** Writes the files, then calls `track`. If that fails, or the signal comes before it, the files are taken back. */
export async function writeAndTrack<Result>(
  folder: string,
  { files, links = [], executables = [] }: { files: PlannedFile[]; links?: PlannedLink[]; executables?: string[] },
  track: (paths: string[]) => Promise<Result>,
  observer: Observer,
): Promise<Result> {
  for (const { path } of [...files, ...links]) refuseEscape(folder, path);
  const paths = [...files, ...links].map(({ path }) => join(folder, path));
  const newFolders = [...new Set(paths.flatMap(missingFolders))].sort((a, b) => b.length - a.length);
  const undo: (() => Promise<void> | void)[] = [() => newFolders.forEach(removeIfEmpty)];
  try {
    observer.signal?.throwIfAborted();
    const changes = files.map(({ path, before, after }) => ({ path, before, after }));
    await commitChanges(folder, changes, observer);
    undo.push(() =>
      commitChanges(
        folder,
        changes.map(({ path, before, after }) => ({ path, before: after, after: before })),
      ),
    );
    for (const path of executables) chmodSync(join(folder, path), 0o755);
    for (const { path, target } of links) {
      mkdirSync(dirname(join(folder, path)), { recursive: true });
      symlinkSync(target, join(folder, path));
      undo.push(() => rmSync(join(folder, path)));
    }
    observer.signal?.throwIfAborted();
    // Git knows its work tree by its real path.
    const real = realpathSync(folder);
    return await track(paths.map((path) => join(real, relative(folder, path))));
  } catch (error) {
    for (const step of undo.reverse()) await step();
    throw error;
  }
}
