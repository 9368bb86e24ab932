import { join } from "node:path";
import type { Difference, Target } from "../../modules/results.ts";
import { type Collision, refuseCollisions } from "../links/collisions.ts";
import type { LinkPlan } from "../links/link-plan.ts";
import { type Buildable, type Built, build, planBuild, withRootFolder } from "../nix/build.ts";
import { requireNix } from "../nix/command.ts";
import { builtContents } from "../preview/built-contents.ts";
import { compareContents } from "../preview/compare.ts";
import { checkPreview, type Preview, type PreviewOptions, previewOf, type ReviewOptions } from "../preview/preview.ts";
import { attributesOf } from "../targets.ts";
import { type Activated, activatedPart, activateHome } from "./activate.ts";
import { type BackupOptions, backupPolicy } from "./backup.ts";
import { type HomeChoice, withChosenHome } from "./choose.ts";
import { contentsInUse } from "./history.ts";
import { planBuiltLinks, planForecastLinks } from "./home-links.ts";
import { homeInUse, settleHome } from "./places.ts";
import { warnIfManagedByModule, warnIfMeantForElsewhere } from "./warnings.ts";

export type HomeSwitchOptions = HomeChoice & BackupOptions & PreviewOptions & ReviewOptions;

export interface HomeSwitchPlan {
  target: Target;
  flake: string;
  preview: Preview;
  /** What seems to be in the way. Only the built generation can tell for sure. */
  collisions: Collision[];
  backups: LinkPlan["backups"];
  forced?: string[];
  /** The plan says all there is to say, so this is the time to ask. Otherwise `review` is called after the build. */
  complete: boolean;
}

export interface HomeSwitchResult extends Partial<Activated>, Partial<Built> {
  name: string;
  status: "switched" | "dry-run" | "declined";
  changes?: Difference;
}

const buildable = (target: Target, flake: string): Buildable => ({
  name: target.name,
  flake,
  attributes: attributesOf(target),
});

const changesTo = async (generation: string, options: HomeSwitchOptions): Promise<Difference> =>
  compareContents(await contentsInUse(options), await builtContents(generation, "home", options), "home");

/** Picks the home and previews it. Nothing is built. */
export async function planHomeSwitch(options: HomeSwitchOptions): Promise<HomeSwitchPlan> {
  requireNix();
  const backup = backupPolicy(options);
  await settleHome(options);
  return withChosenHome(options, true, async (reader, target) => {
    warnIfManagedByModule(options);
    const current = { path: homeInUse(), contents: () => contentsInUse(options) };
    const subject = { target, specialisation: options.specialisation };
    const { preview, forecast } = await previewOf(reader, subject, current, options);
    warnIfMeantForElsewhere(forecast?.homeDirectory, options);
    const { collisions = [], backups = [] } = forecast ? planForecastLinks(forecast, backup) : {};
    const complete = preview.changes !== undefined && collisions.length === 0;
    return { target, flake: reader.flake, preview, collisions, backups, forced: forecast?.forced, complete };
  });
}

/** Builds with Nix, checks for collisions, and activates. A dry run builds only if the plan is not complete. */
export async function applyHomeSwitch(plan: HomeSwitchPlan, options: HomeSwitchOptions): Promise<HomeSwitchResult> {
  const { target, preview, forced } = plan;
  const { name } = target;
  let { changes } = preview;
  if (options.dryRun && plan.complete) {
    return { name, status: "dry-run", derivation: preview.derivation, changes, backups: plan.backups };
  }
  return withRootFolder(async (roots) => {
    const built = await build(buildable(target, plan.flake), join(roots, "generation"), options);
    const activation = {
      path: built.path,
      specialisation: options.specialisation,
      backup: backupPolicy(options),
      forced,
    };
    const part = activatedPart(activation);
    const { collisions, backups } = planBuiltLinks(part, activation.backup, forced);
    refuseCollisions(collisions);
    if (!checkPreview(name, preview, built, options) || !plan.complete) {
      changes = await changesTo(part, options);
      if ((await options.review?.({ name, changes })) === false) return { name, status: "declined", ...built, changes };
    }
    if (options.dryRun) return { name, status: "dry-run", ...built, changes, backups };
    return { name, status: "switched", ...built, ...(await activateHome(activation, options)), changes };
  });
}

/** What a switch would change. It builds only when there is no preview. */
export async function diffHomeFlake(options: HomeSwitchOptions): Promise<Difference> {
  const { target, flake, preview } = await planHomeSwitch(options);
  if (preview.changes) return preview.changes;
  return withRootFolder(async (roots) => {
    const { path } = await build(buildable(target, flake), join(roots, "generation"), options);
    return changesTo(path, options);
  });
}

/** Builds a home and activates nothing. A dry run only works out the paths. */
export function buildHome(options: HomeChoice & { outLink?: string }): Promise<Built & { name: string }> {
  requireNix();
  return withChosenHome(options, true, async (reader, target) => {
    const subject = buildable(target, reader.flake);
    const built = await (options.dryRun ? planBuild(subject, options) : build(subject, options.outLink, options));
    return { name: target.name, ...built };
  });
}
