// `lib.fileset`. A file set is held as the plain list of its files, which is enough for finding modules with it.

import { filesBelow } from "../../../import-tree/api.ts";
import { baseNameOf, directoryOf } from "../../../lang/paths.ts";
import {
  type Attrs,
  describeType,
  force,
  forceList,
  forceText,
  type Lazy,
  lazy,
  NixPath,
  select,
  type Value,
} from "../../../lang/values/index.ts";
import { type Fields, forceNames, holds, lambda, set, thrown, withPattern } from "../natives.ts";
import type { Runtime } from "../runtime.ts";
import { tagOf } from "../system/definitions.ts";
import { fileName } from "../system/errors.ts";
import { forcePath, hasKind, isWithin } from "./filesystem.ts";

const filesetOf = (files: () => string[]): Attrs => set({ _type: "fileset", _files: lazy(files) });

export const emptyFileset: Lazy = lazy(() => filesetOf(() => []));

export function isFileset(runtime: Runtime, value: Value): boolean {
  return tagOf(value) === "fileset" || (value instanceof NixPath && runtime.run("pathExists", value) === true);
}

function filesOf(runtime: Runtime, item: Lazy): string[] {
  const value = force(item);
  if (tagOf(value) === "fileset") return forceNames(select(value, "_files"));
  if (!(value instanceof NixPath)) throw thrown(`expected a file set or a path, but found ${describeType(value)}`);
  if (!isFileset(runtime, value))
    throw thrown(`${value.path} does not exist. Allow that with lib.fileset.maybeMissing.`);
  return hasKind(runtime, value, "directory") ? filesBelow(runtime.evaluator, value).map(fileName) : [value.path];
}

export function unionOf(runtime: Runtime, sets: readonly Lazy[]): Attrs {
  // With the separator as the least byte, sorting gives the order of a walk through the folders.
  const key = (path: string): string => path.replaceAll("/", "\0");
  return filesetOf(() =>
    [...new Set(sets.flatMap((item) => filesOf(runtime, item)))].sort((a, b) => (key(a) < key(b) ? -1 : 1)),
  );
}

function toSource(runtime: Runtime, root: string, files: readonly string[]): Attrs {
  const kept = new Set<string>();
  for (const file of files) {
    if (!isWithin(root, file)) throw thrown(`fileset.toSource: ${file} lies outside the root ${root}`);
    for (let path = file; path !== root; path = directoryOf(path)) kept.add(path);
  }
  const [origSrc, filter] = [new NixPath(root), lambda((path, _kind) => kept.has(fileName(path)))];
  const outPath = lazy(() => runtime.run("path", set({ name: "source", path: origSrc, filter })));
  return set({ _isLibCleanSourceWith: true, name: "source", origSrc, filter, outPath });
}

export function fileset(runtime: Runtime): Fields {
  const compared = (a: Lazy, b: Lazy, wanted: boolean): Attrs =>
    filesetOf(() => {
      const others = new Set(filesOf(runtime, b));
      return filesOf(runtime, a).filter((file) => others.has(file) === wanted);
    });
  const describe = (file: string): Attrs =>
    set({
      name: baseNameOf(file),
      type: lazy(() => runtime.run("readFileType", new NixPath(file))),
      hasExt: (extension) => file.endsWith(`.${forceText(extension)}`),
    });
  return {
    empty: emptyFileset,
    isFileset: (value) => isFileset(runtime, force(value)),
    union: (a, b) => unionOf(runtime, [a, b]),
    unions: (sets) => unionOf(runtime, forceList(sets)),
    intersection: (a, b) => compared(a, b, true),
    difference: (a, b) => compared(a, b, false),
    maybeMissing: (path) =>
      isFileset(runtime, new NixPath(forcePath("fileset.maybeMissing", path)))
        ? unionOf(runtime, [path])
        : emptyFileset,
    fileFilter: (test, path) => filesetOf(() => filesOf(runtime, path).filter((file) => holds(test, describe(file)))),
    toList: (files) => filesOf(runtime, files).map((file) => new NixPath(file)),
    toSource: withPattern("fileset.toSource", "root fileset", (args) =>
      toSource(runtime, forcePath("fileset.toSource", select(args, "root")), filesOf(runtime, select(args, "fileset"))),
    ),
  };
}
