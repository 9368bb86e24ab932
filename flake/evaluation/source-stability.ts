import { FolderTree } from "../../store/folder-tree.ts";
import { narHashOf } from "../../store/nar.ts";
import { childPath } from "../../store/source-tree.ts";
import type { MountableSource } from "./plan.ts";

/** The coarsest clock of a common file system. */
const clockTickMilliseconds = 2000;

/**
 * A work tree is hashed once and then read in place, so an edit during evaluation would file a result under the wrong
 * hash. This says whether the source still is what it was at the time `since`.
 */
export function isUnchangedSince({ tree: handle, locked }: MountableSource, since: number): boolean {
  if (handle.type !== "folder") return true;
  const tree = new FolderTree(handle.root, handle.tracked);
  let isInDoubt = false;
  try {
    const paths = [""];
    for (const path of paths) {
      const stats = tree.stat(path);
      if (!stats || (!stats.isDirectory() && stats.ctimeMs > since)) return false;
      isInDoubt ||= stats.ctimeMs > since - clockTickMilliseconds;
      if (stats.isDirectory()) for (const [name] of tree.readDirectory(path)) paths.push(childPath(path, name));
    }
    return !isInDoubt || narHashOf(tree) === locked.narHash;
  } catch {
    // Something vanished while it was being read.
    return false;
  }
}
