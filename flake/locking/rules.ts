// The decisions of locking that need no source: what an input is declared as, and whether its old pin can stay.

import {
  canonicalReference,
  isRelative,
  type Reference,
  referenceFromAttributes,
  sameReference,
} from "../../fetch/reference.ts";
import { type InputPath, isFollows, type LockedNode, nodeAt, samePath, startsWithPath } from "../../lock/graph.ts";
import type { LockRequest } from "./locker.ts";
import {
  abandonedOverrides,
  type Declared,
  overrideAt,
  overridesBelow,
  type Prior,
  priorBelow,
  type Scope,
} from "./scope.ts";

/** One input with all overrides applied. */
export interface Wanted {
  name: string;
  path: InputPath;
  reference: Reference;
  /** What the lock records as declared. A command-line override leaves it alone, so that the override lasts. */
  original: Reference;
  flake: boolean;
  parent?: InputPath;
  commandLine: boolean;
  /** The overrides for its own inputs. */
  overrides: Scope["overrides"];
}

const fits = (node: LockedNode, { reference }: Wanted): boolean =>
  sameReference(node.original, reference) ||
  sameReference(canonicalReference(node.original), canonicalReference(reference));

/** What the input `name` comes to: the target of a follows, or something to pin. */
export function applyOverrides(name: string, own: Declared, scope: Scope): InputPath | Wanted {
  const { declaration, owner, commandLine = false } = overrideAt(scope.overrides, [name]) ?? own;
  if (declaration.follows) return [...owner, ...declaration.follows];
  const reference = declaration.reference ?? referenceFromAttributes({ type: "indirect", id: name });
  return {
    name,
    path: [...scope.path, name],
    reference,
    original: commandLine ? (own.declaration.reference ?? reference) : reference,
    flake: own.declaration.flake,
    parent: isRelative(reference) ? owner : undefined,
    commandLine,
    overrides: overridesBelow([...scope.overrides, new Map([[name, own]])], name),
  };
}

/** The existing pin that still satisfies the declaration. */
export function keepable(
  wanted: Wanted,
  scope: Scope,
  { held, old, repair }: LockRequest,
): Prior<LockedNode> | undefined {
  if (wanted.commandLine) return undefined;
  const heldNode = held?.some((path) => samePath(path, wanted.path)) ? nodeAt(old, wanted.path) : undefined;
  const edge = scope.prior.node.inputs.get(wanted.name);
  // Where a follows was removed, the dependency's own pin returns. Nix would take the latest revision.
  const restored = edge && isFollows(edge) ? scope.ownPins.map((pins) => priorBelow(pins(), wanted.name)) : [];
  const candidates = [heldNode && { node: heldNode, base: [] }, priorBelow(scope.prior, wanted.name), ...restored];
  return candidates.find((prior) => {
    if (!prior || !fits(prior.node, wanted) || !samePath(prior.node.parent, wanted.parent)) return false;
    return prior.node.flake === wanted.flake || !(repair && scope.own);
  });
}

interface Reasons {
  /** Edges beneath it that the root flake once overrode, and no longer does. */
  abandoned: InputPath[];
  /** Its inputs cannot be locked without its flake.nix. */
  required: boolean;
  /** It has a follows that no override explains: either its own, or one that was removed. Only its flake.nix tells. */
  doubted: boolean;
}

/** Why the flake.nix of a kept input may have to be read after all. `above` is the scope that declares the input. */
export function reasonsToReread(kept: Scope, above: Scope, { repair, updates = [] }: LockRequest): Reasons {
  const { path, prior, overrides } = kept;
  const isNoticed = (below: InputPath): boolean => repair || (below.length === 1 && !above.trusted);
  const abandoned = abandonedOverrides(kept).filter(isNoticed);
  const updatesBelow =
    above.updating && updates.some((update) => update.length > path.length && startsWithPath(update, path));
  const unexplained = [...prior.node.inputs].some(([name, edge]) => isFollows(edge) && !overrideAt(overrides, [name]));
  return { abandoned, required: updatesBelow || abandoned.length > 0, doubted: unexplained && !above.trusted };
}
