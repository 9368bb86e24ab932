// import-tree as a Nix value. A tree is an immutable set of settings; each method gives a new tree, and calling one
// gives a module that imports its files.

import type { Evaluator } from "../lang/evaluator.ts";
import { canonicalPath } from "../lang/paths.ts";
import {
  Attrs,
  ContextBuilder,
  call,
  coerceToString,
  force,
  forceAttrs,
  forceBool,
  forceList,
  isList,
  isString,
  type Lazy,
  lazy,
  NixError,
  NixPath,
  nativeFunction,
  select,
  selectOptional,
  textOf,
  toNixString,
  type Value,
} from "../lang/values/index.ts";
import { exclusionOf } from "./discover.ts";

interface Settings {
  readonly roots: readonly Lazy[];
  /** They get a file's path below its root, with a leading slash. */
  readonly filters: readonly ((subject: Lazy) => boolean)[];
  readonly transforms: readonly Lazy[];
  readonly api: Attrs;
  /** Replaces the default rules. */
  readonly firstFilter?: Lazy;
  /** Gets the list of files, in place of making a module of it. */
  readonly consumer?: Lazy;
  readonly hasLib: boolean;
}

const initial: Settings = { roots: [], filters: [], transforms: [], api: Attrs.empty, hasLib: false };

function builtin(evaluator: Evaluator, name: string, ...args: Lazy[]): Value {
  return call(select(evaluator.builtins, name), ...args);
}

/** `folder + "/name"` */
export function childPath(folder: Value, name: string): Value {
  if (folder instanceof NixPath) return new NixPath(canonicalPath(`${folder.path}/${name}`));
  const context = new ContextBuilder();
  return context.attach(`${coerceToString(folder, context, undefined)}/${name}`);
}

/** `lib.filesystem.listFilesRecursive`: the order of `discoverFiles`, through the evaluator. */
export function filesBelow(evaluator: Evaluator, folder: Value): Value[] {
  return forceAttrs(builtin(evaluator, "readDir", folder))
    .entries()
    .flatMap(([name, kind]) =>
      force(kind) === "directory" ? filesBelow(evaluator, childPath(folder, name)) : [childPath(folder, name)],
    );
}

const pathText = (value: Value): string => textOf(toNixString(value));
const isTree = (value: Value): boolean => selectOptional(value, "__config", "__functor") !== undefined;
const isPathLike = (value: Value): boolean =>
  value instanceof NixPath || isString(value) || (value instanceof Attrs && value.has("outPath"));

function flatten(item: Lazy): Value[] {
  const value = force(item);
  return isList(value) ? value.flatMap(flatten) : [value];
}

function leavesOf(evaluator: Evaluator, settings: Settings, argument: Lazy): Lazy[] {
  const isFolder = (value: Value): boolean =>
    isPathLike(value) && builtin(evaluator, "readFileType", value) === "directory";
  const expand = (root: Value): Value[] => {
    if (isTree(root)) return flatten(select(call(select(root, "withLib"), Attrs.empty), "files"));
    if (root instanceof Attrs && root.has("outPath")) return expand(select(root, "outPath"));
    return isFolder(root) ? filesBelow(evaluator, root) : [root];
  };
  const roots = flatten([settings.roots, argument]);
  const folders = roots.filter(isFolder).map(pathText);
  const belowRoot = (path: string): string =>
    path.slice(folders.find((folder) => path.startsWith(folder))?.length ?? 0);
  const isWanted = (leaf: Value): boolean => {
    const subject = isPathLike(leaf) ? belowRoot(pathText(leaf)) : leaf;
    const passesFirst =
      settings.firstFilter === undefined
        ? typeof subject !== "string" || exclusionOf(subject) === undefined
        : forceBool(call(settings.firstFilter, subject));
    return passesFirst && settings.filters.every((filter) => filter(subject));
  };
  const transformed = (leaf: Lazy): Lazy =>
    settings.transforms.reduce((value, transform) => lazy(() => call(transform, value)), leaf);
  return roots.flatMap(expand).filter(isWanted).map(transformed);
}

function resultOf(evaluator: Evaluator, settings: Settings, argument: Lazy): Lazy {
  const leaves = lazy(() => leavesOf(evaluator, settings, argument));
  if (settings.consumer === undefined) {
    return Attrs.of({ imports: [nativeFunction("import-tree", (_args) => Attrs.of({ imports: leaves }))] });
  }
  if (!settings.hasLib)
    throw new NixError("throw", "import-tree lists files only after withLib", {
      hint: "Write (import-tree.withLib lib).leafs PATH.",
    });
  return call(settings.consumer, leaves);
}

function treeOf(evaluator: Evaluator, settings: Settings): Attrs {
  const changed = (changes: Partial<Settings>): Attrs => treeOf(evaluator, { ...settings, ...changes });
  const method = (name: string, change: (argument: Lazy) => Partial<Settings>): [string, Lazy] => [
    name,
    nativeFunction(name, (argument) => changed(change(argument))),
  ];
  const filters = (name: string, test: (argument: Lazy, subject: Lazy) => boolean): [string, Lazy][] => [
    method(name, (argument) => ({ filters: [...settings.filters, (subject) => test(argument, subject)] })),
    method(`${name}Not`, (argument) => ({ filters: [...settings.filters, (subject) => !test(argument, subject)] })),
  ];
  const listing = { consumer: nativeFunction("leafs", (leaves) => forceList(leaves)) };
  const invoke = nativeFunction("import-tree", (_self, argument) => {
    // A tree that is imported as it is gets called with the module arguments.
    const value = force(argument);
    return resultOf(evaluator, settings, value instanceof Attrs && value.has("options") ? [] : value);
  });
  const tree: Attrs = Attrs.from([
    ...settings.api.entries().map(([name, extension]): [string, Lazy] => [name, lazy(() => call(extension, tree))]),
    ...filters("filter", (predicate, subject) => forceBool(call(predicate, subject))),
    ...filters("match", (pattern, subject) => builtin(evaluator, "match", pattern, subject) !== null),
    method("map", (transform) => ({ transforms: [...settings.transforms, transform] })),
    method("addPath", (root) => ({ roots: [...settings.roots, root] })),
    method("addAPI", (api) => ({ api: settings.api.update(forceAttrs(api)) })),
    method("withLib", () => ({ hasLib: true })),
    method("initFilter", (firstFilter) => ({ firstFilter })),
    method("pipeTo", (consumer) => ({ consumer })),
    ["leafs", lazy(() => changed(listing))],
    ["result", lazy(() => resultOf(evaluator, settings, []))],
    ["files", lazy(() => resultOf(evaluator, { ...settings, ...listing }, []))],
    ["new", lazy(() => importTree(evaluator))],
    ["__functor", invoke],
    // Trees recognise one another by this.
    ["__config", Attrs.of({ __functor: invoke })],
  ]);
  return tree;
}

export function importTree(evaluator: Evaluator): Attrs {
  return treeOf(evaluator, initial);
}
