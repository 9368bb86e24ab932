// Git has no limit of its own on what a fetch brings in, so its object folder is watched while it runs.
import { readdirSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { systemCode } from "../../failsafe/error.ts";
import type { Outcome, ProgramOptions } from "../../failsafe/program.ts";
import { limitOn } from "../../store/limits.ts";
import type { Job } from "../job.ts";
import { runGit } from "./system-git.ts";

const intervalMilliseconds = 200;
/** A pack is written as it arrives. Loose objects would each be inflated in memory first. */
const keepPacked = ["-c", "fetch.unpackLimit=1"];

function filesBelow(folder: string): string[] {
  const entries = readdirSync(folder, { recursive: true, withFileTypes: true });
  return entries.filter((entry) => entry.isFile()).map(({ parentPath, name }) => join(parentPath, name));
}

const sizeOf = (path: string): number => statSync(path, { throwIfNoEntry: false })?.size ?? 0;

/**
 * Runs `git fetch`, and reports its progress. Past the download limit, git is stopped and what it brought is removed.
 */
export async function fetchWithinLimit(
  job: Job,
  gitDir: string,
  args: string[],
  options: ProgramOptions,
): Promise<Outcome> {
  const objects = join(gitDir, "objects");
  const old = new Set(filesBelow(objects));
  const received = (): string[] => filesBelow(objects).filter((path) => !old.has(path));
  const checkSize = limitOn("download");
  const excess = new AbortController();
  const measure = (): void => {
    try {
      const size = received().reduce((sum, path) => sum + sizeOf(path), 0);
      checkSize(size);
      job.progress(size);
    } catch (error) {
      // Git may remove a folder just as it is listed.
      if (!systemCode(error)) excess.abort(error);
    }
  };
  const timer = setInterval(measure, intervalMilliseconds);
  try {
    const signal = AbortSignal.any([excess.signal, options.signal ?? []].flat());
    const outcome = await runGit(gitDir, [...keepPacked, ...args], { ...options, signal });
    measure();
    excess.signal.throwIfAborted();
    return outcome;
  } finally {
    clearInterval(timer);
    if (excess.signal.aborted) for (const path of received()) rmSync(path, { force: true });
  }
}
