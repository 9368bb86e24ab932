// How one existing host or home is declared, read from the text so that a new one can be declared the same way.
//
// A declaration has two halves. The *body* is the module with the target's own settings: an attribute such as
// `flake.modules.nixos.host-mew`, or a plain file. *Registrations* are what turns it into an output; there is none
// when the repository maps over its bodies.
import type { Expr } from "../../lang/syntax/ast.ts";
import { samePath, startsWithPath } from "../../lock/graph.ts";
import type { Route, Target, TargetKind } from "../../modules/results.ts";
import { systems } from "../names.ts";
import { listsIn, type ScopedList } from "../source/lists.ts";
import { mentionIndex, pathMentions } from "../source/mentions.ts";
import { type BindingSite, constantOf, descendantsOf, sitesIn } from "../source/sites.ts";
import { isDendritic } from "./catalogue.ts";
import type { Draft } from "./draft.ts";
import { isInside, type Survey, sameTarget } from "./survey.ts";

export type Registration =
  /** `nixosConfigurations.mew = nixosSystem { … };` or `nixosConfigurations = mkNixos "mew";` */
  | { form: "call"; site: BindingSite }
  /** `hosts.mew = { system = …; };`, with every binding below `path` that holds no further ones. */
  | { form: "entry"; site: BindingSite; path: string[]; leaves: BindingSite[] }
  /** `hosts = [ "mew" ];` */
  | { form: "name"; site: BindingSite; list: ScopedList["list"] };

export interface Body {
  file: string;
  /** Empty for a plain file. */
  path: string[];
}

export interface Blueprint {
  body?: Body;
  registrations: Registration[];
}

export const outputOfKind: Record<TargetKind, string> = {
  os: "nixosConfigurations",
  darwin: "darwinConfigurations",
  home: "homeConfigurations",
};

const moduleKeys = /^(imports|networking|boot|fileSystems|nixpkgs|services|environment|programs|hardware|time)$/;
const registryName = /^(nixos|darwin|home)?(hosts?|homes|machines?|configurations?|systems)$/i;
const aboutDisks = /(hardware|disk|filesystem)[^/]*$/i;
const moduleListName = /^(modules|extraModules|imports)$/;

/** The attribute of the host's own module that a binding lies in, if it lies in one. */
function bodyPathOf({ path }: BindingSite, name: string): string[] | undefined {
  const end = path.findIndex(
    (word, index) =>
      (moduleKeys.test(word) || (word === "system" && path[index + 1] === "stateVersion")) &&
      mentionIndex(path.slice(0, index), name) >= Math.max(0, index - 2),
  );
  const body = path.slice(0, Math.max(0, end));
  const isOther = body.some((word) => /^(\w+Configurations|home(Manager)?(Modules)?|provides|users)$/.test(word));
  return end > 0 && !isOther ? body : undefined;
}

function attributeBody(survey: Survey, sites: BindingSite[], target: Target): Body | undefined {
  const routes = survey.targets.find((other) => sameTarget(other, target) && !other.error)?.imports;
  const score = (site: BindingSite, path: string[]): number => {
    const aspect = survey.aspects.find(({ attribute }) => samePath(attribute, path));
    const key = site.path[path.length];
    const affix = path[mentionIndex(path, target.name)].replace(
      new RegExp(target.name.replace(/\W/g, "\\$&"), "i"),
      "",
    );
    const isMain = /^$|host|machine|config|system|main/i.test(affix) || (key === "imports" && !aboutDisks.test(affix));
    if (!isMain || (routes && aspect && !aspect.usedBy.includes(target.name))) return 0;
    const isShared = (aspect?.usedBy.length ?? 0) > 1;
    const isFirst = !aspect || routes?.some((route) => route.name === aspect.id);
    // The most telling first.
    const merits = [!isShared, isFirst, !aboutDisks.test(site.file.name), key === "imports", key === "system"];
    return merits.reduce((sum, merit) => sum * 2 + (merit ? 1 : 0), 1);
  };
  const candidates = sites.flatMap((site) => {
    const path = bodyPathOf(site, target.name);
    return path ? [{ file: site.file.name, path, score: score(site, path) }] : [];
  });
  return candidates.filter(({ score }) => score > 0).sort((a, b) => b.score - a.score)[0];
}

function fileBody(survey: Survey, target: Target): Body | undefined {
  const routes: Route[] = [...(survey.targets.find((other) => sameTarget(other, target))?.imports ?? [])];
  for (const route of routes) if (route.kind !== "user") routes.push(...route.imports);
  const own = routes.find(
    ({ kind, name }) => kind === "file" && pathMentions(name, target.name) && !aboutDisks.test(name),
  );
  return own && { file: own.name, path: [] };
}

function isRegistry(path: string[], kind: TargetKind): boolean {
  const owner = path.findLast((word) => !systems.includes(word) && !/^(nixos|darwin|home(Manager)?)$/.test(word)) ?? "";
  if (path[0] === "flake" && /modules$/i.test(path[1])) return false;
  return owner.endsWith("Configurations") ? owner === outputOfKind[kind] : registryName.test(owner);
}

const isSet = (expr: Expr): boolean => expr.kind === "attrs" && expr.bindings.length > 0;

function registrationAt(site: BindingSite, sites: BindingSite[], { kind, name }: Target): Registration | undefined {
  const { path, depth, binding, scope } = site;
  const index = path.indexOf(name, depth);
  if (index > 0 && isRegistry(path.slice(0, index), kind)) {
    const entry = path.slice(0, index + 1);
    if (entry.length === path.length && binding.value.kind !== "attrs") return { form: "call", site };
    const below = sites.filter((other) => other.path.length > entry.length && startsWithPath(other.path, entry));
    const values = below.filter((other) => !isSet(other.binding.value));
    const leaves = values.filter((leaf) => !values.some((outer) => outer !== leaf && encloses(outer, leaf)));
    return { form: "entry", site, path: entry, leaves };
  }
  if (!isRegistry(path, kind) || binding.value.kind === "attrs") return undefined;
  const isName = (expr: Expr): boolean => constantOf(expr, scope) === name;
  const parts = descendantsOf(binding.value);
  const list = parts.find((part) => part.kind === "list" && part.items.some(isName));
  if (list?.kind === "list") return { form: "name", site, list };
  return binding.value.kind === "call" && binding.value.args.some(isName) ? { form: "call", site } : undefined;
}

const encloses = (outer: BindingSite, inner: BindingSite): boolean =>
  outer.file === inner.file && outer.binding.start <= inner.binding.start && inner.binding.end <= outer.binding.end;

/** Not a NixOS or Home Manager module, nor another flake further down. */
function canDeclare({ roots, targets }: Survey, file: string): boolean {
  if (file === "flake.nix" || roots.some((root) => isInside(root, file))) return true;
  const isDeclaration = targets.some(({ declaration }) => declaration?.file === file);
  return isDeclaration || !(file.endsWith("/flake.nix") || targets.some(({ files }) => files.includes(file)));
}

export function readBlueprint(draft: Draft, target: Target): Blueprint {
  const { survey } = draft;
  const sites = draft.sites().filter(({ file }) => canDeclare(survey, file.name));
  const registrations = new Map<string, Registration>();
  for (const site of sites) {
    const found = registrationAt(site, sites, target);
    const key = (found?.form === "entry" ? found.path : site.path).join("\n");
    if (found && !registrations.has(key)) registrations.set(key, found);
  }
  const attribute = isDendritic(survey) && target.kind !== "home" ? attributeBody(survey, sites, target) : undefined;
  // Beside a proper registration, a list of names is some selection of hosts, such as those to deploy.
  const proper = [...registrations.values()].filter(({ form }) => form !== "name");
  return {
    body: attribute ?? fileBody(survey, target),
    registrations: proper.length > 0 ? proper : [...registrations.values()],
  };
}

export const isModuleList = (name: string | undefined): boolean => moduleListName.test(name ?? "");

/** The lists of modules that a registration hands over. */
export function moduleListsOf(registration: Registration): ScopedList[] {
  if (registration.form === "name") return [];
  const { site } = registration;
  const inner =
    registration.form === "entry" ? registration.leaves : sitesIn(site.file).filter((other) => encloses(site, other));
  const named = inner.find(
    ({ path, file }) => file === site.file && /^(modules|extraModules)$/.test(path.at(-1) ?? ""),
  );
  if (named) return listsIn(named.binding.value, named.scope);
  const { value } = site.binding;
  return value.kind === "call" ? value.args.flatMap((argument) => listsIn(argument, site.scope)) : [];
}
