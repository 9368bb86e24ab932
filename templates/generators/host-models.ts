// What the existing hosts say about a new one: which to imitate, and what every host is expected to have.
import { samePath } from "../../lock/graph.ts";
import type { Route, Target, TargetKind } from "../../modules/results.ts";
import { systems } from "../names.ts";
import { mentions, pathMentions } from "../source/mentions.ts";
import { computed } from "../source/sites.ts";
import { readBlueprint } from "./blueprint.ts";
import { classOfKind, isBase, type SharedModule, sharedModules, userOf } from "./catalogue.ts";
import { Draft } from "./draft.ts";
import type { NewHost } from "./host-layout.ts";
import { byFrequency, type Survey, type SurveyedTarget } from "./survey.ts";

const mostModels = 3;

/** Hosts that only the text shows, as when the framework that builds them is an input that cannot be had. */
export function writtenHosts(draft: Draft, kind: TargetKind): Target[] {
  const fits = (word: string): boolean =>
    (systems.includes(word) || /^(nixos|darwin)$/.test(word)) && word.endsWith("darwin") === (kind === "darwin");
  const names = draft.sites().flatMap(({ path }) => (path[1] === "hosts" && fits(path[2]) ? path.slice(3, 4) : []));
  return [...new Set(names)].filter((name) => name !== computed).map((name) => ({ kind, name }));
}

/** One host for each way of declaring them, the commonest way first. */
export function modelsFor(survey: Survey, host: NewHost): Target[] {
  const draft = new Draft(survey);
  const evaluated = survey.targets
    .filter(({ kind }) => kind === host.kind)
    .sort((a, b) => Number(b.system === host.system) - Number(a.system === host.system))
    .sort((a, b) => Number(Boolean(a.error)) - Number(Boolean(b.error)));
  const hosts = evaluated.length > 0 ? evaluated : writtenHosts(draft, host.kind);
  const ways = hosts.map((model) => {
    const { body, registrations } = readBlueprint(draft, model);
    const builders = registrations.map(({ site: { file, binding } }) =>
      binding.value.kind === "call" ? file.slice(binding.value.callee) : "",
    );
    return [body?.path.length, ...builders].join();
  });
  return byFrequency(ways)
    .slice(0, mostModels)
    .map((way) => hosts[ways.indexOf(way)]);
}

/** The shared modules that a host names itself, or in modules of its own. What a helper adds is not among them. */
function directImports(draft: Draft, host: SurveyedTarget): SharedModule[] {
  const modules = new Map(sharedModules(draft.survey).map((module) => [module.id, module]));
  const { body, registrations } = readBlueprint(draft, host);
  const listed = registrations.map(({ site }) => site.file.slice(site.binding));
  // `host-core` is no base module if `core` is the host.
  const isBody = ({ address }: SharedModule): boolean =>
    "attribute" in address && samePath(address.attribute, body?.path);
  const visit = (route: Route, isBelowOwn: boolean): SharedModule[] => {
    const module = modules.get(route.name);
    if (route.kind === "user" || route.kind === "missing") return [];
    const isShared =
      module &&
      ((isBase(module) && !isBody(module)) || !pathMentions(module.name, host.name) || userOf(draft.survey, module));
    if (!isShared)
      return route.imports.flatMap((inner) => visit(inner, isBelowOwn || pathMentions(route.name, host.name)));
    return isBelowOwn || listed.some((text) => mentions(text, module.name)) ? [module] : [];
  };
  return host.imports.flatMap((route) => visit(route, false));
}

export interface Inheritance {
  /** The base modules, and the users who are on every host. */
  taken: SharedModule[];
  /** What else every host imports. It may be about their hardware, so it is only suggested. */
  suggested: SharedModule[];
  /** What should have been taken, but does not evaluate on a new host. */
  dropped?: SharedModule[];
}

export function inheritanceFor(survey: Survey, kind: TargetKind): Inheritance {
  const lists = survey.targets
    .filter((host) => host.kind === kind)
    .map((host) => directImports(new Draft(survey), host));
  const holders = (module: SharedModule, among: SharedModule[][]): number =>
    among.filter((list) => list.some(({ id }) => id === module.id)).length;
  const modules = sharedModules(survey);
  const bases = modules.filter(isBase).filter((module) => {
    if (lists.length === 0) return module.class === classOfKind[kind] && /^(base|common|darwin)$/.test(module.name);
    return holders(module, lists) * 2 >= lists.length;
  });
  // A host without the base, such as an adopted one or an installer image, says nothing of what is usual.
  const usual = lists.filter((list) => bases.every((base) => holders(base, [list]) > 0));
  const everywhere = modules.filter((module) => usual.length > 0 && holders(module, usual) === usual.length);
  const users = everywhere.filter((module) => !bases.includes(module) && userOf(survey, module));
  const taken = [...bases, ...users];
  return { taken, suggested: usual.length > 1 ? everywhere.filter((module) => !taken.includes(module)) : [] };
}
