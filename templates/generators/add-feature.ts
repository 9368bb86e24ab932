import { posix } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { DendraError } from "../../failsafe/error.ts";
import { requireName, unknownChoice } from "../names.ts";
import { mentions, pathMentions } from "../source/mentions.ts";
import { bindingText, setText } from "../source/module-text.ts";
import type { ModuleAddress } from "../source/references.ts";
import { attach, sharedHomeOption } from "./attach.ts";
import {
  aspectSlot,
  classOfKind,
  definitionOf,
  fillSlot,
  fitsClass,
  folderNamed,
  folderOf,
  isBase,
  isDendritic,
  isHomesOnly,
  type ModuleClass,
  mainRoot,
  moduleClasses,
  type Slot,
  sharedModules,
  storeOf,
  userOf,
} from "./catalogue.ts";
import { plainTarget, reaches, targetsNamed } from "./choose.ts";
import { Draft, UnclearConvention } from "./draft.ts";
import { alreadyExists, type Generator } from "./generator.ts";
import { byFrequency, hostsOf, isInside, type Survey, type SurveyedTarget } from "./survey.ts";

export interface FeatureRequest {
  kind: "feature";
  name: string;
  /** Of `nixos`, `homeManager` and `darwin`. By default, what `hosts` need. */
  classes?: string[];
  /** The hosts and homes that import it. For a feature that exists, this is all that is done. */
  hosts?: string[];
}

const placeholders: Record<ModuleClass, string> = {
  nixos: "# NixOS options go here.",
  homeManager: "# Home Manager options go here.",
  darwin: "# nix-darwin options go here.",
};

/** A folder called `features` or the like, or else the one with the most such aspects that are no host's or user's. */
function featureFolder(survey: Survey, moduleClass: ModuleClass): string {
  const shared = sharedModules(survey)
    .filter((module) => module.class === moduleClass && !userOf(survey, module))
    .filter(({ file }) => survey.roots.some((root) => isInside(root, file)) && !/(^|\/)_/.test(file))
    .filter(({ file }) => !survey.targets.some(({ name }) => pathMentions(file, name)));
  // A base aspect is often kept apart, so its place counts only when there is no other.
  const folders = (shared.every(isBase) ? shared : shared.filter((module) => !isBase(module))).map(({ name, file }) => {
    const folder = posix.dirname(file);
    return mentions(posix.basename(folder), name) && !survey.roots.includes(folder) ? posix.dirname(folder) : folder;
  });
  const ranked = byFrequency(folders);
  const named = ranked.map((folder) => /^(.*\/)?(features|aspects)(?=\/|$)/.exec(folder)?.[0]).find(Boolean);
  return named ?? folderNamed(survey, /^(features|aspects)$/) ?? ranked[0] ?? mainRoot(survey);
}

/** The sides of an aspect share a file, placed for the `first` of them. */
function slotFor(survey: Survey, moduleClass: ModuleClass, name: string, first: ModuleClass): Slot {
  if (isDendritic(survey))
    return aspectSlot(survey, moduleClass, name, posix.join(featureFolder(survey, first), `${name}.nix`));
  const folder = folderOf(survey, moduleClass);
  if (!folder) throw new UnclearConvention(`it is not clear where shared ${moduleClass} modules are kept`);
  return { file: `${folder}/${name}.nix`, address: { file: `${folder}/${name}.nix` } };
}

function defaultClasses(survey: Survey, targets: SurveyedTarget[]): ModuleClass[] {
  if (targets.length > 0) return [...new Set(targets.map(({ kind }) => classOfKind[kind]))];
  const hosts = hostsOf(survey);
  if (isHomesOnly(survey)) return ["homeManager"];
  return hosts.length > 0 && hosts.every(({ kind }) => kind === "darwin") ? ["darwin"] : ["nixos"];
}

function attachSides(draft: Draft, name: string, sides: Map<ModuleClass, ModuleAddress>, target: SurveyedTarget): void {
  const own = sides.get(classOfKind[target.kind]);
  const home = target.kind === "home" ? undefined : sides.get("homeManager");
  const hasHomes = target.users.length > 0;
  if (!own && !(home && hasHomes)) {
    const lack = home ? `'${target.name}' has no Home Manager user` : `it has no ${classOfKind[target.kind]} module`;
    throw new DendraError("wrong-class", `the feature '${name}' cannot go on '${target.name}': ${lack}`, {
      hint: `Add ${classOfKind[target.kind]} to --class, or leave out --host ${target.name}.`,
    });
  }
  if (own && !reaches(draft.survey, own, target)) attach(draft, plainTarget(target), own);
  if (!home || isDeepStrictEqual(home, own) || reaches(draft.survey, home, target)) return;
  if (hasHomes) attach(draft, plainTarget(target), home, sharedHomeOption);
  else draft.notes.push(`'${target.name}' has no Home Manager user, so it does not get that side of the feature.`);
}

export function featureGenerator({ name, classes = [], hosts = [] }: FeatureRequest): Generator {
  requireName("feature", name);
  const asked = [...new Set(classes)].map((given) => {
    const known = moduleClasses.find((each) => each === given);
    if (known) return known;
    throw unknownChoice("usage", "class", given, moduleClasses);
  });

  function draftFeature(survey: Survey, targets: SurveyedTarget[]): Draft {
    const existing = sharedModules(survey).filter((module) => module.name === name);
    const draft = new Draft(survey);
    const sides = new Map<ModuleClass, ModuleAddress>();
    const wanted = asked.length > 0 ? asked : existing.length > 0 ? moduleClasses : defaultClasses(survey, targets);
    for (const moduleClass of wanted) {
      const address = existing.find((module) => fitsClass(module, moduleClass))?.address;
      if (address) sides.set(moduleClass, address);
      if (address || (existing.length > 0 && asked.length === 0)) continue;
      const slot = slotFor(survey, moduleClass, name, wanted[0]);
      if (existing.some(({ file }) => file === slot.file))
        slot.file = slot.file.replace(/\.nix$/, `-${moduleClass}.nix`);
      fillSlot(draft, slot, () => [placeholders[moduleClass]]);
      sides.set(moduleClass, slot.address);
    }
    for (const target of targets) attachSides(draft, name, sides, target);
    if (draft.plannedFiles().length === 0) {
      const hint =
        targets.length > 0 ? "Those hosts have it too." : "Choose another name, or give it to a host with --host.";
      throw alreadyExists("feature", name, existing[0]?.file, hint);
    }
    if (targets.length === 0)
      draft.notes.push(`Nothing imports it yet: \`dendra add feature ${name} --host HOST\` does.`);
    return draft;
  }

  return {
    attempts(survey) {
      const targets = [...new Set(hosts.flatMap((host) => targetsNamed(survey, host)))];
      return [async () => draftFeature(survey, targets)];
    },
    snippets(survey) {
      const sides = asked.length > 0 ? asked : defaultClasses(survey, []);
      const module = (side: ModuleClass): string => setText([placeholders[side]]);
      const importers = hosts.length > 0 ? hosts.join(", ") : "the hosts that should have it";
      if (!isDendritic(survey)) {
        return sides.map((side) => ({
          where: `a new ${side} module ${name}.nix, listed in the imports of ${importers}`,
          text: module(side),
        }));
      }
      const text = setText(
        sides.map((side) =>
          bindingText(definitionOf(storeOf(survey, side) ?? ["flake", "modules", side], side, name), module(side)),
        ),
      );
      return [
        {
          where: `${posix.join(featureFolder(survey, sides[0]), `${name}.nix`)}; then import it in ${importers}`,
          text,
        },
      ];
    },
  };
}
