import { sameReference } from "../fetch/reference.ts";
import { type Edge, type InputPath, isFollows, type LockedNode, type LockGraph, type LockNode } from "./graph.ts";

/** Whether a pin is one that flake.nix allows for the input at `path`. */
export type Satisfies = (path: InputPath, node: LockedNode) => boolean;

function isNewer({ locked: a }: LockedNode, { locked: b }: LockedNode): boolean {
  const later = (name: string): number => Number(a[name] ?? 0) - Number(b[name] ?? 0);
  return (later("lastModified") || later("revCount")) > 0;
}

/** For each input, the newer of the pins that satisfy flake.nix; ours, when they are equally new. */
export function mergeLocks(ours: LockGraph, theirs: LockGraph, satisfies: Satisfies): LockGraph {
  const mergeEdges = (path: InputPath, a: Edge, b: Edge): Edge => {
    // If the follows still stands, locking puts it back. If not, the pin is needed.
    if (isFollows(a) || isFollows(b)) return isFollows(a) ? b : a;
    if (satisfies(path, a) !== satisfies(path, b)) return satisfies(path, a) ? a : b;
    // A pin comes with its own inputs: those of another revision may not suit it.
    if (!sameReference(a.locked, b.locked)) return isNewer(b, a) ? b : a;
    return { ...a, inputs: mergeInputs(path, a, b) };
  };
  const mergeInputs = (path: InputPath, a: LockNode, b: LockNode): Map<string, Edge> => {
    const inputs = new Map(a.inputs);
    for (const [name, edge] of b.inputs)
      inputs.set(name, mergeEdges([...path, name], a.inputs.get(name) ?? edge, edge));
    return inputs;
  };
  return { inputs: mergeInputs([], ours, theirs) };
}
