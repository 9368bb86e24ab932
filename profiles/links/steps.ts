// The changes that linking makes to a home. Undoing a step looks only at the disk, so it is safe whether the step
// was done, not done, or undone before. No step and no undoing ever replaces a file.
import { mkdirSync, renameSync, rmdirSync, rmSync, symlinkSync, unlinkSync } from "node:fs";
import { basename, dirname } from "node:path";
import { DendraError } from "../../failsafe/error.ts";
import type { Observer } from "../../failsafe/events.ts";
import { runProgram } from "../../failsafe/program.ts";
import { isWithin, kindAt, linkTarget, realPath, replaceLink } from "./disk.ts";

/** Every path is absolute. */
export type Step =
  | { do: "link" | "unlink"; path: string; target: string }
  | { do: "mkdir" | "rmdir"; path: string }
  /** With `discard`, what was moved is deleted once the switch is complete. */
  | { do: "move"; path: string; to: string; discard?: boolean }
  /** The user's backup command. What it does cannot be undone. */
  | { do: "command"; path: string; command: string }
  /** Repoints a profile. */
  | { do: "point"; path: string; from?: string; to: string };

function move(path: string, to: string): void {
  if (kindAt(to)) throw new DendraError("collision", `cannot move ${path} to ${to}, which exists`);
  renameSync(path, to);
}

async function runBackupCommand(path: string, command: string, { signal }: Observer): Promise<void> {
  // Home Manager splits it at spaces, and gives it to no shell.
  const { status, stderr } = await runProgram([...command.trim().split(/\s+/), path], { signal });
  if (status !== 0) {
    throw new DendraError("backup-failed", `\`${command}\` failed on ${path}: ${stderr.trim() || `exit ${status}`}`);
  }
}

export async function performStep(step: Step, observer: Observer): Promise<void> {
  if (step.do === "link") symlinkSync(step.target, step.path);
  else if (step.do === "unlink") removeLink(step.path, step.target);
  else if (step.do === "mkdir") mkdirSync(step.path);
  else if (step.do === "rmdir") rmdirSync(step.path);
  else if (step.do === "point") replaceLink(step.path, step.to);
  else if (step.do === "command") await runBackupCommand(step.path, step.command, observer);
  else if (step.do === "move" && (kindAt(step.path) || !step.discard)) move(step.path, step.to);
}

function isSameEntry(a: string, b: string): boolean {
  const folder = realPath(dirname(a));
  return a === b || (folder !== undefined && folder === realPath(dirname(b)) && basename(a) === basename(b));
}

function removeLink(path: string, target: string): void {
  const actual = linkTarget(path);
  if (actual !== undefined && isSameEntry(actual, target)) unlinkSync(path);
}

function removeIfEmpty(folder: string): boolean {
  try {
    rmdirSync(folder);
    return true;
  } catch {
    return false;
  }
}

function moveBack(path: string, from: string, { emit }: Observer): void {
  if (!kindAt(from)) return;
  if (!kindAt(path)) renameSync(from, path);
  else if (basename(from).startsWith(discardPrefix)) {
    emit?.({ type: "warning", message: `${path} is in use again, so what was there before is kept as ${from}` });
  }
}

export const discardPrefix = ".dendra-replaced-";

function restoreLink(path: string, target: string): void {
  if (kindAt(path)) return;
  mkdirSync(dirname(path), { recursive: true });
  symlinkSync(target, path);
}

function undoStep(step: Step, observer: Observer): void {
  if (step.do === "link") removeLink(step.path, step.target);
  else if (step.do === "unlink") restoreLink(step.path, step.target);
  else if (step.do === "mkdir") removeIfEmpty(step.path);
  else if (step.do === "move") moveBack(step.path, step.to, observer);
  else if (step.do === "point" && step.from) replaceLink(step.path, step.from);
  else if (step.do === "point") rmSync(step.path, { force: true });
}

/** One link that cannot be put back must not keep the user's files from returning, so failures are only reported. */
export function undoSteps(steps: Step[], observer: Observer): void {
  for (const step of steps.toReversed()) {
    try {
      undoStep(step, observer);
    } catch (error) {
      const kept = step.do === "move" ? ` It is kept as ${step.to}.` : "";
      observer.emit?.({ type: "warning", message: `cannot restore ${step.path}: ${(error as Error).message}.${kept}` });
    }
  }
}

/** Once there is no way back: deletes what was replaced, and the folders that removed links leave empty. */
export function tidyAfter(steps: Step[], home: string): void {
  for (const step of steps) {
    if (step.do === "move" && step.discard) rmSync(step.to, { force: true });
    if (step.do !== "unlink") continue;
    let folder = dirname(step.path);
    while (folder !== home && isWithin(home, folder) && removeIfEmpty(folder)) folder = dirname(folder);
  }
}
