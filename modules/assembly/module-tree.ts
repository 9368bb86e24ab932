// Which files are modules, and why the others are not. Roots are not read from `flake.nix` but seen: a root is a
// folder that evaluation listed and then imported from, so import-tree and home-made loaders come out alike.
import type { Diagnostic } from "../../failsafe/error.ts";
import type { TaskContext } from "../../flake/evaluation/task-context.ts";
import { discoverFiles, exclusionOf } from "../../import-tree/discover.ts";
import { directoryOf } from "../../lang/paths.ts";
import { fromByteString, toByteString } from "../../store/bytes.ts";
import { groupBy } from "../group-by.ts";
import { belowRoot, isUnder } from "../module-roots.ts";
import { everyNode, type ModuleNode } from "../provenance/module-node.ts";
import { brief, optional } from "../provenance/probe.ts";
import type { ModuleTree, TreeFile } from "../results.ts";
import { withNested } from "./assemble.ts";
import { flakeModulesOf } from "./flake-modules.ts";
import { listedFolders } from "./observe.ts";
import { declarationOf } from "./open-target.ts";
import { describeAspects, ownFiles, type SurveyedTarget, surveyTargets } from "./survey.ts";

export function moduleRoots(context: TaskContext, modules: readonly ModuleNode[]): string[] {
  const { root } = context.flake;
  const folders = new Set(
    modules.filter(({ own }) => own).map(({ home }) => (home === `${root}/flake.nix` ? "" : directoryOf(home))),
  );
  const tops = [...folders]
    .filter((folder) => listedFolders.has(folder))
    .map((folder) => {
      let top = folder;
      while (listedFolders.has(directoryOf(top)) && directoryOf(top).startsWith(`${root}/`)) top = directoryOf(top);
      return top === root ? "." : (context.relativePath(top) ?? ".");
    });
  const distinct = [...new Set(tops)].sort();
  return distinct.filter((top) => !distinct.some((other) => other !== top && isUnder(other, top)));
}

/** Listed folders whose subfolders are imported, one `default.nix` each, as `readDir ./hosts` leads to. */
export function moduleParents(context: TaskContext, modules: readonly ModuleNode[]): string[] {
  const defaults = modules.filter(({ own, isFile, home }) => own && isFile && home.endsWith("/default.nix"));
  const parents = new Set(defaults.map(({ home }) => directoryOf(directoryOf(home))));
  return [...parents].flatMap(
    (folder) => (listedFolders.has(folder) && folder !== context.flake.root && context.relativePath(folder)) || [],
  );
}

/** Every file of the flake's source under `folder`, relative to the flake's root. */
export function filesUnder(context: TaskContext, folder: string): string[] {
  const top = (folder === "." ? context.flake.root : context.absolutePath(folder)).slice(1);
  const below = discoverFiles(context.files, top).map(({ path }) => fromByteString(path.slice(top.length + 1)));
  return folder === "." ? below : below.map((path) => `${folder}/${path}`);
}

function nodesOf({ assembly }: SurveyedTarget): ModuleNode[] {
  return assembly ? withNested(assembly).flatMap(({ modules }) => modules) : [];
}

/** The user's files that are imported but cannot be read as Nix. */
function unreadableFiles(context: TaskContext, modules: readonly ModuleNode[]): Map<string, Diagnostic> {
  const failed = modules.flatMap(({ isFile, written, file, error }): [string, Diagnostic][] => {
    if (!isFile || written !== undefined || error?.location === undefined) return [];
    const imported = context.relativePath(file);
    const isInside = [imported, `${imported}/default.nix`].includes(error.location.file);
    return isInside ? [[error.location.file, brief(error)]] : [];
  });
  return new Map(failed);
}

/** The tracked files. What git does not track is invisible to evaluation, and is added on the main thread. */
export function trackedTree(context: TaskContext): ModuleTree {
  // A flake that fails still has a tree, and it is often the tree that tells why.
  const surveyed = optional(context, () => surveyTargets(context)) ?? [];
  const aspects = describeAspects(context, surveyed);
  const flakeNodes = everyNode(flakeModulesOf(context)?.roots() ?? []);
  const targetNodes = surveyed.flatMap(nodesOf);
  const roots = moduleRoots(context, [...flakeNodes, ...targetNodes]);
  const unreadable = unreadableFiles(context, [...flakeNodes, ...targetNodes]);
  const flakeFiles = new Set(ownFiles(flakeNodes));
  const reached = new Set([...ownFiles(targetNodes), ...aspects.flatMap(({ files }) => files)]);
  const aspectsByFile = groupBy(aspects, ({ files }) => files);
  const targetsByFile = groupBy(
    surveyed,
    (each) => new Set([...ownFiles(nodesOf(each)), declarationOf(context, each.target)?.file]),
  );
  const aspectsOf = (path: string): string[] => aspectsByFile.get(path)?.map(({ id }) => id) ?? [];
  const targetsOf = (path: string): string[] => targetsByFile.get(path)?.map(({ target }) => target.name) ?? [];

  const ruleOf = (path: string): TreeFile["rule"] => {
    if (flakeFiles.has(path) || unreadable.has(path)) return undefined;
    const root = roots.find((each) => isUnder(each, path));
    const exclusion = root === undefined ? undefined : exclusionOf(toByteString(belowRoot(root, path)));
    if (exclusion || reached.has(path)) return exclusion?.rule;
    return root !== undefined && listedFolders.has(directoryOf(context.absolutePath(path))) ? "filter" : "unreached";
  };
  const listed =
    roots.length > 0
      ? roots.flatMap((root) => filesUnder(context, root))
      : filesUnder(context, ".").filter((path) => path.endsWith(".nix"));
  const paths = [...new Set([...listed, ...flakeFiles, ...reached])].filter(
    (path) => !/^flake\.(nix|lock)$/.test(path),
  );
  const files = paths.sort().map((path): TreeFile => {
    const rule = ruleOf(path);
    const status = rule ? "ignored" : "imported";
    return { path, status, rule, aspects: aspectsOf(path), targets: targetsOf(path), error: unreadable.get(path) };
  });
  return { library: context.library, roots, files };
}
