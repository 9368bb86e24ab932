// Git replaces a file by writing `FILE.lock` and renaming it. Doing the same keeps git and Dendra out of each other's
// way, but a process killed in between would leave a lock that stops git. So the lock is made as a second link to a
// file that names its owner, and one whose owner is gone can be recognised and removed.
import { linkSync, readdirSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { readIfExists } from "../../failsafe/atomic-write.ts";
import { DendraError, systemCode } from "../../failsafe/error.ts";
import { makeFolder, takeOwnerOfFolder } from "../../failsafe/ownership.ts";
import { isAbandoned, ownerTag } from "../../failsafe/process-lock.ts";

const stagedPrefix = ".dendra-";
const attempts = 40;
const inodeOf = (path: string): number | undefined => statSync(path, { throwIfNoEntry: false })?.ino;

function removeAbandoned(lock: string): void {
  const staged = readdirSync(dirname(lock)).filter((name) => name.startsWith(`${stagedPrefix}${basename(lock)}-`));
  for (const path of staged.map((name) => join(dirname(lock), name)).filter(isAbandoned)) {
    if (inodeOf(path) === inodeOf(lock)) rmSync(lock, { force: true });
    rmSync(path, { force: true });
  }
}

function takeLock(staged: string, lock: string, content: Uint8Array | string): boolean {
  try {
    try {
      linkSync(staged, lock);
    } catch (error) {
      // Some file systems have no hard links.
      if (systemCode(error) !== "EPERM" && systemCode(error) !== "ENOTSUP") throw error;
      writeFileSync(lock, content, { flag: "wx" });
    }
    return true;
  } catch (error) {
    if (systemCode(error) === "EEXIST") return false;
    throw error;
  }
}

function tryReplace(path: string, compute: () => Uint8Array | string): boolean {
  const lock = `${path}.lock`;
  const staged = join(dirname(path), `${stagedPrefix}${basename(lock)}-${ownerTag()}`);
  const snapshot = (): string | undefined => readIfExists(path)?.toString("latin1");
  const before = snapshot();
  const content = compute();
  try {
    writeFileSync(staged, content, { flush: true });
    takeOwnerOfFolder(staged);
    if (!takeLock(staged, lock, content)) return false;
    const unchanged = snapshot() === before;
    if (unchanged) renameSync(lock, path);
    else rmSync(lock);
    return unchanged;
  } finally {
    rmSync(staged, { force: true });
  }
}

/** Replaces one of git's files with what `compute` makes of it. `compute` runs again if git got in between. */
export async function replaceGitFile(path: string, compute: () => Uint8Array | string): Promise<void> {
  makeFolder(dirname(path));
  for (let attempt = 0; attempt < attempts; attempt++) {
    removeAbandoned(`${path}.lock`);
    if (tryReplace(path, compute)) return;
    await sleep(50);
  }
  throw new DendraError("git-locked", `another git process holds ${path}.lock`, {
    hint: "Wait for it to finish. If none is running, remove that file.",
  });
}
