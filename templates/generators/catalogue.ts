// The modules that hosts and homes can share, and where new ones go: aspects if the repository has them, else files.
import { posix } from "node:path";
import { samePath, startsWithPath } from "../../lock/graph.ts";
import type { Aspect, TargetKind } from "../../modules/results.ts";
import { mentions } from "../source/mentions.ts";
import { bindingText, type ModuleText, setText } from "../source/module-text.ts";
import type { ModuleAddress } from "../source/references.ts";
import { computed, indexOfNames, sitesIn } from "../source/sites.ts";
import { type Draft, UnclearConvention } from "./draft.ts";
import { byFrequency, hostsOf, isInside, type Survey } from "./survey.ts";

export const moduleClasses = ["nixos", "homeManager", "darwin"] as const;
export type ModuleClass = (typeof moduleClasses)[number];

export const classOfKind: Record<TargetKind, ModuleClass> = { os: "nixos", darwin: "darwin", home: "homeManager" };

export interface SharedModule {
  name: string;
  class: string;
  address: ModuleAddress;
  file: string;
  /** What a route calls it. */
  id: string;
}

export const isDendritic = (survey: Survey): boolean => survey.roots.length > 0;

export const isHomesOnly = (survey: Survey): boolean =>
  hostsOf(survey).length === 0 &&
  survey.targets.length > 0 &&
  !survey.aspects.some((aspect) => aspect.class === "nixos");

const outputStores: Record<ModuleClass, string> = {
  nixos: "nixosModules",
  homeManager: "homeModules",
  darwin: "darwinModules",
};

/** den keeps the classes inside each aspect: `den.aspects.NAME.nixos`. */
export const isDenStore = (store: readonly string[]): boolean => samePath(store, ["den", "aspects"]);

/** How a file names an aspect. */
export const attributeOfAspect = ({ style, attribute }: Aspect): string[] =>
  style === "den" ? attribute.slice(0, -1) : attribute;

export function usesDen({ files }: Survey): boolean {
  const paths = [...files.values()].flatMap(sitesIn).map(({ path }) => path);
  const count = (prefix: string[]): number => paths.filter((path) => startsWithPath(path, prefix)).length;
  return count(["den", "aspects"]) > count(["flake", "modules"]);
}

/** The attribute under which the repository keeps aspects of a class, if it has such a place. */
export function storeOf(survey: Survey, moduleClass: ModuleClass): string[] | undefined {
  if (usesDen(survey)) return ["den", "aspects"];
  const commonest = (classes: readonly string[]): string[] | undefined =>
    byFrequency(
      survey.aspects
        .filter((aspect) => classes.includes(aspect.class) && aspect.attribute.at(-1) === aspect.name)
        .map(({ attribute }) => attribute.slice(0, -1).join("\n")),
    )[0]?.split("\n");
  const own = commonest([moduleClass]);
  if (own) return own;
  const [first, second] = commonest([...moduleClasses, "generic"]) ?? [];
  if (first !== "flake") return undefined;
  if (second === "modules") return ["flake", "modules", moduleClass];
  return /^(nixos|darwin|home|homeManager)Modules$/.test(second) ? ["flake", outputStores[moduleClass]] : undefined;
}

const homeFolders = ["modules/home-manager", "modules/home", "common/home", "homeModules"];
const plainFolders = ["features", "common", "modules"];
const classicFolders: Record<ModuleClass, string[]> = {
  nixos: ["modules/nixos", "nixosModules", ...plainFolders],
  homeManager: homeFolders,
  darwin: ["modules/darwin", "common/darwin", "darwinModules"],
};

/** The folder in which a classic repository keeps the shared modules of a class. */
export function folderOf(survey: Survey, moduleClass: ModuleClass): string | undefined {
  const homesOnly = isHomesOnly(survey);
  if (homesOnly && moduleClass !== "homeManager") return undefined;
  const paths = [...survey.files.keys()];
  return [...classicFolders[moduleClass], ...(homesOnly ? plainFolders : [])].find((folder) =>
    paths.some((path) => isInside(folder, path)),
  );
}

function fileModule(survey: Survey, file: string): SharedModule {
  const { dir, name } = posix.parse(file);
  const variant = { default: "", darwin: "darwin", home: "homeManager" }[name];
  const folderClass = [...moduleClasses].reverse().find((each) => isInside(folderOf(survey, each) ?? "\0", file));
  const fallback = isHomesOnly(survey) ? "homeManager" : "nixos";
  return {
    name: variant === undefined ? name : posix.basename(dir),
    class: variant || (folderClass ?? fallback),
    address: { file },
    file,
    id: file,
  };
}

export function sharedModules(survey: Survey): SharedModule[] {
  if (isDendritic(survey)) {
    return survey.aspects.map((aspect) => ({
      name: aspect.name,
      class: aspect.class,
      address: { attribute: attributeOfAspect(aspect) },
      file: aspect.files[0] ?? "",
      id: aspect.id,
    }));
  }
  return [...survey.files.keys()]
    .filter((file) => file.includes("/") && !/(^|\/)(hosts|machines|secrets|tests)\/|(^|\/)flake\.nix$/.test(file))
    .map((file) => fileModule(survey, file));
}

export const fitsClass = (module: SharedModule, moduleClass: ModuleClass): boolean =>
  module.class === moduleClass || module.class === "generic";

/** The user whom a module is named after and sets up. */
export function userOf(survey: Survey, { name, address, file }: SharedModule): string | undefined {
  const source = survey.files.get(file);
  const base = "attribute" in address ? address.attribute : [];
  for (const { path, binding } of source ? sitesIn(source) : []) {
    if (!startsWithPath(path, base)) continue;
    const index = indexOfNames(path, ["users", "users"]);
    const isAccount = index >= 0 && /^(isNormalUser|home)$/.test(path[index + 3]);
    const isHome = indexOfNames(path, ["home", "username"]) >= 0 && binding.value.kind === "string";
    const user = isAccount ? path[index + 2] : isHome && binding.value.kind === "string" && binding.value.value;
    if (user && user !== computed && mentions(name, user)) return user;
  }
  return undefined;
}

/** Whether a module is, by its name, what everything of its class starts from. */
export const isBase = ({ name, file }: SharedModule): boolean =>
  /(^|[-_/.])(base|common|core|default|global|all)$/.test(name) || file === "common/darwin/default.nix";

/** A new shared module: its file, how to name it, and the attribute to define in that file if it is an aspect. */
export interface Slot {
  file: string;
  address: ModuleAddress;
  definition?: string[];
}

export const definitionOf = (store: string[], moduleClass: ModuleClass, name: string): string[] =>
  isDenStore(store) ? [...store, name, moduleClass] : [...store, name];

export function aspectSlot(survey: Survey, moduleClass: ModuleClass, name: string, file: string): Slot {
  const store = storeOf(survey, moduleClass);
  if (!store) throw new UnclearConvention(`it is not clear where ${moduleClass} aspects are kept`);
  return { file, address: { attribute: [...store, name] }, definition: definitionOf(store, moduleClass, name) };
}

/** An existing folder with one of these names under a module root, the shallowest first. */
export function folderNamed({ files, roots }: Survey, name: RegExp): string | undefined {
  const folders = [...files.keys()].flatMap((path) => {
    const parts = path.split("/").slice(0, -1);
    const index = parts.findIndex((part) => name.test(part));
    const inRoot = roots.some((root) => isInside(root, path));
    return inRoot && index >= 0 && !/(^|\/)_/.test(path) ? [parts.slice(0, index + 1)] : [];
  });
  return folders.sort((a, b) => a.length - b.length)[0]?.join("/");
}

/** The root that holds the most aspects. */
export function mainRoot({ roots, aspects }: Survey): string {
  const files = aspects.flatMap((aspect) => aspect.files);
  return byFrequency(files.flatMap((file) => roots.filter((root) => isInside(root, file))))[0] ?? roots[0];
}

/** Puts a module's paragraphs in its slot. */
export function fillSlot(
  draft: Draft,
  { file, address, definition }: Slot,
  body: (module: ModuleText) => string[],
): void {
  const module = draft.module(file);
  module.add(...(definition ? [bindingText(definition, setText(body(module)))] : body(module)));
  draft.expectations.push({ module: address });
}
