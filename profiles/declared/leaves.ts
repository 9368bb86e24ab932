// The content of a file or folder, read the same way from evaluation's files and from the real store.
import { resolvePath } from "../../lang/paths.ts";
import type { SourceTree } from "../../store/source-tree.ts";
import { storePathOf } from "../../store/store-path.ts";

/** `path` is "" for a file that stands alone. It and `link` are byte strings. */
export type Leaf = { path: string; bytes: Uint8Array; executable: boolean } | { path: string; link: string };

export interface Limits {
  entries: number;
  bytes: number;
  /** Follow links from one store object into another, which only the real store is sure to have. */
  acrossObjects?: boolean;
}

export type Content = { leaves: Leaf[]; isFolder: boolean };

const mostLinks = 40;

/** Where `path` leads, as long as that is in the store. */
function resolveInStore(tree: SourceTree, path: string, limits: Limits, links = 0): string | undefined {
  const top = storePathOf(path);
  if (top === undefined || links > mostLinks) return undefined;
  const names = path.slice(top.length).split("/");
  let reached = top;
  for (const [index, name] of names.entries()) {
    if (name) reached += `/${name}`;
    const kind = tree.kindOf(reached.slice(1));
    if (kind === undefined) return undefined;
    if (kind !== "symlink") continue;
    const target = resolvePath(`${reached}/..`, tree.readLink(reached.slice(1)));
    if (storePathOf(target) !== top && !limits.acrossObjects) return undefined;
    return resolveInStore(tree, [target, ...names.slice(index + 1)].join("/"), limits, links + 1);
  }
  return reached;
}

/** Links to files are replaced by the files, since the folder is copied away from what surrounds it. */
export function readContent(tree: SourceTree, source: string, limits: Limits): Content | "absent" | "too-large" {
  const root = resolveInStore(tree, source, limits) ?? source;
  const leaves: Leaf[] = [];
  let bytes = 0;
  const visit = (location: string, path: string): boolean => {
    const ownKind = tree.kindOf(location.slice(1));
    const real = ownKind === "symlink" ? resolveInStore(tree, location, limits) : location;
    const kind = real && tree.kindOf(real.slice(1));
    if (real && (kind === "regular" || kind === "executable")) {
      const content = tree.readFile(real.slice(1));
      bytes += content.length;
      leaves.push({ path, bytes: content, executable: kind === "executable" });
    } else if (ownKind === "symlink") leaves.push({ path, link: tree.readLink(location.slice(1)) });
    else if (ownKind === "directory") {
      const entries = tree.readDirectory(location.slice(1));
      return entries.every(([name]) => visit(`${location}/${name}`, path ? `${path}/${name}` : name));
    }
    return leaves.length <= limits.entries && bytes <= limits.bytes;
  };
  const kind = tree.kindOf(root.slice(1));
  if (kind === undefined) return "absent";
  return visit(root, "") ? { leaves, isFolder: kind === "directory" } : "too-large";
}
