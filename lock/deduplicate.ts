import { type Copy, findDuplicates } from "./duplicates.ts";
import { brokenFollows, findInput } from "./follows.ts";
import {
  type InputPath,
  isFlakeId,
  isFollows,
  type LockedNode,
  type LockGraph,
  type LockNode,
  nodeAt,
  withEdge,
} from "./graph.ts";
import { sourceOf } from "./source-identity.ts";

/** A follows that removes one duplicate. */
export interface Follows {
  path: InputPath;
  target: InputPath;
  source: string;
}

/** Whether `node` is `dependency` or depends on it, through follows too. */
function reaches(graph: LockGraph, node: LockNode, dependency: LockNode | undefined): boolean {
  const reached = new Set([node]);
  for (const { inputs } of reached) {
    for (const edge of inputs.values()) {
      const next = isFollows(edge) ? findInput(graph, edge) : edge;
      // `follows = ""` is the usual way to cut an input off, not a real dependency on the root.
      if (next && next !== graph) reached.add(next);
    }
  }
  return dependency !== undefined && reached.has(dependency);
}

const sameVersion = ({ original: a }: LockedNode, { original: b }: LockedNode): boolean =>
  a.ref === b.ref && a.rev === b.rev;
const sameName = (a: Copy, b: Copy): boolean => a.path.at(-1) === b.path.at(-1);

/** A flake with both `nixpkgs` and `nixpkgs-stable` means them to differ. */
function isOneOfSeveral(graph: LockGraph, { path, node }: Copy): boolean {
  const owner = path.slice(0, -1);
  return [...(nodeAt(graph, owner)?.inputs.keys() ?? [])].some((name) => {
    const sibling =
      name === path.at(-1) ? undefined : (findInput(graph, [...owner, name]) as Partial<LockedNode> | undefined);
    return sibling?.original !== undefined && sourceOf(sibling.original) === sourceOf(node.original);
  });
}

/** Another branch is imposed only where the user chose it, by making it one of the flake's own inputs. */
function isSubstitute(graph: LockGraph, copy: Copy, target: Copy): boolean {
  if (sameVersion(copy.node, target.node)) return true;
  return target.path.length === 1 && (sameName(copy, target) || !isOneOfSeveral(graph, copy));
}

/** The flake's own inputs come first; among them, one with the same branch, then one with the same name. */
function preference(copy: Copy, target: Copy): number {
  return (
    (target.path.length === 1 ? 4 : 0) +
    (sameVersion(copy.node, target.node) ? 2 : 0) +
    (sameName(copy, target) ? 1 : 0)
  );
}

function canFollow(graph: LockGraph, copy: Copy, target: Copy): boolean {
  const node = nodeAt(graph, target.path);
  if (!node || (copy.node.flake && !node.flake) || !target.path.every(isFlakeId)) return false;
  if (!isSubstitute(graph, copy, target)) return false;
  // A flake that came to depend on itself would never finish evaluating.
  if (reaches(graph, node, nodeAt(graph, copy.path.slice(0, -1)))) return false;
  return brokenFollows(withEdge(graph, copy.path, target.path)).length === 0;
}

/**
 * The follows that leave one copy of each source, as far as `mayFollow` allows. Shallow copies go first, since each
 * takes the duplicates beneath it along. The flake's own inputs always stay.
 */
export function followsToAdd(lock: LockGraph, mayFollow: (path: InputPath) => boolean, most = Infinity): Follows[] {
  const candidates = findDuplicates(lock)
    .flatMap(({ source, copies }) => copies.map((copy, index) => ({ source, copy, earlier: copies.slice(0, index) })))
    .filter(({ copy }) => copy.path.length > 1 && mayFollow(copy.path))
    .sort((a, b) => a.copy.path.length - b.copy.path.length);
  const follows: Follows[] = [];
  let graph = lock;
  for (const { source, copy, earlier } of candidates) {
    if (follows.length >= most) break;
    if (!nodeAt(graph, copy.path)) continue;
    const target = earlier
      .sort((a, b) => preference(copy, b) - preference(copy, a))
      .find((other) => canFollow(graph, copy, other));
    if (!target) continue;
    graph = withEdge(graph, copy.path, target.path);
    follows.push({ path: copy.path, target: target.path, source });
  }
  return follows;
}
