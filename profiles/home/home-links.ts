// The links that a built generation's `activate` is going to make.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { readIfExists } from "../../failsafe/atomic-write.ts";
import { storeDir, storePathOf } from "../../store/store-path.ts";
import { currentFileLinks, isFilesOnlyLink } from "../files-only/generation.ts";
import { readGenerations } from "../generations.ts";
import { isWithin, leavesOf, realPath, resolvedKind } from "../links/disk.ts";
import { type BackupPolicy, type LinkPlan, planLinks, type WantedLink } from "../links/link-plan.ts";
import { splitWords } from "../machines/shell-words.ts";
import type { Forecast } from "../tasks.ts";
import { homeFolder, homeInUse, homeProfile } from "./places.ts";

export const contentAt = (path: string) => (): Buffer | undefined =>
  resolvedKind(path) === "file" ? readFileSync(path) : undefined;

/** Home Manager knows its links by the name `home-manager-files`. Other generations of the profile count too. */
export function generationLinkTest(): (target: string) => boolean {
  const generations = [homeInUse() ?? [], readGenerations(homeProfile()).map(({ path }) => path)].flat();
  const folders = generations.map((path) => join(path, "home-files")).flatMap((path) => [path, realPath(path) ?? path]);
  const known = [...new Set(folders)];
  return (target) =>
    isFilesOnlyLink(target) ||
    (target.startsWith(`${storeDir}/`) && target.includes("-home-manager-files/")) ||
    known.some((folder) => isWithin(folder, target));
}

/** The `force = true` targets that a generation was built with, from the check script that its `activate` calls. */
function builtForcedPaths(generation: string): string[] | undefined {
  const activate = readIfExists(join(generation, "activate"))?.toString() ?? "";
  const [check] = /\/\S*-check-link-targets\.sh/.exec(activate) ?? [];
  const script = check && storePathOf(check) ? readIfExists(check)?.toString() : undefined;
  const [, list] = /^forcedPaths=\((.*)\)$/m.exec(script ?? "") ?? [];
  return list === undefined ? undefined : splitWords(list)?.map((word) => word.slice("$HOME/".length));
}

/** A plain prefix match, as in Home Manager. */
export const isForced = (path: string, forced: string[]): boolean => forced.some((prefix) => path.startsWith(prefix));

function linksOf(generation: string | undefined, forced: string[] = []): WantedLink[] {
  const folder = generation && realPath(join(generation, "home-files"));
  if (!folder) return [];
  return leavesOf(folder).map((path) => {
    const target = join(folder, path);
    return { path, target, forced: isForced(path, forced), content: contentAt(target) };
  });
}

function planHomeLinks(wanted: WantedLink[], backup: BackupPolicy): LinkPlan {
  const former = [...linksOf(homeInUse()).map(({ path }) => path), ...currentFileLinks()];
  return planLinks({ home: homeFolder(), wanted, former, backup, isOurs: generationLinkTest() });
}

/** `forced` is what evaluation found. It serves only when the generation does not say. */
export function planBuiltLinks(generation: string, backup: BackupPolicy, forced?: string[]): LinkPlan {
  return planHomeLinks(linksOf(generation, builtForcedPaths(generation) ?? forced), backup);
}

/** Before the build. A file whose content is not known yet counts as different, so this can find too much. */
export function planForecastLinks({ entries = {}, forced }: Forecast, backup: BackupPolicy): LinkPlan {
  const wanted = Object.entries(entries).flatMap(([top, { recursive, files }]) =>
    (recursive ? Object.keys(files ?? {}) : [""]).map((inner) => {
      const path = join(top, inner);
      const text = files?.[inner]?.text;
      const content = (): Buffer | undefined => (text === undefined ? undefined : Buffer.from(text));
      return { path, target: "", forced: isForced(path, forced), content };
    }),
  );
  return planHomeLinks(
    wanted.filter(({ path }) => !/^(\/|\.\.(\/|$))/.test(path)),
    backup,
  );
}
