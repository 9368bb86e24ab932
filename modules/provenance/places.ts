// From positions to the files and lines that people should look at.
import type { TaskContext } from "../../flake/evaluation/task-context.ts";
import { type Position, sourceAt } from "../../lang/syntax/source.ts";
import type { Place } from "../results.ts";
import type { RawDefinition, Site } from "./definitions.ts";
import { authorOf, isOwnFile, type ModuleNode, plainFile } from "./module-node.ts";
import { itemPositions, positionOfSite } from "./source-text.ts";

export function placeAt(context: TaskContext, position: Position): Place | undefined {
  const source = sourceAt(position);
  return source && { file: context.displayPath(source.name), line: source.lineAndColumn(position - source.base).line };
}

export function isOwnPosition(context: TaskContext, position: Position): boolean {
  const file = sourceAt(position)?.name;
  return file !== undefined && isOwnFile(context, file);
}

export function placeOfModule(module: ModuleNode): Place {
  const { context } = module.loader;
  const file = context.displayPath(module.home);
  // A module that a helper makes, such as a renaming, has no text but the line that imports it.
  const written =
    placeAt(context, module.origin) ?? (module.own && !module.definition ? placeOfImport(module) : undefined);
  return written?.file === file ? written : { file, line: null };
}

/**
 * The innermost attribute that the definition's author wrote. Sets pass between files, so a position counts only on
 * the side, the user's or an input's, where the module itself was written.
 */
export function authoredSite({ module, site }: RawDefinition): Site | undefined {
  const { context } = module.loader;
  const { own } = module;
  for (let at: Site | undefined = site; at; at = at.outer) {
    const author = authorOf(context, at.position);
    if (author !== undefined && isOwnFile(context, author) === own) return at;
  }
  return undefined;
}

export function placeOfDefinition(definition: RawDefinition): Place {
  const { module, file } = definition;
  const { context } = module.loader;
  // `mkDefinition` names a file of its own.
  if (file !== module.file) return { file: context.displayPath(plainFile(file)), line: null };
  const site = authoredSite(definition);
  return (site && placeAt(context, module.own ? positionOfSite(site) : site.position)) ?? placeOfModule(module);
}

/** As `placeOfDefinition`, but for a set that a helper makes, the line that calls the helper. */
export function placeInModule(definition: RawDefinition): Place {
  const { home, loader } = definition.module;
  let site: Site | undefined = definition.site;
  while (site && sourceAt(site.position)?.name !== home) site = site.outer;
  return (site && placeAt(loader.context, positionOfSite(site))) ?? placeOfDefinition(definition);
}

/** Where the user imports `module`: the nearest line of their own on its import chain. */
export function placeOfImport(module: ModuleNode): Place | undefined {
  const { parent, definition } = module;
  if (definition && definition.module === parent && parent.own) return placeOfDefinition(definition);
  if (parent === undefined) return undefined;
  const { context } = module.loader;
  const position = parent.body.positionOf("imports");
  if (!isOwnPosition(context, position)) return placeOfImport(parent);
  const items = parent.body.has("require") ? [] : itemPositions({ position, steps: [] });
  return placeAt(context, items[parent.imports.indexOf(module)] ?? position);
}
