import { existsSync, realpathSync } from "node:fs";
import { join, posix } from "node:path";
import { commitChanges, readIfExists } from "../failsafe/atomic-write.ts";
import { DendraError } from "../failsafe/error.ts";
import type { Observer } from "../failsafe/events.ts";
import { isIgnored } from "../fetch/git/ignore.ts";
import type { GitRepository } from "../fetch/git/repository.ts";
import { NixSettings } from "../fetch/nix-settings.ts";
import { describeReference, formatReference } from "../fetch/reference.ts";
import { redact } from "../fetch/url.ts";
import type { InputChange, InputState } from "../lock/diff.ts";
import { dayOf } from "../lock/pin-time.ts";
import type { InputsPlan } from "./plan.ts";
import { isTracked } from "./root-flake.ts";

export interface ApplyOptions extends Observer {
  /** Commit the changed files, and nothing else that is staged. */
  commit?: boolean;
}

function describeState({ locked, follows }: InputState = {}): string {
  if (!locked) return `follows '${follows}'`;
  const day = locked.lastModified === undefined ? "" : ` (${dayOf(Number(locked.lastModified))})`;
  return `'${redact(formatReference(locked))}'${day}`;
}

function describeChange({ input, kind, before, after }: InputChange): string {
  if (kind === "added") return `• Added input '${input}':\n    ${describeState(after)}\n`;
  if (kind === "removed") return `• Removed input '${input}'\n`;
  return kind === "updated"
    ? `• Updated input '${input}':\n    ${describeState(before)}\n  → ${describeState(after)}\n`
    : "";
}

/** The message that `nix flake update --commit-lock-file` gives its commit. */
function commitMessage({ root, changes }: InputsPlan): string {
  const summary = `${posix.join(root.source.directory, "flake.lock")}: ${root.lockBytes ? "Update" : "Add"}`;
  const settings = NixSettings.load();
  const chosen = settings.get("commit-lock-file-summary") ?? settings.get("commit-lockfile-summary");
  return `${chosen || summary}\n\nFlake lock file updates:\n\n${changes.map(describeChange).join("")}`;
}

/** Refuses early what `applyPlan` could not finish. */
function requireFolder({ root, files }: InputsPlan, commit: boolean | undefined): string {
  if (!root.folder) {
    throw new DendraError(
      "read-only-flake",
      `cannot change ${describeReference(root.reference)}, because it is not a local folder`,
      {
        hint: "Clone it and run this there, or add --dry-run to see the change.",
      },
    );
  }
  if (commit && !root.repository) {
    throw new DendraError("no-repository", "cannot commit, because the flake is not in a git repository", {
      hint: "Leave out --commit-lock-file.",
    });
  }
  const flakeFile = readIfExists(join(root.folder, "flake.nix"));
  if (!files.some(({ path }) => path === "flake.nix") && !(flakeFile && root.file.saved?.equals(flakeFile))) {
    throw new DendraError("file-changed", "flake.nix changed while Dendra was working, so nothing was written", {
      hint: "Run the command again to start from the new content.",
    });
  }
  return root.folder;
}

/** A write through a symlink changes the file behind it, which then belongs in the commit. */
function withLinkTarget({ root }: GitRepository, path: string): string[] {
  const target = existsSync(path) ? realpathSync.native(path) : path;
  return target !== path && target.startsWith(`${root}/`) ? [path, target] : [path];
}

/** Writes all the files of a plan or none, and makes git see them. It returns the revision of the commit, if any. */
export async function applyPlan(plan: InputsPlan, options: ApplyOptions = {}): Promise<string | undefined> {
  const { root, files } = plan;
  if (files.length > 0) {
    if (options.commit && root.repository) (await import("../fetch/git/record.ts")).checkCanCommit(root.repository);
    const changes = files.map(({ path, before, after }) => ({ path, before, after }));
    await commitChanges(requireFolder(plan, options.commit), changes, options);
  }
  const { repository, folder } = root;
  if (!repository || !folder) return undefined;
  const isHidden = (path: string): boolean => isIgnored(repository, join(folder, path));
  const visible = (paths: string[]): string[] =>
    paths.filter((path) => !isHidden(path)).map((path) => join(folder, path));
  const written = files.map(({ path }) => path);
  for (const path of written.filter(isHidden)) {
    const message = `git ignores ${path}, so Nix will not see it${options.commit ? ", and it is not committed" : ""}`;
    options.emit?.({ type: "warning", message, hint: `Take it out of .gitignore, and run \`git add ${path}\`.` });
  }
  // Nix does not see an untracked lock. One may be left by a run that was cut short just here.
  const untracked = visible(
    [...new Set([...written, ...(root.lockBytes ? ["flake.lock"] : [])])].filter((path) => !isTracked(root, path)),
  );
  const committed = options.commit ? visible(written).flatMap((path) => withLinkTarget(repository, path)) : [];
  if (untracked.length + committed.length === 0) return undefined;
  const { addToIndex, commitFiles } = await import("../fetch/git/record.ts");
  if (untracked.length > 0) await addToIndex(repository, untracked, { intentToAdd: true });
  return committed.length > 0 ? commitFiles(repository, committed, commitMessage(plan)) : undefined;
}
