import type { Binding } from "../bindings.ts";
import { onRow } from "../bindings.ts";
import type { Model } from "../model.ts";
import { theme } from "../screen/theme.ts";

export interface TreeShape<Node> {
  key(node: Node): string;
  children(node: Node): readonly Node[];
  /** Before the user has opened or closed it. */
  startsOpen(node: Node): boolean;
  matches(node: Node): boolean;
}

export interface TreeRow<Node> {
  node: Node;
  key: string;
  parent?: string;
  /** Undefined for a leaf. */
  isOpen?: boolean;
  /** What goes before its name. */
  indent: string;
}

/** The rows in sight. Under a filter those are the matches and the way to each. */
export function treeRows<Node>({ list }: Model, roots: readonly Node[], shape: TreeShape<Node>): TreeRow<Node>[] {
  const isFiltered = list.filter.text !== "";
  const leadsToMatch = (node: Node): boolean => shape.matches(node) || shape.children(node).some(leadsToMatch);
  const rowsOf = (nodes: readonly Node[], depth: number, parent?: string): TreeRow<Node>[] =>
    (isFiltered ? nodes.filter(leadsToMatch) : nodes).flatMap((node) => {
      const [key, children] = [shape.key(node), shape.children(node)];
      const isOpen = children.length === 0 ? undefined : isFiltered || (list.opened.get(key) ?? shape.startsOpen(node));
      const indent = "  ".repeat(depth) + (isOpen === undefined ? "  " : theme.dim(isOpen ? "▾ " : "▸ "));
      return [{ node, key, parent, isOpen, indent }, ...(isOpen ? rowsOf(children, depth + 1, key) : [])];
    });
  return rowsOf(roots, 0);
}

export const treeBindings: Binding[] = [
  onRow<TreeRow<unknown>>({
    keys: ["right", "l"],
    label: "unfold",
    help: "Unfold the branch",
    unavailable: (_, { isOpen }) => (isOpen === false ? undefined : "Nothing is folded here."),
    run: ({ list }, { key }) => list.opened.set(key, true),
  }),
  onRow<TreeRow<unknown>>({
    keys: ["left", "h"],
    help: "Fold the branch, or go to its parent",
    run: ({ list }, { key, parent, isOpen }) => (isOpen ? list.opened.set(key, false) : list.select(parent ?? key)),
  }),
];
