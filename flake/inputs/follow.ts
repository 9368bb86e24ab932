import { type Follows, followsToAdd } from "../../lock/deduplicate.ts";
import { allInputs, formatInputPath, type InputPath, type LockGraph, splitInputPath } from "../../lock/graph.ts";
import { nixpkgsSource } from "../../lock/source-identity.ts";
import { declarationAt } from "../declarations.ts";
import { declarationPath, type InputEdit } from "../editing/input-edit.ts";
import type { FlakeOptions } from "../options.ts";
import { type InputsPlan, inWorkspace, lockAfter, planIntent } from "../plan.ts";
import type { RootFlake } from "../root-flake.ts";
import { unknownInput } from "./unknown-input.ts";

/** A name matches an input of that name at any depth; a path matches from the root. Both cover all beneath. */
export interface FollowSelection {
  /** Only these. By default, all. */
  inputs?: string[];
  exclude?: string[];
}

function matches(pattern: string, path: InputPath): boolean {
  const names = splitInputPath(pattern);
  if (names.length === 1) return path.includes(names[0]);
  return (
    names.length > 0 &&
    names.length <= path.length &&
    names.every((name, index) => name === "*" || name === path[index])
  );
}

export function chooseFollows(
  lock: LockGraph,
  root: RootFlake,
  { inputs = [], exclude = [] }: FollowSelection,
  most?: number,
): Follows[] {
  const mayFollow = (path: InputPath): boolean => {
    // A URL given for a dependency's input is a choice to keep that copy.
    if (declarationAt(root.declarations.inputs, path)?.reference) return false;
    return (
      (inputs.length === 0 || inputs.some((pattern) => matches(pattern, path))) &&
      !exclude.some((pattern) => matches(pattern, path))
    );
  };
  return followsToAdd(lock, mayFollow, most);
}

export function cacheNotes(follows: Follows[]): string[] {
  const owners = new Set(
    follows
      .filter(
        ({ source, path, target }) =>
          source === nixpkgsSource || [path, target].some((input) => input.at(-1) === "nixpkgs"),
      )
      .map(({ path }) => path[0]),
  );
  if (owners.size === 0) return [];
  return [
    `With a followed nixpkgs, the packages of ${[...owners].join(", ")} can miss their own binary cache and be built from source. Use --exclude to leave an input alone.`,
  ];
}

/** Writes the follows that remove duplicates. */
export function planFollow(options: FlakeOptions, selection: FollowSelection = {}): Promise<InputsPlan> {
  return inWorkspace(options, async (workspace) => {
    const old = await lockAfter(workspace);
    const paths = allInputs(old).map(([path]) => path);
    const unknown = selection.inputs?.find((pattern) => !paths.some((path) => matches(pattern, path)));
    if (unknown !== undefined) throw unknownInput(unknown, paths.map(formatInputPath));
    const follows = chooseFollows(old, workspace.root, selection);
    const edits = follows.map(
      ({ path, target }): InputEdit => ({
        kind: "set",
        path: [...declarationPath(path), "follows"],
        value: formatInputPath(target),
      }),
    );
    return planIntent(workspace, { old, edits, notes: cacheNotes(follows) });
  });
}
