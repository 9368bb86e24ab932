// Changing a repository: creating one, adding files, committing them. No hook or filter runs.
// Paths are ordinary text, absolute or relative to the top of the work tree.
import { appendFileSync, existsSync, renameSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { DendraError } from "../../failsafe/error.ts";
import { makeFolder, takeOwnerOfFolder } from "../../failsafe/ownership.ts";
import { ownerTag } from "../../failsafe/process-lock.ts";
import { fromByteString } from "../../store/bytes.ts";
import { isLegalRefName } from "../reference-attributes.ts";
import { createCommit, identityOf, writeTreeWith } from "./commit-object.ts";
import { readUserConfig } from "./config.ts";
import { replaceGitFile } from "./git-lock.ts";
import { IgnoreRules, pathInRepository } from "./ignore.ts";
import {
  encodeIndex,
  encodeStat,
  entryFlags,
  type GitIndex,
  type IndexEntry,
  indexPath,
  readIndex,
  statField,
} from "./index-file.ts";
import { GitRepository } from "./repository.ts";
import { WorkTreeFiles } from "./status.ts";
import { createGitDir } from "./system-git.ts";

/** For each path its new entry, or undefined for a file that is gone. */
export type Updates = Map<string, IndexEntry | undefined>;

const unfinishedOperations = ["MERGE_HEAD", "CHERRY_PICK_HEAD", "REVERT_HEAD"];

/** Makes `folder` a repository unless it is one, on the user's default branch or else `main`. */
export function initRepository(folder: string): GitRepository {
  const gitDir = join(folder, ".git");
  if (existsSync(gitDir)) return GitRepository.open(folder);
  const branch = readUserConfig({ gitDir }).get("init.defaultbranch") ?? "main";
  const staged = join(folder, `.dendra-${ownerTag()}`);
  try {
    createGitDir(staged, { bare: false, branch: isLegalRefName(branch) ? branch : "main" });
    renameSync(staged, gitDir);
  } finally {
    rmSync(staged, { recursive: true, force: true });
  }
  return GitRepository.open(folder);
}

function planUpdates(repository: GitRepository, paths: string[], intentToAdd: boolean): Updates {
  const files = new WorkTreeFiles(repository);
  const rules = new IgnoreRules(repository, files);
  const tracked = new Map(readIndex(repository).entries.map((entry) => [entry.path, entry]));
  const updates: Updates = new Map();
  for (const path of paths.map((given) => pathInRepository(repository, given))) {
    if (/^$|(^|\/)(\.\.|\.git)(\/|$)/.test(path)) {
      throw new DendraError("git", `'${fromByteString(path)}' is outside the work tree '${repository.root}'`);
    }
    const known = tracked.get(path);
    if (known ? intentToAdd : rules.ignores(path, false)) continue;
    const stats = files.stat(path);
    if (!stats || stats.isDirectory()) {
      updates.set(path, undefined);
      continue;
    }
    // Git would pass such a file through a program, which may encrypt it. Recording it raw could leak a secret.
    const idOnly = intentToAdd || typeof files.attributes.get(path, "filter") === "string";
    if (idOnly && known) continue;
    const mode = files.mode(stats, known?.mode);
    const id = repository.objects.write("blob", idOnly ? Buffer.alloc(0) : files.content(path, stats, known?.id));
    const flags = idOnly ? entryFlags.intentToAdd : 0;
    updates.set(path, { path, id, mode, flags, stat: encodeStat(mode, idOnly ? undefined : stats) });
  }
  return updates;
}

function withUpdates(index: GitIndex, updates: Updates): GitIndex {
  const added = [...updates.values()].filter((entry) => entry !== undefined);
  const clashes = (path: string): boolean =>
    added.some((entry) => entry.path.startsWith(`${path}/`) || path.startsWith(`${entry.path}/`));
  // An entry as new as the old index was not trusted by its time. A newer index must not make it so.
  const distrusted = (entry: IndexEntry): IndexEntry =>
    statField(entry, "mtime") >= index.writtenSeconds ? { ...entry, stat: encodeStat(entry.mode) } : entry;
  const kept = index.entries.filter(({ path }) => !updates.has(path) && !clashes(path));
  return { ...index, entries: [...kept.map(distrusted), ...added] };
}

async function updateIndex(repository: GitRepository, updates: Updates): Promise<void> {
  const path = indexPath(repository);
  if (updates.size > 0) await replaceGitFile(path, () => encodeIndex(withUpdates(readIndex(repository), updates)));
}

/**
 * As `git add` for the given files, or with `intentToAdd` as `git add --intent-to-add`. Ignored files are skipped.
 * Resolves to the paths whose entries changed, relative to the top of the work tree.
 */
export async function addToIndex(
  repository: GitRepository,
  paths: string[],
  { intentToAdd = false } = {},
): Promise<string[]> {
  const updates = repository.reading(() => planUpdates(repository, paths, intentToAdd));
  await updateIndex(repository, updates);
  return [...updates.keys()].map(fromByteString);
}

/** Throws what `commitFiles` would about the repository's state, so a caller can refuse before it changes any file. */
export function checkCanCommit(repository: GitRepository): void {
  identityOf(repository, "AUTHOR");
  identityOf(repository, "COMMITTER");
  if (!unfinishedOperations.some((name) => existsSync(join(repository.gitDir, name)))) return;
  throw new DendraError("git-busy", "cannot commit single files during a merge, cherry-pick or revert", {
    hint: "Finish it with `git commit`, or abort it.",
  });
}

async function advanceHead(
  repository: GitRepository,
  from: string | undefined,
  to: string,
  subject: string,
): Promise<void> {
  const ref = repository.head().ref ?? "HEAD";
  if (!isLegalRefName(ref)) throw new DendraError("git", `HEAD names the invalid branch '${ref}'`);
  await replaceGitFile(repository.refPath(ref), () => {
    if (repository.head().rev === from) return `${to}\n`;
    throw new DendraError("git-busy", "another commit was made meanwhile", { hint: "Commit the files with git." });
  });
  const line = `${from ?? "0".repeat(40)} ${to} ${identityOf(repository, "COMMITTER")}\tcommit: ${subject}\n`;
  for (const name of new Set(["HEAD", ref])) {
    const log = join(name === "HEAD" ? repository.gitDir : repository.commonDir, "logs", name);
    makeFolder(dirname(log));
    const isNew = !existsSync(log);
    appendFileSync(log, line);
    if (isNew) takeOwnerOfFolder(log);
  }
}

/**
 * As `git commit -- PATHS`: commits these files as they are on disk, and leaves whatever else is staged as it is.
 * Resolves to the new revision, or to undefined if they do not differ from HEAD.
 */
export async function commitFiles(
  repository: GitRepository,
  paths: string[],
  message: string,
): Promise<string | undefined> {
  checkCanCommit(repository);
  const { objects } = repository;
  const { rev: parent } = repository.head();
  try {
    const { attributes } = new WorkTreeFiles(repository);
    const filtered = paths.find(
      (path) => typeof attributes.get(pathInRepository(repository, path), "filter") === "string",
    );
    if (filtered) {
      throw new DendraError("git-filter", `git passes '${filtered}' through a filter, which Dendra does not run`, {
        hint: "Commit it with git.",
      });
    }
    const updates = planUpdates(repository, paths, false);
    const before = parent && objects.readCommit(parent).tree;
    const tree = writeTreeWith(objects, before, updates) ?? objects.write("tree", Buffer.alloc(0));
    if (tree === before || updates.size === 0) return undefined;
    const rev = await createCommit(repository, tree, parent, message);
    // The index comes first: a kill in between leaves the files staged, which `git commit` finishes.
    await updateIndex(repository, updates);
    await advanceHead(repository, parent, rev, message.trim().split("\n", 1)[0]);
    return rev;
  } finally {
    objects.close();
  }
}
