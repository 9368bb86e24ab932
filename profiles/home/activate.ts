// Moves the Home Manager profile and runs `activate`, or leaves the home as it was.
import { rmSync } from "node:fs";
import { join } from "node:path";
import { stripVTControlCharacters } from "node:util";
import { DendraError, toDiagnostic } from "../../failsafe/error.ts";
import type { Observer } from "../../failsafe/events.ts";
import { isExecutableFile, runProgram } from "../../failsafe/program.ts";
import { isFilesOnlyLink, retirementSteps } from "../files-only/generation.ts";
import { currentGeneration, type Generation, generationLink, readGenerations } from "../generations.ts";
import { refuseCollisions } from "../links/collisions.ts";
import { kindAt, namesIn, realPath } from "../links/disk.ts";
import { transact } from "../links/journal.ts";
import type { BackupPolicy, LinkPlan } from "../links/link-plan.ts";
import { type Step, undoSteps } from "../links/steps.ts";
import { Machine } from "../machines/machine.ts";
import { checkSpecialisationName, missingSpecialisation } from "../specialisation.ts";
import { backupEnvironment } from "./backup.ts";
import { planBuiltLinks } from "./home-links.ts";
import { homeFolder, homeInUse, prepareHomeProfile, withHomeLock } from "./places.ts";

export interface HomeActivation {
  /** The store path of the generation. */
  path: string;
  /** Its number, for a rollback. Otherwise a new one is made. */
  id?: number;
  specialisation?: string;
  backup: BackupPolicy;
  forced?: string[];
}

export interface Activated {
  generation: number;
  previous?: number;
  backups: LinkPlan["backups"];
}

/** The generation whose script runs: a specialisation is one of its own, inside the one that the profile holds. */
export function activatedPart({ path, specialisation }: Pick<HomeActivation, "path" | "specialisation">): string {
  if (specialisation !== undefined) checkSpecialisationName(specialisation);
  const part = specialisation === undefined ? path : realPath(join(path, "specialisation", specialisation));
  if (part && isExecutableFile(join(part, "activate"))) return part;
  if (specialisation !== undefined) throw missingSpecialisation(specialisation, namesIn(join(path, "specialisation")));
  throw new DendraError("bad-generation", `${path} has no activate script, so nothing was changed`);
}

/** Before `gen-version`, the script took no flags and set the profile itself. */
const isLegacy = (generation: string): boolean => !kindAt(join(generation, "gen-version"));

async function runActivation(generation: string, backup: BackupPolicy, { emit, signal }: Observer): Promise<void> {
  const output: string[] = [];
  const show = (line: string): void => {
    output.push(stripVTControlCharacters(line));
    emit?.({ type: "log", message: output[output.length - 1] });
  };
  const words = [join(generation, "activate"), ...(isLegacy(generation) ? [] : ["--driver-version", "1"])];
  // The script reads even an empty DRY_RUN as a dry run, which would leave the profile ahead of the home.
  const env = { ...backupEnvironment(backup), DRY_RUN: undefined };
  const { status } = await runProgram(words, { env, signal, onStdout: show, onStderr: show });
  if (status !== 0) {
    throw new DendraError("activation-failed", `activation failed with exit status ${status}`, { data: { output } });
  }
}

/** It is never interrupted: it is quick, and what follows needs to know where the profile stands. */
async function editProfile(profile: string, ...args: string[]): Promise<void> {
  await Machine.local.output(["nix-env", "--profile", profile, ...args]);
}

/** The failed generation is deleted, so that no rollback lands on it. */
async function restoreProfile(profile: string, before: Generation[]): Promise<void> {
  const previous = before.find(({ current }) => current);
  if (previous) await editProfile(profile, "--switch-generation", String(previous.id));
  else rmSync(profile, { force: true });
  const made = readGenerations(profile).filter(({ id }) => !before.some((generation) => generation.id === id));
  for (const { id } of made) rmSync(generationLink(profile, id));
}

/** What `activate` would not remove itself: the links of a files-only switch, and those in the way of a new folder. */
function handover(links: LinkPlan): Step[] {
  const isFilesOnly = (step: Step): boolean => step.do === "unlink" && isFilesOnlyLink(step.target);
  return [...links.removals.filter((step) => links.clearing.includes(step) || isFilesOnly(step)), ...retirementSteps()];
}

async function switchProfile(
  profile: string,
  part: string,
  activation: HomeActivation,
  observer: Observer,
): Promise<void> {
  const { path, id, backup } = activation;
  if (id !== undefined) await editProfile(profile, "--switch-generation", String(id));
  else if (!isLegacy(path)) await editProfile(profile, "--set", path);
  await runActivation(part, backup, observer);
  if (![path, part].map(realPath).includes(realPath(profile))) await editProfile(profile, "--set", path);
}

/** Runs `restore`, and returns the error to throw: `failure` with how things stand now. */
async function afterFailure(
  failure: unknown,
  observer: Observer,
  restore: () => Promise<string>,
): Promise<DendraError> {
  const { code, message, ...details } = toDiagnostic(observer.signal?.aborted ? observer.signal.reason : failure);
  try {
    return new DendraError(code, `${message}; ${await restore()}`, details);
  } catch (error) {
    return new DendraError(code, `${message}; restoring failed too: ${toDiagnostic(error).message}`, {
      ...details,
      hint: "Remove the cause shown above, then switch again, or run `dendra home rollback N`.",
    });
  }
}

export function activateHome(activation: HomeActivation, observer: Observer): Promise<Activated> {
  return withHomeLock(observer, async () => {
    const part = activatedPart(activation);
    const links = planBuiltLinks(part, activation.backup, activation.forced);
    refuseCollisions(links.collisions);
    const profile = await prepareHomeProfile(observer);
    const before = readGenerations(profile);
    const previous = before.find(({ current }) => current)?.id;
    const inUse = retirementSteps().length > 0 ? undefined : homeInUse();
    const uninterrupted = { emit: observer.emit };
    try {
      await transact(homeFolder(), handover(links), observer, async () => {
        try {
          await switchProfile(profile, part, activation, observer);
        } catch (error) {
          // The old script cleans up after the last success only, so it would leave the failed generation's links.
          undoSteps([...links.removals, ...links.additions], uninterrupted);
          throw error;
        }
      });
    } catch (failure) {
      throw await afterFailure(failure, observer, async () => {
        await restoreProfile(profile, before);
        if (!inUse) return "the home's links and profile are as they were";
        observer.emit?.({ type: "notice", message: "restoring the previous generation" });
        await runActivation(inUse, {}, uninterrupted);
        return `${previous === undefined ? "the previous generation" : `generation ${previous}`} was restored`;
      });
    }
    return { generation: currentGeneration(readGenerations(profile)).id, previous, backups: links.backups };
  });
}
