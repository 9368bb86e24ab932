import type { TaskContext } from "../../flake/evaluation/task-context.ts";
import { Attrs } from "../../lang/values/attrs.ts";
import { force } from "../../lang/values/thunk.ts";
import { Lambda, type Lazy, type Value } from "../../lang/values/value.ts";
import { type OptionPath, showOptionPath } from "../option-path.ts";
import { definitionsAt, pushDown, type RawDefinition, selectDefinitions, setOf } from "../provenance/definitions.ts";
import { authorOf, type ModuleNode, pathOf } from "../provenance/module-node.ts";
import { distinctPlaces } from "../place.ts";
import { isOwnPosition, placeAt, placeOfDefinition } from "../provenance/places.ts";
import { attrsAt, optional } from "../provenance/probe.ts";
import type { Place } from "../results.ts";
import type { AspectEntry } from "./aspects.ts";
import { flakeModulesOf, outputsOf } from "./flake-modules.ts";

/** Looks up many paths that share their beginnings, each beginning once. */
function definitionFinder(modules: readonly ModuleNode[]): (path: OptionPath) => RawDefinition[] {
  const byName = new Map<string, Map<string, RawDefinition[]>>();
  const find = (path: OptionPath): RawDefinition[] => {
    if (path.length === 0) return definitionsAt(modules, path);
    const parent = path.slice(0, -1);
    const key = showOptionPath(parent);
    const index = byName.get(key) ?? new Map();
    if (!byName.has(key)) {
      for (const part of find(parent).flatMap(pushDown)) {
        for (const name of setOf(part)?.names() ?? []) {
          if (!index.has(name)) index.set(name, []);
          index.get(name).push(...selectDefinitions([part], name));
        }
      }
      byName.set(key, index);
    }
    return index.get(path[path.length - 1]) ?? [];
  };
  return find;
}

/** Where each aspect is defined in the user's files, and the files that it names as its text. */
export function aspectLocator(context: TaskContext): (entry: AspectEntry) => { definitions: Place[]; files: string[] } {
  const find = definitionFinder(flakeModulesOf(context)?.modules() ?? []);
  const ownFile = (value: Lazy | undefined): string[] => {
    const module = value === undefined ? undefined : optional(context, () => force(value));
    const path = module === undefined || module instanceof Attrs ? undefined : fileOf(context, module);
    return path === undefined || context.relativePath(path) === undefined ? [] : [context.displayPath(path)];
  };
  return ({ attribute, value, style }) => {
    const exact = find(attribute);
    const defined = (exact.length > 0 || style !== "den" ? exact : find(attribute.slice(0, 3))).filter(({ module }) => module.own);
    const definitions = distinctPlaces(defined.length > 0 ? defined.map(placeOfDefinition) : outputPlace(context, attribute));
    const named = defined.length > 0 ? defined.flatMap((each) => ownFile(each.value)) : ownFile(value);
    const files = defined.length === 0 && named.length > 0 ? named : [...definitions.map(({ file }) => file), ...named];
    return { definitions, files: [...new Set(files)].sort() };
  };
}

function outputPlace(context: TaskContext, attribute: OptionPath): Place[] {
  const set = optional(context, () => attrsAt(outputsOf(context), ...attribute.slice(0, -1)));
  const position = set?.positionOf(attribute[attribute.length - 1]);
  const place = position !== undefined && isOwnPosition(context, position) ? placeAt(context, position) : undefined;
  return place ? [place] : [];
}

function fileOf(context: TaskContext, module: Value): string | undefined {
  if (module instanceof Lambda) return authorOf(context, module.template.position);
  const path = pathOf(module);
  return path && optional(context, () => context.evaluator.files.resolveImport(path));
}
