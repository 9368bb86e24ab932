// Where Home Manager keeps things, so that the two tools can be used in turn.
import { mkdirSync } from "node:fs";
import { homedir, userInfo } from "node:os";
import { join, resolve } from "node:path";
import type { Observer } from "../../failsafe/events.ts";
import { configHome, stateHome } from "../../failsafe/folders.ts";
import { withProcessLock } from "../../failsafe/process-lock.ts";
import { runProgram } from "../../failsafe/program.ts";
import { realPath, resolvedKind } from "../links/disk.ts";
import { hasUnfinishedSwitch, recoverSwitch } from "../links/journal.ts";

export const homeFolder = (): string => resolve(homedir());
export const userName = (): string => process.env.USER || userInfo().username;
export const nixStateFolder = (): string => process.env.NIX_STATE_DIR || "/nix/var/nix";
export const usualHomeFlakes = (): string[] => ["home-manager", "nixpkgs"].map((name) => join(configHome(), name));

const ownProfiles = (): string => join(stateHome(), "nix/profiles");

export function homeProfile(): string {
  const folders = [ownProfiles(), join(nixStateFolder(), "profiles/per-user", userName())];
  return join(folders.find((folder) => resolvedKind(folder) === "folder") ?? folders[0], "home-manager");
}

/** Nix makes the folder that it prefers when first used, and activation will look in that one. */
export async function prepareHomeProfile({ signal }: Observer): Promise<string> {
  if (!resolvedKind(ownProfiles())) await runProgram(["nix-env", "--query"], { signal });
  mkdirSync(join(homeProfile(), ".."), { recursive: true });
  return homeProfile();
}

/** What was last activated with success. The profile can be ahead of it, since Home Manager moves that first. */
export const activeHome = (): string | undefined => realPath(join(stateHome(), "home-manager/gcroots/current-home"));

export const homeInUse = (): string | undefined => activeHome() ?? realPath(homeProfile());

/** Runs `work` as the only switch of this home, after settling any that was killed. */
export function withHomeLock<Result>(observer: Observer, work: () => Promise<Result>): Promise<Result> {
  const settleFirst = (): Promise<Result> => {
    recoverSwitch(observer);
    return work();
  };
  return withProcessLock(`the home ${realPath(homeFolder()) ?? homeFolder()}`, settleFirst, observer);
}

/** A plan has to start from a settled home. A dry run changes nothing, so it can only say that it is not. */
export async function settleHome(options: Observer & { dryRun?: boolean }): Promise<void> {
  if (!hasUnfinishedSwitch()) return;
  if (!options.dryRun) return withHomeLock(options, async () => {});
  options.emit?.({ type: "warning", message: "a switch is unfinished; the next one settles it first" });
}
