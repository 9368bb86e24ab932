// Which of the user's modules make up a target. Only their own files are read, and no option is evaluated unless an
// import or a condition asks for it, so this takes milliseconds where evaluating the host takes seconds.
import type { TaskContext } from "../../flake/evaluation/task-context.ts";
import { force, lazy } from "../../lang/values/thunk.ts";
import { isList, type Lazy } from "../../lang/values/value.ts";
import type { OptionPath } from "../option-path.ts";
import { cursorAt, loadDefinition } from "../provenance/cursor.ts";
import {
  DefinitionSet,
  definitionsIn,
  type RawDefinition,
  selectDefinitions,
  settle,
} from "../provenance/definitions.ts";
import { type Loader, type ModuleNode, mergeOrder } from "../provenance/module-node.ts";
import { optional, perContext, textAt } from "../provenance/probe.ts";
import type { OpenTarget } from "./open-target.ts";

/** One evaluation of modules: a target, or a home, container or specialisation inside one. */
export interface Assembly {
  /** Its option in the assembly that holds it; empty for the target. */
  path: OptionPath;
  class: string | undefined;
  roots: ModuleNode[];
  /** In merge order. */
  modules: ModuleNode[];
  nested: Assembly[];
}

export const homeUsers = ["home-manager", "users"];
const sharedHomeModules = ["home-manager", "sharedModules"];
/** Options whose values are whole systems: the set of them, and the field that takes modules. */
const nestedSystems: [set: OptionPath, field: OptionPath][] = [
  [["specialisation"], ["configuration"]],
  [["containers"], ["config"]],
  [["microvm", "vms"], ["config"]],
];
const variants = ["vmVariant", "vmVariantWithBootLoader"].map((name) => ["virtualisation", name]);

/** The used definitions of each attribute of the set at `path`. */
export function membersAt(modules: readonly ModuleNode[], path: OptionPath): [string, RawDefinition[]][] {
  const sets = new DefinitionSet(settle(definitionsIn(modules).at(path), path));
  const members = sets.names().map((name): [string, RawDefinition[]] => [name, settle(sets.select(name), path)]);
  return members.filter(([, definitions]) => definitions.length > 0);
}

function sharedDefinitions(modules: readonly ModuleNode[]): RawDefinition[] {
  return settle(definitionsIn(modules).at(sharedHomeModules), sharedHomeModules).flatMap((list) => {
    const items = list.error ? null : force(list.value);
    return isList(items) ? items.map((value) => ({ ...list, value })) : [list];
  });
}

function assembleFrom(path: OptionPath, loader: Loader, definitions: readonly RawDefinition[]): Assembly {
  const roots = definitions.map((definition, index) => loadDefinition(loader, definition, index));
  return { path, class: loader.class, roots, modules: mergeOrder(roots), nested: [] };
}

function nestedAssemblies(opened: OpenTarget, modules: readonly ModuleNode[]): Assembly[] {
  const outer = opened.configuration.loader(true);
  const argsAt = (path: OptionPath): Lazy =>
    lazy(() => {
      const cursor = cursorAt(opened.cursor({ ownOnly: true, losers: false }), path);
      return (cursor?.kind === "setting" && cursor.submodule()?.scope.configuration.args) || outer.args;
    });
  const at = (path: OptionPath, className: string | undefined, definitions: readonly RawDefinition[]): Assembly =>
    assembleFrom(path, { ...outer, class: className, args: argsAt(path) }, definitions);

  const homes = membersAt(modules, homeUsers).map(([name, definitions]) =>
    at([...homeUsers, name], "homeManager", [...sharedDefinitions(modules), ...definitions]),
  );
  const systems = nestedSystems.flatMap(([set, field]) =>
    membersAt(modules, set).map(([name, definitions]) =>
      at([...set, name, ...field], undefined, settle(field.reduce(selectDefinitions, definitions), set)),
    ),
  );
  const machines = variants.map((path) => at(path, undefined, settle(definitionsIn(modules).at(path), path)));
  return [...homes, ...systems, ...machines].filter(({ roots }) => roots.length > 0);
}

const assemblies = perContext(() => new WeakMap<OpenTarget, Assembly>());

export function assemble(opened: OpenTarget): Assembly {
  const known = assemblies(opened.configuration.context);
  const cached = known.get(opened);
  if (cached) return cached;
  const { roots } = opened.cursor({ ownOnly: true, losers: false }).scope;
  const modules = mergeOrder(roots);
  const assembly = {
    path: [],
    class: opened.configuration.recipe.class,
    roots,
    modules,
    nested: nestedAssemblies(opened, modules),
  };
  known.set(opened, assembly);
  return assembly;
}

export function withNested(assembly: Assembly): Assembly[] {
  return [assembly, ...assembly.nested];
}

export function usersOf({ nested }: Assembly): string[] {
  return nested.filter(({ path }) => path[0] === homeUsers[0]).map(({ path }) => path[homeUsers.length]);
}

export function systemOf(context: TaskContext, opened: OpenTarget): string | undefined {
  const { modules } = assemble(opened);
  const stated = (name: string): string | undefined => {
    const [used] = settle(definitionsIn(modules).at(["nixpkgs", name]), []);
    return (
      used &&
      (textAt(used.value) ?? textAt(used.value, "system") ?? textAt(used.value, "stdenv", "hostPlatform", "system"))
    );
  };
  const ofHome = () =>
    textAt(opened.configuration.config, "_module", "args", "pkgs", "stdenv", "hostPlatform", "system");
  return optional(context, () =>
    opened.target.kind === "home" ? ofHome() : (stated("hostPlatform") ?? stated("system") ?? stated("pkgs")),
  );
}
