import type { Reference } from "../fetch/reference.ts";
import { findDuplicates } from "./duplicates.ts";
import { resolveInput } from "./follows.ts";
import {
  type Edge,
  formatInputPath,
  type InputPath,
  isFollows,
  type LockedNode,
  type LockGraph,
  type LockNode,
  sortedByName,
} from "./graph.ts";

/** One input, ready to show or to print as JSON. */
export interface InputEntry {
  name: string;
  /** Such as `home-manager/nixpkgs`. */
  path: string;
  /** The target as written; "" is the root flake. */
  follows?: string;
  /** For a follows, the path of the node that it ends at. Absent when it is dangling or circular. */
  resolvesTo?: string;
  /** For a follows, these three describe the node that it ends at. */
  original?: Reference;
  locked?: Reference;
  flake?: boolean;
  /** The first copy of the same source, when this is a later one. */
  duplicateOf?: string;
  /** Empty for a follows. */
  inputs: InputEntry[];
}

const pinOf = ({ original, locked, flake }: Partial<LockedNode>): Partial<InputEntry> => ({ original, locked, flake });

/** The lock as a tree in name order, with follows and duplicates marked. It needs nothing but the lock. */
export function inputTree(graph: LockGraph): InputEntry[] {
  const firstCopy = new Map(
    findDuplicates(graph).flatMap(({ copies: [first, ...rest] }) => rest.map(({ input }) => [input, first.input])),
  );
  const describe = (edge: Edge, path: InputPath): Partial<InputEntry> => {
    if (!isFollows(edge)) return { ...pinOf(edge), duplicateOf: firstCopy.get(formatInputPath(path)) };
    const end = resolveInput(graph, edge);
    return {
      follows: formatInputPath(edge),
      ...(end.kind === "found" && { resolvesTo: formatInputPath(end.path), ...pinOf(end.node) }),
    };
  };
  const entriesOf = (node: LockNode, prefix: InputPath): InputEntry[] =>
    sortedByName(node.inputs).map(([name, edge]) => {
      const path = [...prefix, name];
      const inputs = isFollows(edge) ? [] : entriesOf(edge, path);
      return { name, path: formatInputPath(path), ...describe(edge, path), inputs };
    });
  return entriesOf(graph, []);
}

export function flattenInputs(entries: InputEntry[]): InputEntry[] {
  return entries.flatMap((entry) => [entry, ...flattenInputs(entry.inputs)]);
}

/** The part of the tree that leads to the input `name` (a name or a path), to its copies, and to what follows them. */
export function pathsTo(graph: LockGraph, name: string): InputEntry[] {
  const tree = inputTree(graph);
  const all = flattenInputs(tree);
  const named = all.filter((entry) => entry.name === name || entry.path === name);
  const nodes = new Set(named.map((entry) => entry.resolvesTo ?? entry.path));
  for (const { copies } of name.includes("/") ? [] : findDuplicates(graph)) {
    if (copies.some(({ input }) => nodes.has(input))) for (const { input } of copies) nodes.add(input);
  }
  const prune = (entries: InputEntry[]): InputEntry[] =>
    entries
      .map((entry) => ({ ...entry, inputs: prune(entry.inputs) }))
      .filter((entry) => entry.inputs.length > 0 || nodes.has(entry.resolvesTo ?? entry.path));
  return prune(tree);
}
