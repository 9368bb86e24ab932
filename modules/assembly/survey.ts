// The whole flake at a glance: what `show`, `graph` and `tree` are views of.
import type { Diagnostic } from "../../failsafe/error.ts";
import type { TaskContext } from "../../flake/evaluation/task-context.ts";
import { fromByteString } from "../../store/bytes.ts";
import { aspectsOnRoutes } from "../aspects-on-routes.ts";
import { groupBy } from "../group-by.ts";
import { everyNode, type ModuleNode } from "../provenance/module-node.ts";
import { attempt, attrsAt, brief, isUnknowable, optional, perContext } from "../provenance/probe.ts";
import type { Aspect, Graph, Outline, Route, SkippedImport, Target, TargetOutline } from "../results.ts";
import { targetOutputs } from "../targets.ts";
import { aspectLocator } from "./aspect-places.ts";
import { aspectsOf } from "./aspects.ts";
import { type Assembly, assemble, systemOf, usersOf, withNested } from "./assemble.ts";
import { denTarget } from "./den-targets.ts";
import { flakeModulesOf, outputsOf } from "./flake-modules.ts";
import { attributeOf, declarationOf, openTarget, targetsOf } from "./open-target.ts";
import { aspectBegunBy, routesOf, skippedImport } from "./routes.ts";

export interface SurveyedTarget {
  target: Target;
  assembly?: Assembly;
  routes: Route[];
  error?: Diagnostic;
}

export function ownFiles(modules: readonly ModuleNode[]): string[] {
  const homes = [...new Set(modules.map(({ home }) => home))];
  return homes.flatMap((home) => modules[0].loader.context.relativePath(home) ?? []).sort();
}

export function skippedImports(modules: readonly ModuleNode[]): SkippedImport[] {
  return modules.flatMap((module) => skippedImport(module) ?? []);
}

/** An error such as a wrong class has no position of its own, and belongs to the line that imports the module. */
function locatedError(node: ModuleNode): Diagnostic | undefined {
  const { error, file = "", line = null } = skippedImport(node) ?? {};
  return error && !error.location && line !== null ? { ...error, location: { file, line, column: 1 } } : error;
}

export function surveyTarget(context: TaskContext, target: Target): SurveyedTarget {
  const { value: assembly, error } = attempt(context, () => assemble(openTarget(context, target)));
  if (error) return { target, routes: [], error: brief(error) };
  const broken = withNested(assembly)
    .flatMap(({ modules }) => modules)
    .findLast((node) => node.error && !isUnknowable(node.error));
  const routes = routesOf(aspectsOf(context), assembly);
  return {
    target,
    assembly,
    routes,
    error: broken ? locatedError(broken) : brief(openTarget(context, target).failure),
  };
}

export const surveyTargets = perContext((context) =>
  targetsOf(context).targets.map((target) => surveyTarget(context, target)),
);

/** The class of each aspect that does not state one is that of the first configuration to import it. */
function classesInUse(context: TaskContext, surveyed: readonly SurveyedTarget[]): Map<string, string | undefined> {
  const index = aspectsOf(context);
  if (index.entries.every((entry) => entry.class !== undefined)) return new Map();
  const assemblies = surveyed.flatMap(({ assembly }) => (assembly ? withNested(assembly) : [])).reverse();
  return new Map(
    assemblies.flatMap((each) =>
      everyNode(each.roots).map((node) => [aspectBegunBy(index, node)?.id ?? "", each.class]),
    ),
  );
}

export function describeAspects(context: TaskContext, surveyed: readonly SurveyedTarget[]): Aspect[] {
  const users = groupBy(surveyed, ({ routes }) => aspectsOnRoutes(routes));
  const classes = classesInUse(context, surveyed);
  const locate = aspectLocator(context);
  const aspects = aspectsOf(context).entries.map((entry): Aspect => {
    const { id, name, style } = entry;
    const [attribute, usedBy] = [
      entry.attribute.map(fromByteString),
      [...new Set(users.get(id)?.map(({ target }) => target.name))],
    ];
    return { id, class: entry.class ?? classes.get(id) ?? "generic", name, style, attribute, ...locate(entry), usedBy };
  });
  const rank = ({ class: className }: Aspect): string =>
    `${["nixos", "darwin", "homeManager"].indexOf(className) + 1 || 9}${className}`;
  return aspects.sort((a, b) => rank(a).localeCompare(rank(b), "en") || a.name.localeCompare(b.name, "en"));
}

export function graphOf(context: TaskContext): Graph {
  const surveyed = surveyTargets(context);
  const targets = surveyed.map(({ target, routes, error }) => ({ ...target, imports: routes, error }));
  return { library: context.library, aspects: describeAspects(context, surveyed), targets };
}

function outlineTarget(context: TaskContext, { target, assembly, routes, error }: SurveyedTarget): TargetOutline {
  const modules = assembly ? withNested(assembly).flatMap((each) => each.modules) : [];
  return {
    ...target,
    attribute: attributeOf(context, target).map(fromByteString),
    system: (assembly && systemOf(context, openTarget(context, target))) ?? denTarget(context, target)?.system,
    declaration: declarationOf(context, target),
    aspects: aspectsOnRoutes(routes),
    users: assembly ? usersOf(assembly).map(fromByteString) : [],
    files: ownFiles(modules),
    skipped: skippedImports(modules)
      .filter((skipped) => isUnknowable(skipped.error))
      .reverse(),
    error,
  };
}

const systemName = /^(x86_64|aarch64|i686|armv[5-7]\w*|riscv64|powerpc64(le)?|loongarch64|mipsel|s390x)-\w+$/;
/** Outputs whose contents are one thing, or are too many to list. */
const opaqueOutputs = new Set(["formatter", "legacyPackages", "defaultPackage", "defaultApp", "devShell"]);
const debugOutputs = new Set(["debug", "allSystems", "currentSystem"]);

function entriesOf(context: TaskContext, output: string): string[] {
  const outputs = outputsOf(context);
  const names = attrsAt(outputs, output)?.names() ?? [];
  // flake-parts gives `legacyPackages` for every system, empty or not. One is looked at, as each may be all of nixpkgs.
  if (output === "legacyPackages" && attrsAt(outputs, output, names[0] ?? "")?.size === 0) return [];
  if (opaqueOutputs.has(output) || !names.every((name) => systemName.test(name))) return [...names];
  return names.flatMap((system) => {
    const inner = optional(context, () => attrsAt(outputs, output, system)?.names());
    return inner?.map((name) => `${system}.${name}`) ?? [system];
  });
}

function otherOutputs(context: TaskContext): Outline["outputs"] {
  const { failures } = targetsOf(context);
  const shown = Object.values(targetOutputs);
  const listsAspects = (name: string): boolean =>
    /^modules$|.Modules$/.test(name) && attempt(context, () => attrsAt(outputsOf(context), name)).error === undefined;
  const names = (optional(context, () => outputsOf(context).names()) ?? []).filter(
    (name) => !shown.includes(name) && !debugOutputs.has(name) && !listsAspects(name),
  );
  const others = names.map((name) => {
    const { value: entries = [], error } = attempt(context, () => entriesOf(context, name));
    const isSet = error !== undefined || attrsAt(outputsOf(context), name) !== undefined;
    return {
      name: fromByteString(name),
      entries: entries.map(fromByteString),
      error,
      empty: isSet && !error && entries.length === 0,
    };
  });
  return [
    ...failures.map(({ output, error }) => ({ name: output, entries: [], error: brief(error) })),
    // flake-parts gives every standard output, most of them empty.
    ...others.filter(({ empty }) => !empty).map(({ name, entries, error }) => ({ name, entries, error: brief(error) })),
  ];
}

export function outlineOf(context: TaskContext): Outline {
  const surveyed = surveyTargets(context);
  const targets = surveyed.map((each) => outlineTarget(context, each));
  const flake = flakeModulesOf(context);
  return {
    library: context.library,
    layout: flake ? "modules" : "classic",
    hosts: targets.filter(({ kind }) => kind !== "home"),
    homes: targets.filter(({ kind }) => kind === "home"),
    aspects: describeAspects(context, surveyed),
    outputs: otherOutputs(context),
    skipped: skippedImports(flake?.modules() ?? []).reverse(),
  };
}
