// What one flake of the graph inherits from those above it while its inputs are locked.

import type { Reference } from "../../fetch/reference.ts";
import {
  allInputs,
  type InputPath,
  isFollows,
  type LockedNode,
  type LockNode,
  nodeAt,
  startsWithPath,
} from "../../lock/graph.ts";
import type { InputDeclaration } from "../declarations.ts";
import type { FlakeSource } from "../flake-source.ts";

/** A declaration, and the flake that made it. Its follows and its relative path start from there. */
export interface Declared {
  declaration: InputDeclaration;
  owner: InputPath;
  commandLine?: boolean;
}

/** A node of an existing lock, and where that lock's root stands in the new graph. */
export interface Prior<Node extends LockNode = LockNode> {
  node: Node;
  base: InputPath;
}

export interface Scope {
  path: InputPath;
  /** The node whose pins are kept where they still fit. */
  prior: Prior;
  /** What the dependencies' own locks hold for this flake, outermost first. Read only when a follows was removed. */
  ownPins: (() => Prior | undefined)[];
  /** Declarations that others make for this flake's inputs, in order of precedence. */
  overrides: Map<string, Declared>[];
  /** The source of this flake and of each above it, by depth. */
  sources: (() => Promise<FlakeSource>)[];
  /** The references being locked afresh on the way here. */
  importers: Reference[];
  /** Whether this flake's inputs were taken from a lock, without reading its flake.nix. */
  trusted: boolean;
  /** Whether this flake's flake.nix is the user's own. */
  own: boolean;
  /** False beneath an input whose update failed and is being left as it was. */
  updating: boolean;
}

export function declaredBy(
  declarations: Map<string, InputDeclaration>,
  { owner, commandLine }: Omit<Declared, "declaration">,
): Map<string, Declared> {
  return new Map([...declarations].map(([name, declaration]) => [name, { declaration, owner, commandLine }]));
}

export const replaces = ({ declaration }: Declared): boolean => Boolean(declaration.reference ?? declaration.follows);

/** The overrides for the inputs of the input `name`. */
export function overridesBelow(layers: Scope["overrides"], name: string): Scope["overrides"] {
  return layers.flatMap((layer) => {
    const above = layer.get(name);
    return above?.declaration.overrides.size ? [declaredBy(above.declaration.overrides, above)] : [];
  });
}

/** The declaration that replaces the input at `path`, if any does. */
export function overrideAt(layers: Scope["overrides"], path: InputPath): Declared | undefined {
  return path
    .slice(0, -1)
    .reduce(overridesBelow, layers)
    .map((layer) => layer.get(path[path.length - 1]))
    .find((declared) => declared && replaces(declared));
}

export function priorBelow(prior: Prior | undefined, name: string): Prior<LockedNode> | undefined {
  const node = prior && nodeAt(prior.node, [name]);
  return node && { node, base: prior.base };
}

/** The inputs of a kept flake as its lock entry implies them, which saves fetching it. */
export function impliedInputs({ node, base }: Prior, path: InputPath): Map<string, Declared> {
  return new Map(
    [...node.inputs].map(([name, edge]): [string, Declared] => {
      const overrides = new Map();
      if (isFollows(edge)) return [name, { declaration: { follows: edge, flake: true, overrides }, owner: base }];
      const parent = edge.parent ? [...base, ...edge.parent] : path;
      const declaration = { reference: edge.original, flake: edge.flake, overrides };
      return [name, { declaration, owner: startsWithPath(path, parent) ? parent : path }];
    }),
  );
}

/**
 * Edges beneath a kept input that only the root flake can have declared, and that it no longer does: a follows that
 * leaves the input's own subtree, or a path relative to the root.
 */
export function abandonedOverrides({ path, prior, overrides }: Scope): InputPath[] {
  if (prior.base.length > 0) return [];
  return allInputs(prior.node)
    .filter(([, edge]) => (isFollows(edge) ? edge[0] !== path[0] : edge.parent?.length === 0))
    .map(([below]) => below)
    .filter((below) => !overrideAt(overrides, below));
}
