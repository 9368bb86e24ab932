// `lib.filesystem` and `lib.path`

import { childPath, filesBelow } from "../../../import-tree/api.ts";
import { resolvePath } from "../../../lang/paths.ts";
import {
  Attrs,
  call,
  describeType,
  force,
  forceAttrs,
  forceList,
  isString,
  type Lazy,
  lazy,
  NixPath,
  select,
  textOf,
  type Value,
} from "../../../lang/values/index.ts";
import { type Fields, lambda, set, thrown, withPattern } from "../natives.ts";
import type { Library, Runtime } from "../runtime.ts";
import { isUnderStorePath } from "./packages.ts";

export function hasKind(runtime: Runtime, path: Lazy, kind: string): boolean {
  return runtime.run("pathExists", path) === true && runtime.run("readFileType", path) === kind;
}

function packagesIn(library: Library, settings: Attrs): Lazy {
  const { runtime, lib } = library;
  const folder = select(settings, "directory");
  const build = (tools: Lazy, file: Lazy): Value => call(select(tools, "callPackage"), file, Attrs.empty);
  const own = childPath(folder, "package.nix");
  if (runtime.run("pathExists", own) === true) return build(settings, own);
  const members = (tools: Attrs): Attrs =>
    Attrs.from(
      forceAttrs(runtime.run("readDir", folder))
        .entries()
        .flatMap(([name, kind]): [string, Lazy][] => {
          const path = childPath(folder, name);
          if (force(kind) === "directory")
            return [[name, lazy(() => packagesIn(library, tools.update(set({ directory: path }))))]];
          if (force(kind) !== "regular")
            throw thrown(`packagesFromDirectoryRecursive: ${name} is neither a file nor a folder`);
          return name.endsWith(".nix") ? [[name.slice(0, -".nix".length), lazy(() => build(tools, path))]] : [];
        }),
    );
  if (!settings.has("newScope")) return members(settings);
  const inScope = lambda((self) => members(settings.map((_, name) => lazy(() => select(self, name)))));
  return call(select(lib, "recurseIntoAttrs"), call(select(lib, "makeScope"), select(settings, "newScope"), inScope));
}

export function filesystem(library: Library): Fields {
  const { runtime } = library;
  return {
    ...runtime.inherit("baseNameOf dirOf isPath readDir readFileType hashFile"),
    pathType: (path) => runtime.run("readFileType", path),
    pathIsDirectory: (path) => hasKind(runtime, path, "directory"),
    pathIsRegularFile: (path) => hasKind(runtime, path, "regular"),
    listFilesRecursive: (folder) => filesBelow(runtime.evaluator, force(folder)),
    resolveDefaultNix(path) {
      const value = force(path);
      if (isString(value) && textOf(value).endsWith("/") && !hasKind(runtime, value, "directory"))
        return runtime.interpolate([value, "default.nix"]);
      return hasKind(runtime, value, "directory") ? childPath(value, "default.nix") : value;
    },
    packagesFromDirectoryRecursive: withPattern(
      "packagesFromDirectoryRecursive",
      "callPackage newScope? directory",
      (settings) => packagesIn(library, settings),
    ),
  };
}

export function forcePath(name: string, item: Lazy): string {
  const value = force(item);
  if (value instanceof NixPath) return value.path;
  throw thrown(`${name} takes a path, but was given ${describeType(value)}`);
}

const segmentsOf = (path: string): string[] => path.split("/").filter((name) => name !== "" && name !== ".");
const subpathOf = (segments: readonly string[]): string => `./${segments.join("/") || "."}`;

export function isWithin(folder: string, path: string): boolean {
  return path === folder || path.startsWith(folder === "/" ? folder : `${folder}/`);
}

function isSubpath(value: Value): boolean {
  return isString(value) && /^[^/]/.test(textOf(value)) && !segmentsOf(textOf(value)).includes("..");
}

function subpathSegments(item: Lazy): string[] {
  const value = force(item);
  if (isString(value) && isSubpath(value)) return segmentsOf(textOf(value));
  throw thrown("a subpath must be a string that is not empty, does not start with / and has no .. in it");
}

export function path(runtime: Runtime): Fields {
  return {
    append: (base, subpath) =>
      new NixPath(resolvePath(forcePath("path.append", base), subpathOf(subpathSegments(subpath)))),
    hasPrefix: (folder, inner) => isWithin(forcePath("path.hasPrefix", folder), forcePath("path.hasPrefix", inner)),
    removePrefix(prefix, whole) {
      const [folder, inner] = [prefix, whole].map((item) => forcePath("path.removePrefix", item));
      if (!isWithin(folder, inner)) throw thrown(`path.removePrefix: ${inner} is not inside ${folder}`);
      return subpathOf(segmentsOf(inner.slice(folder.length)));
    },
    splitRoot: (whole) =>
      set({ root: new NixPath("/"), subpath: subpathOf(segmentsOf(forcePath("path.splitRoot", whole))) }),
    hasStorePathPrefix: (whole) => isUnderStorePath(runtime, forcePath("path.hasStorePathPrefix", whole)),
    subpath: {
      isValid: (value) => isSubpath(force(value)),
      components: subpathSegments,
      normalise: (subpath) => subpathOf(subpathSegments(subpath)),
      join: (subpaths: Lazy) => subpathOf(forceList(subpaths).flatMap(subpathSegments)),
    },
  };
}
