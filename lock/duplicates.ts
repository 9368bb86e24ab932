import { isRelative } from "../fetch/reference.ts";
import { allNodes, formatInputPath, type InputPath, type LockedNode, type LockGraph } from "./graph.ts";
import { sourcesOf } from "./source-identity.ts";

export interface Copy {
  /** The input path, such as `home-manager/nixpkgs`. */
  input: string;
  path: InputPath;
  node: LockedNode;
}

/** A source that the lock holds more than once. */
export interface Duplicate {
  /** Such as `github.com/nixos/nixpkgs`. */
  source: string;
  /** The flake's own inputs first, then by depth. */
  copies: Copy[];
}

/** Groups nodes by source, whatever their names. Relative paths belong to their parents, so they never count. */
export function findDuplicates(graph: LockGraph): Duplicate[] {
  const groups = new Map<string, Duplicate>();
  for (const [path, node] of allNodes(graph).sort(([a], [b]) => a.length - b.length)) {
    if (isRelative(node.locked)) continue;
    const sources = sourcesOf(node);
    const group = sources.map((source) => groups.get(source)).find(Boolean) ?? { source: sources[0], copies: [] };
    group.copies.push({ input: formatInputPath(path), path, node });
    for (const source of sources) if (!groups.has(source)) groups.set(source, group);
  }
  return [...new Set(groups.values())].filter(({ copies }) => copies.length > 1);
}
