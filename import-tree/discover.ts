// import-tree's default rules: which files under a folder become modules, in which order, and why the rest do not.

import type { SourceTree } from "../store/source-tree.ts";

export interface Exclusion {
  rule: "underscore" | "not-nix";
  /** The file or folder name that the rule objects to. */
  name: string;
}

export interface DiscoveredFile {
  /** Relative to the tree, as a byte string. */
  path: string;
  /** Absent when the file is imported. */
  exclusion?: Exclusion;
}

/** Why the default filter leaves out a file, given its path below the folder handed to import-tree. */
export function exclusionOf(pathBelowRoot: string): Exclusion | undefined {
  const names = pathBelowRoot.split("/");
  const hidden = names.find((name) => name.startsWith("_"));
  if (hidden !== undefined) return { rule: "underscore", name: hidden };
  return pathBelowRoot.endsWith(".nix") ? undefined : { rule: "not-nix", name: names[names.length - 1] };
}

export function describeExclusion({ rule, name }: Exclusion): string {
  return rule === "underscore" ? `${name} starts with an underscore` : "not a .nix file";
}

/**
 * Every file under the folder `root`, in import order: depth first, names in byte order.
 * A symlink counts as a file, so a linked folder is not entered.
 */
export function discoverFiles(tree: Pick<SourceTree, "readDirectory">, root: string): DiscoveredFile[] {
  const prefix = root === "" ? "" : `${root}/`;
  const below = (folder: string, folderPrefix: string): string[] =>
    tree
      .readDirectory(folder)
      .flatMap(([name, kind]) =>
        kind === "directory" ? below(folderPrefix + name, `${folderPrefix}${name}/`) : [folderPrefix + name],
      );
  return below(root, prefix).map((path) => ({ path, exclusion: exclusionOf(path.slice(prefix.length)) }));
}
