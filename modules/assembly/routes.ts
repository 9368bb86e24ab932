// An import graph, boiled down to the steps that people wrote: aspects, users and their own files.
import { noPosition } from "../../lang/syntax/source.ts";
import { fromByteString } from "../../store/bytes.ts";
import { showOptionPath } from "../option-path.ts";
import { ownPlaceOfError, showPlace } from "../place.ts";
import { disabledKeys, type ModuleNode } from "../provenance/module-node.ts";
import { placeOfImport } from "../provenance/places.ts";
import { brief } from "../provenance/probe.ts";
import type { Route, SkippedImport } from "../results.ts";
import type { AspectEntry, AspectIndex } from "./aspects.ts";
import { type Assembly, homeUsers } from "./assemble.ts";

/** The aspect that `node` begins. The wrappers between an aspect and its definitions do not begin it again. */
export function aspectBegunBy(index: AspectIndex, node: ModuleNode): AspectEntry | undefined {
  const aspect = index.of(node);
  for (let above = node.parent; aspect && above?.loader === node.loader; above = above.parent) {
    const enclosing = index.of(above);
    if (enclosing) return enclosing === aspect && above.source !== node.source ? undefined : aspect;
  }
  return aspect;
}

export function skippedImport(node: ModuleNode): SkippedImport | undefined {
  const { error, loader } = node;
  if (!error) return undefined;
  const place = ownPlaceOfError(error) ??
    placeOfImport(node) ?? { file: loader.context.displayPath(node.home), line: null };
  return { ...place, error: brief(error) };
}

function describeMissing({ error, file, line }: SkippedImport): string {
  const input = error.data?.input;
  const what = typeof input === "string" ? `from the input ${input}` : error.message.trim().split("\n")[0];
  return `${what} (${showPlace({ file, line })})`;
}

/** `import ./a.nix`, as the whole of a nested home or system: its text lies in another file than its definition. */
function isWholeFile({ home, parent, definition, origin }: ModuleNode): boolean {
  const isRoot = parent !== undefined && definition !== undefined && parent.parent === definition.module;
  return isRoot && origin !== noPosition && home !== definition.module.home;
}

export function routesOf(index: AspectIndex, assembly: Assembly): Route[] {
  const disabled = disabledKeys(assembly.roots);
  const seen = new Set<string>();
  const step = (kind: Route["kind"], name: string, below: () => Route[]): Route[] => {
    if (seen.has(`${kind} ${name}`)) return [{ kind, name, repeated: true, imports: [] }];
    seen.add(`${kind} ${name}`);
    return [{ kind, name, imports: below() }];
  };
  // One fault in a framework fails every module that it wraps.
  const missing = (name: string): Route[] => step("missing", name, () => []).filter(({ repeated }) => !repeated);
  const denRoutes = new Map<string, Route>();
  const underIncluder = (node: ModuleNode, [route]: Route[]): Route[] => {
    const includer = index
      .includersOf(node)
      .flatMap(({ id }) => denRoutes.get(id) ?? [])
      .at(-1);
    denRoutes.set(route.name, route);
    includer?.imports.push(route);
    return includer ? [] : [route];
  };
  const visit = (node: ModuleNode): Route[] => {
    if (disabled.has(node.key)) return [];
    const skipped = skippedImport(node);
    const below = (): Route[] => (skipped ? missing(describeMissing(skipped)) : node.imports.flatMap(visit));
    const aspect = aspectBegunBy(index, node);
    // den hands over an aspect in several pieces, and sees to it that each loads once.
    if (aspect?.style === "den" && seen.has(`aspect ${aspect.id}`)) return below();
    if (aspect?.style === "den") return underIncluder(node, step("aspect", aspect.id, below));
    if (aspect) return step("aspect", aspect.id, below);
    return node.own && !skipped && (node.isFile || isWholeFile(node))
      ? step("file", node.loader.context.displayPath(node.home), below)
      : below();
  };
  const nested = assembly.nested.map((inner): Route => {
    const user = inner.path[0] === homeUsers[0] ? fromByteString(inner.path[homeUsers.length]) : undefined;
    return {
      kind: user ? "user" : "system",
      name: user ?? showOptionPath(inner.path),
      imports: routesOf(index, inner),
    };
  });
  return [
    ...assembly.roots.flatMap(visit),
    ...nested.filter(({ kind, imports }) => kind === "user" || imports.length > 0),
  ];
}

/** The import chain of a module, outermost first. */
export function chainOf(index: AspectIndex, module: ModuleNode): string[] {
  const steps: string[] = [];
  for (let node: ModuleNode | undefined = module; node; node = node.parent) {
    const onlyRelocates = node.body.size === 2 && node.body.has("_file") && node.body.has("imports");
    const holdsText = node.isFile || (node.own && node.origin !== noPosition && !onlyRelocates);
    const file = holdsText ? node.loader.context.displayPath(node.home) : undefined;
    if (file !== undefined && file !== steps.at(-1)) steps.push(file);
    const aspect = aspectBegunBy(index, node);
    if (aspect)
      steps.push(
        aspect.id,
        ...index
          .includersOf(node)
          .map(({ id }) => id)
          .reverse(),
      );
  }
  return steps.reverse();
}
