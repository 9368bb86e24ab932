import type { TaskContext } from "../../flake/evaluation/task-context.ts";
import { Attrs } from "../../lang/values/attrs.ts";
import { force } from "../../lang/values/thunk.ts";
import { Lambda, type Lazy, type Value } from "../../lang/values/value.ts";
import type { OptionPath } from "../option-path.ts";
import { distinctPlaces } from "../place.ts";
import { definitionsIn } from "../provenance/definitions.ts";
import { authorOf, pathOf } from "../provenance/module-node.ts";
import { isOwnPosition, placeAt, placeInModule } from "../provenance/places.ts";
import { attrsAt, optional } from "../provenance/probe.ts";
import type { Place } from "../results.ts";
import type { AspectEntry } from "./aspects.ts";
import { flakeModulesOf, outputsOf } from "./flake-modules.ts";

/** Where each aspect is defined in the user's files, and the files that it names as its text. */
export function aspectLocator(context: TaskContext): (entry: AspectEntry) => { definitions: Place[]; files: string[] } {
  const all = definitionsIn(flakeModulesOf(context)?.modules() ?? []);
  const ownFile = (value: Lazy | undefined): string[] => {
    const module = value === undefined ? undefined : optional(context, () => force(value));
    const path = module === undefined ? undefined : fileOf(context, module);
    return path === undefined || context.relativePath(path) === undefined ? [] : [context.displayPath(path)];
  };
  return ({ attribute, value, style }) => {
    const exact = all.at(attribute);
    const defined = (exact.length > 0 || style !== "den" ? exact : all.at(attribute.slice(0, 3))).filter(
      ({ module }) => module.own,
    );
    const definitions = distinctPlaces(
      defined.length > 0 ? defined.map(placeInModule) : outputPlace(context, attribute),
    );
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
  if (module instanceof Attrs) {
    // `import ./a.nix` gives a set whose attributes are all written there.
    const [file, ...others] = new Set(module.names().map((name) => authorOf(context, module.positionOf(name))));
    return others.length === 0 ? file : undefined;
  }
  const path = pathOf(module);
  return path && optional(context, () => context.evaluator.files.resolveImport(path));
}
