import { compareLink } from "../fetch/compare-link.ts";
import { type Reference, sameReference } from "../fetch/reference.ts";
import { allInputs, compareNames, type Edge, formatInputPath, isFollows, type LockGraph, samePath } from "./graph.ts";

/** What an input is on one side of a change: a pin or a follows. */
export interface InputState {
  locked?: Reference;
  original?: Reference;
  flake?: boolean;
  follows?: string;
}

export interface InputChange {
  /** Such as `home-manager/nixpkgs`. */
  input: string;
  /** `redeclared`: the pin stays, under another declaration. */
  kind: "added" | "removed" | "updated" | "redeclared";
  before?: InputState;
  after?: InputState;
  /** A web page that lists the commits between the two pins. */
  compare?: string;
}

function stateOf(edge: Edge): InputState {
  return isFollows(edge)
    ? { follows: formatInputPath(edge) }
    : { locked: edge.locked, original: edge.original, flake: edge.flake };
}

function changeOf(input: string, before: Edge | undefined, after: Edge | undefined): InputChange[] {
  const sides = { before: before && stateOf(before), after: after && stateOf(after) };
  if (!before || !after) return [{ input, kind: before ? "removed" : "added", ...sides }];
  if (isFollows(before) || isFollows(after)) {
    return isFollows(before) && isFollows(after) && samePath(before, after)
      ? []
      : [{ input, kind: "updated", ...sides }];
  }
  if (!sameReference(before.locked, after.locked)) {
    return [{ input, kind: "updated", ...sides, compare: compareLink(before.locked, after.locked) }];
  }
  const same = sameReference(before.original, after.original) && before.flake === after.flake;
  return same && samePath(before.parent, after.parent) ? [] : [{ input, kind: "redeclared", ...sides }];
}

/** Every input that differs, in the order of their paths. */
export function diffLocks(before: LockGraph, after: LockGraph): InputChange[] {
  const [old, fresh] = [before, after].map(
    (graph) => new Map(allInputs(graph).map(([path, edge]) => [path.join("\0"), edge])),
  );
  return [...new Set([...old.keys(), ...fresh.keys()])]
    .sort(compareNames)
    .flatMap((key) => changeOf(key.replaceAll("\0", "/"), old.get(key), fresh.get(key)));
}
