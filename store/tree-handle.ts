import { statSync } from "node:fs";
import { FolderTree } from "./folder-tree.ts";
import { PackTree } from "./pack-tree.ts";
import type { SourceTree } from "./source-tree.ts";

/** Names a source tree in plain data, so that one thread can read what another fetched. */
export type TreeHandle =
  | { type: "pack"; file: string }
  /** `tracked` limits the folder to those paths, which are byte strings. */
  | { type: "folder"; root: string; tracked?: string[] };

const openPacks = new Map<string, { tree: PackTree; identity: string }>();

/** A pack never changes, so each thread opens it once, and again only after it was rebuilt. */
export function openTree(handle: TreeHandle): SourceTree {
  if (handle.type === "folder") return new FolderTree(handle.root, handle.tracked);
  const stats = statSync(handle.file, { throwIfNoEntry: false });
  const identity = `${stats?.ino}:${stats?.size}`;
  const known = openPacks.get(handle.file);
  if (known && (!stats || known.identity === identity)) return known.tree;
  const tree = new PackTree(handle.file);
  openPacks.set(handle.file, { tree, identity });
  return tree;
}
