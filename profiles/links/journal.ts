// Steps are written down before the first is taken. A journal that is found later is undone, unless it was marked
// committed, in which case only the tidying is left.
import { mkdirSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { readIfExists, writeAtomically } from "../../failsafe/atomic-write.ts";
import { DendraError } from "../../failsafe/error.ts";
import type { Observer } from "../../failsafe/events.ts";
import { stateFolder } from "../../failsafe/folders.ts";
import { kindAt } from "./disk.ts";
import { performStep, type Step, tidyAfter, undoSteps } from "./steps.ts";

interface Journal {
  version: 1;
  committed: boolean;
  home: string;
  steps: Step[];
}

const journalPath = (): string => join(stateFolder(), "home", "journal.json");

export const hasUnfinishedSwitch = (): boolean => kindAt(journalPath()) !== undefined;

function save(journal: Journal): void {
  mkdirSync(dirname(journalPath()), { recursive: true });
  writeAtomically(journalPath(), JSON.stringify(journal));
}

function load(): Journal | undefined {
  const text = readIfExists(journalPath())?.toString();
  if (text === undefined) return undefined;
  try {
    const journal: Journal = JSON.parse(text);
    if (journal.version === 1 && Array.isArray(journal.steps)) return journal;
  } catch {
    // Reported below, like one of another version.
  }
  throw new DendraError("bad-journal", `cannot read ${journalPath()}, the record of an unfinished switch`, {
    hint: "It is damaged, or from a newer Dendra. Use that version, or delete the file and switch again.",
  });
}

function settle(journal: Journal, observer: Observer): void {
  if (journal.committed) tidyAfter(journal.steps, journal.home);
  else undoSteps(journal.steps, observer);
  rmSync(journalPath());
}

/** Finishes or undoes a switch that was killed. The caller holds the home's lock. */
export function recoverSwitch(observer: Observer): void {
  const journal = load();
  if (!journal) return;
  settle(journal, observer);
  observer.emit?.({ type: "notice", message: `${journal.committed ? "finished" : "undid"} an interrupted switch` });
}

/** Takes the steps and then does `rest`: all of it, or none. The caller holds the home's lock. */
export async function transact(
  home: string,
  steps: Step[],
  observer: Observer,
  rest?: () => Promise<void>,
): Promise<void> {
  if (steps.length === 0) return rest?.();
  let journal: Journal = { version: 1, committed: false, home, steps };
  save(journal);
  try {
    for (const step of steps) {
      observer.signal?.throwIfAborted();
      await performStep(step, observer);
    }
    await rest?.();
    save({ ...journal, committed: true });
    journal = { ...journal, committed: true };
  } finally {
    settle(journal, observer);
  }
}
