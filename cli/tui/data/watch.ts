// Folders are watched one by one: editors save by renaming, and a recursive watch would walk .git and build results.
import { type FSWatcher, readdirSync, watch } from "node:fs";
import { join } from "node:path";
import { systemCode } from "../../../failsafe/error.ts";
import { isIgnored } from "../../../fetch/git/ignore.ts";
import { trackedPaths } from "../../../fetch/git/index-file.ts";
import type { GitRepository } from "../../../fetch/git/repository.ts";
import type { FlakeLocation } from "../../../flake/root-flake.ts";

/** A save is several events, and a checkout many. */
const quietMilliseconds = 60;
const mostFolders = 4000;
const skippedFolders = new Set([".git", ".jj", ".direnv", "node_modules"]);
/** What Vim, Emacs and others write beside a file that is being edited. */
const editorLitter = /(\.sw[a-px]|~|\.kate-swp|___jb_\w+___)$|^(\.#|#|4913$)/;

/** Editors and prompts rewrite git's index all the time. Only a change in which files it tracks changes the flake. */
function trackedNames(repository: GitRepository | undefined): string {
  try {
    return repository ? trackedPaths(repository).join("\0") : "";
  } catch {
    return "";
  }
}

function foldersUnder(root: string): string[] {
  const folders = [root];
  for (const folder of folders) {
    if (folders.length > mostFolders) break;
    try {
      const inside = readdirSync(folder, { withFileTypes: true }).filter((entry) => entry.isDirectory());
      folders.push(...inside.filter(({ name }) => !skippedFolders.has(name)).map(({ name }) => join(folder, name)));
    } catch {
      // It went away meanwhile, or is not ours to read.
    }
  }
  return folders;
}

/** Calls `onChange` after files of the flake changed, and `onLimit` once if some go unwatched. It returns how to stop. */
export function watchFlake(
  { sourceFolder, repository }: FlakeLocation,
  onChange: (paths: string[]) => void,
  onLimit: () => void,
): () => void {
  if (!sourceFolder) return () => {};
  const touched = new Set<string>();
  let watchers: FSWatcher[] = [];
  let timer: NodeJS.Timeout | undefined;
  let isLimited = false;
  let tracked = trackedNames(repository);

  const matters = (path: string): boolean => {
    try {
      return !repository || (!path.startsWith(`${repository.gitDir}/`) && !isIgnored(repository, path));
    } catch {
      return true;
    }
  };
  const settle = (): void => {
    const paths = [...touched];
    touched.clear();
    const trackedBefore = tracked;
    tracked = trackedNames(repository);
    if (tracked === trackedBefore && !paths.some(matters)) return;
    renew();
    onChange(paths);
  };
  const watchFolder = (folder: string): FSWatcher[] => {
    const notice = (_event: string, name: string | null): void => {
      if (folder === repository?.gitDir ? name !== "index" : editorLitter.test(name ?? "")) return;
      touched.add(join(folder, name ?? ""));
      clearTimeout(timer);
      timer = setTimeout(settle, quietMilliseconds);
    };
    try {
      return [watch(folder, { persistent: false }, notice).on("error", () => {})];
    } catch (error) {
      isLimited ||= systemCode(error) === "ENOSPC" || systemCode(error) === "EMFILE";
      return [];
    }
  };
  /** A folder that was deleted and made again needs a new watch, so all are replaced, the new before the old. */
  const renew = (): void => {
    const [old, wasLimited, folders] = [watchers, isLimited, foldersUnder(sourceFolder)];
    isLimited ||= folders.length > mostFolders;
    watchers = [...(repository ? [repository.gitDir] : []), ...folders.slice(0, mostFolders)].flatMap(watchFolder);
    for (const watcher of old) watcher.close();
    if (isLimited && !wasLimited) onLimit();
  };

  renew();
  return () => {
    clearTimeout(timer);
    for (const watcher of watchers) watcher.close();
  };
}
