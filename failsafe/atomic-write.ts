// Users' files are replaced whole or not at all: the new content is written beside the file, then renamed over it.
//
// Several files change together through a journal. It lists the staged files, and is marked as committed once all of
// them are on disk. After a crash, `recoverChanges` finishes a committed journal and discards any other. Journals live
// in the state folder, where a cloned repository cannot plant one.
import { hash } from "node:crypto";
import {
  closeSync,
  existsSync,
  fchmodSync,
  fchownSync,
  fsyncSync,
  lstatSync,
  openSync,
  readFileSync,
  readlinkSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { DendraError, systemCode } from "./error.ts";
import type { Observer } from "./events.ts";
import { stateFolder } from "./folders.ts";
import { makeFolder, takeOwnerOfFolder } from "./ownership.ts";
import { isUnwritable, ownerTag, withProcessLock } from "./process-lock.ts";

export interface FileChange {
  /** Absolute, or relative to the transaction's folder. */
  path: string;
  /** What the file held when it was read. Undefined when it did not exist. */
  before: Uint8Array | string | undefined;
  /** Undefined removes the file. */
  after: Uint8Array | string | undefined;
}

interface Step {
  target: string;
  /** Absent for a removal. */
  staged?: string;
  beforeDigest: string;
}

interface Journal {
  version: 1;
  committed: boolean;
  steps: Step[];
}

export function readIfExists(path: string): Buffer | undefined {
  try {
    return readFileSync(path);
  } catch (error) {
    if (systemCode(error) === "ENOENT" || systemCode(error) === "ENOTDIR") return undefined;
    throw error;
  }
}

const isSymlink = (path: string): boolean => lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink() ?? false;

/** The file that writing to `path` would change, which need not exist yet. */
function writeTarget(path: string): string {
  try {
    return realpathSync.native(path);
  } catch (error) {
    if (systemCode(error) !== "ENOENT") throw error;
    const folder = writeTarget(dirname(path));
    return isSymlink(path) ? writeTarget(resolve(folder, readlinkSync(path))) : join(folder, basename(path));
  }
}

const stagingPath = (target: string): string => join(dirname(target), `.dendra-${ownerTag()}`);
const digestOf = (content: Uint8Array | string | undefined): string =>
  content === undefined ? "absent" : hash("sha256", content);
const isUnchanged = ({ target, beforeDigest }: Step): boolean => digestOf(readIfExists(target)) === beforeDigest;
const journalPath = (folder: string): string => join(stateFolder(), "journals", `${hash("sha1", folder)}.json`);

function stage(staged: string, target: string, content: Uint8Array | string, durable: boolean): void {
  makeFolder(dirname(staged));
  const existing = statSync(target, { throwIfNoEntry: false });
  const descriptor = openSync(staged, "wx");
  try {
    if (existing && process.getuid?.() === 0) fchownSync(descriptor, existing.uid, existing.gid);
    if (existing) fchmodSync(descriptor, existing.mode & 0o7777);
    else takeOwnerOfFolder(staged);
    writeFileSync(descriptor, content);
    if (durable) fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

/**
 * Replaces or creates one file, keeping its mode and writing through a symlink. Without `durable` it does not wait for
 * the disk, which suits caches that check what they read. For users' files, prefer `commitChanges`.
 */
export function writeAtomically(path: string, content: Uint8Array | string, { durable = true } = {}): void {
  const target = writeTarget(resolve(path));
  const staged = stagingPath(target);
  try {
    stage(staged, target, content, durable);
    renameSync(staged, target);
  } catch (error) {
    rmSync(staged, { force: true });
    throw error;
  }
}

/** A rename survives a power cut only once its folder is on disk. Not every file system can be asked. */
function flushFolderOf(path: string): void {
  try {
    const descriptor = openSync(dirname(path), "r");
    try {
      fsyncSync(descriptor);
    } finally {
      closeSync(descriptor);
    }
  } catch (error) {
    if (!systemCode(error)) throw error;
  }
}

function saveJournal(folder: string, journal: Journal): void {
  try {
    writeAtomically(journalPath(folder), JSON.stringify(journal));
    flushFolderOf(journalPath(folder));
  } catch (error) {
    // A read-only home must not stop an edit. Each file is still replaced whole.
    if (!isUnwritable(error)) throw error;
  }
}

function loadJournal(folder: string): Journal | undefined {
  try {
    const journal: Journal = JSON.parse(readFileSync(journalPath(folder), "utf8"));
    return journal.version === 1 ? journal : undefined;
  } catch {
    return undefined;
  }
}

function perform({ staged, target }: Step): void {
  if (staged) renameSync(staged, target);
  else rmSync(target, { force: true });
  flushFolderOf(target);
}

function cleanUp(folder: string, steps: Step[]): void {
  for (const { staged } of steps) if (staged && existsSync(staged)) rmSync(staged);
  if (existsSync(journalPath(folder))) rmSync(journalPath(folder));
}

function recover(folder: string, { emit }: Observer): void {
  const { committed = false, steps = [] } = loadJournal(folder) ?? {};
  const left = committed ? steps.filter((step) => existsSync(step.staged ?? step.target)) : [];
  // If a file was edited after the crash, everything stays as the user last saw it.
  const pending = left.every(isUnchanged) ? left : [];
  pending.forEach(perform);
  cleanUp(folder, steps);
  if (pending.length === 0) return;
  const names = pending.map(({ target }) => basename(target)).join(", ");
  emit?.({ type: "notice", message: `finished an interrupted change to ${names}` });
}

/** Completes or discards a transaction on `folder` that was cut short. Call it before reading; it is usually one stat. */
export async function recoverChanges(folder: string, observer: Observer = {}): Promise<void> {
  const real = writeTarget(resolve(folder));
  if (existsSync(journalPath(real))) await withProcessLock(journalPath(real), () => recover(real, observer), observer);
}

function refuseIfEdited(steps: Step[]): void {
  const edited = steps.find((step) => !isUnchanged(step));
  if (!edited) return;
  throw new DendraError("file-changed", `${edited.target} changed while Dendra was working, so nothing was written`, {
    hint: "Run the command again to start from the new content.",
  });
}

/** A cloned repository could otherwise have a file created anywhere, by shipping a dangling link in its place. */
function refuseStrayLink(folder: string, path: string, target: string): void {
  if (existsSync(target) || target.startsWith(`${folder}/`) || !isSymlink(path)) return;
  throw new DendraError(
    "stray-link",
    `${path} is a symlink to ${target}, which is outside ${folder} and does not exist`,
    {
      hint: "Remove the link, or create that file first.",
    },
  );
}

function transact(folder: string, changes: FileChange[]): void {
  const steps = changes.map(({ path, before, after }): Step => {
    const target = writeTarget(resolve(folder, path));
    refuseStrayLink(folder, resolve(folder, path), target);
    return { target, staged: after === undefined ? undefined : stagingPath(target), beforeDigest: digestOf(before) };
  });
  try {
    saveJournal(folder, { version: 1, committed: false, steps });
    steps.forEach(({ staged, target }, index) => {
      if (staged) stage(staged, target, changes[index].after ?? "", true);
    });
    refuseIfEdited(steps);
    if (steps.length > 1) saveJournal(folder, { version: 1, committed: true, steps });
  } catch (error) {
    cleanUp(folder, steps);
    throw error;
  }
  steps.forEach(perform);
  cleanUp(folder, steps);
}

/** Makes all the changes or none. It refuses with `file-changed` if any file no longer holds its `before`. */
export async function commitChanges(folder: string, changes: FileChange[], observer: Observer = {}): Promise<void> {
  const effective = changes.filter(({ before, after }) => digestOf(before) !== digestOf(after));
  if (effective.length === 0) return;
  const real = writeTarget(resolve(folder));
  const work = (): void => {
    recover(real, observer);
    transact(real, effective);
  };
  await withProcessLock(journalPath(real), work, observer);
}
