// The lock graph. A node has named inputs; each is another node, or a follows: a path of input names from the root,
// kept unresolved as Nix keeps it. The graph is plain data, so it crosses threads as it is.

import type { Reference } from "../fetch/reference.ts";
import { toByteString } from "../store/bytes.ts";

/** Input names from the root down. The empty path is the root itself. */
export type InputPath = readonly string[];

export type Edge = LockedNode | InputPath;

export interface LockNode {
  readonly inputs: ReadonlyMap<string, Edge>;
}

export interface LockedNode extends LockNode {
  /** The reference as declared. */
  readonly original: Reference;
  /** The pin. */
  readonly locked: Reference;
  readonly flake: boolean;
  /** For a relative path, the flake that it is relative to. */
  readonly parent?: InputPath;
}

/** A whole lock is its root node. */
export type LockGraph = LockNode;

export const emptyLock: LockGraph = { inputs: new Map() };

/** Far above real use: the largest public locks have a few thousand nodes and are about ten levels deep. */
export const lockLimits = { depth: 100, inputs: 100_000 } as const;

export const isFollows = (edge: Edge): edge is InputPath => Array.isArray(edge);

/** Whether a follows, a registry or the command line can name an input so. */
export const isFlakeId = (name: string): boolean => /^[a-zA-Z][a-zA-Z0-9_-]*$/.test(name);

export const formatInputPath = (path: InputPath): string => path.join("/");

export const splitInputPath = (text: string): InputPath => text.split("/").filter(Boolean);

export const startsWithPath = (path: InputPath, prefix: InputPath): boolean =>
  prefix.length <= path.length && prefix.every((name, index) => name === path[index]);

export function samePath(a: InputPath | undefined, b: InputPath | undefined): boolean {
  return a && b ? a.length === b.length && startsWithPath(a, b) : a === b;
}

/** Nix orders names by their UTF-8 bytes. */
export function compareNames(a: string, b: string): number {
  return a === b ? 0 : toByteString(a) < toByteString(b) ? -1 : 1;
}

export function sortedByName<Value>(entries: Iterable<[string, Value]>): [string, Value][] {
  return [...entries].sort(([a], [b]) => compareNames(a, b));
}

/** The edge at `path`, passing through no follows. */
export function edgeAt(graph: LockGraph, path: InputPath): Edge | undefined {
  let edge = graph.inputs.get(path[0]);
  for (const name of path.slice(1)) edge = edge && !isFollows(edge) ? edge.inputs.get(name) : undefined;
  return edge;
}

/** The node at `path`, passing through no follows. */
export function nodeAt(graph: LockGraph, path: InputPath): LockedNode | undefined {
  const edge = edgeAt(graph, path);
  return edge && !isFollows(edge) ? edge : undefined;
}

/** Every edge, depth first in name order. The inputs of a shared node are listed once. */
export function allInputs(graph: LockGraph): [path: InputPath, edge: Edge][] {
  const found: [InputPath, Edge][] = [];
  const seen = new Set<LockNode>();
  const visit = (node: LockNode, prefix: InputPath): void => {
    if (seen.has(node)) return;
    seen.add(node);
    for (const [name, edge] of sortedByName(node.inputs)) {
      const path = [...prefix, name];
      found.push([path, edge]);
      if (!isFollows(edge)) visit(edge, path);
    }
  };
  visit(graph, []);
  return found;
}

/** Every node but the root, with its path. */
export function allNodes(graph: LockGraph): [path: InputPath, node: LockedNode][] {
  return allInputs(graph).filter((entry): entry is [InputPath, LockedNode] => !isFollows(entry[1]));
}

/** A copy of `node` in which `path` leads to `edge`, or to nothing. */
export function withEdge<Node extends LockNode>(node: Node, [name, ...rest]: InputPath, edge: Edge | undefined): Node {
  const inputs = new Map(node.inputs);
  const child = inputs.get(name);
  if (rest.length > 0) {
    if (child && !isFollows(child)) inputs.set(name, withEdge(child, rest, edge));
  } else if (edge) inputs.set(name, edge);
  else inputs.delete(name);
  return { ...node, inputs };
}
