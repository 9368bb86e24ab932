import { nearestName } from "../failsafe/nearest-name.ts";
import {
  allInputs,
  formatInputPath,
  type InputPath,
  isFollows,
  type LockGraph,
  type LockNode,
  lockLimits,
} from "./graph.ts";

export type Resolution =
  /** `path` is where the node really is, with no follows on the way. */
  | { kind: "found"; node: LockNode; path: InputPath }
  /** The node at `path` has no input called `missing`. */
  | { kind: "dangling"; node: LockNode; path: InputPath; missing: string }
  | { kind: "circular"; cycle: InputPath[] };

/** Walks `path` from the root through any follows. As in Nix, meeting one target twice on the way is a cycle. */
export function resolveInput(graph: LockGraph, path: InputPath): Resolution {
  const visited: InputPath[] = [];
  const walk = (target: InputPath): Resolution => {
    const repeated = visited.findIndex((earlier) => formatInputPath(earlier) === formatInputPath(target));
    if (repeated >= 0 || visited.length > lockLimits.depth * 10) {
      return { kind: "circular", cycle: [...visited.slice(repeated), target] };
    }
    visited.push(target);
    let step: Resolution = { kind: "found", node: graph, path: [] };
    for (const name of target) {
      if (step.kind !== "found") break;
      step = enter(step.node, step.path, name);
    }
    return step;
  };
  const enter = (node: LockNode, at: InputPath, name: string): Resolution => {
    const edge = node.inputs.get(name);
    if (!edge) return { kind: "dangling", node, path: at, missing: name };
    return isFollows(edge) ? walk(edge) : { kind: "found", node: edge, path: [...at, name] };
  };
  return walk(path);
}

/** The node that `path` means, through any follows. */
export function findInput(graph: LockGraph, path: InputPath): LockNode | undefined {
  const resolution = resolveInput(graph, path);
  return resolution.kind === "found" ? resolution.node : undefined;
}

export interface BrokenFollows {
  path: InputPath;
  code: "dangling-follows" | "circular-follows";
  /** For a dangling one, the node that lacks the input. */
  deadEnd?: InputPath;
  message: string;
  hint: string;
}

function explain(path: InputPath, target: InputPath, resolution: Resolution): BrokenFollows[] {
  if (resolution.kind === "found") return [];
  const subject = `input '${formatInputPath(path)}' follows '${formatInputPath(target)}'`;
  if (resolution.kind === "circular") {
    const message = `${subject}, which leads in a circle: ${resolution.cycle.map(formatInputPath).join(" -> ")}`;
    return [
      { path, code: "circular-follows", message, hint: "Give one of these inputs a `url` in place of `follows`." },
    ];
  }
  const { missing, node } = resolution;
  const nearest = nearestName(missing, node.inputs.keys());
  const owner = resolution.path.length > 0 ? `'${formatInputPath(resolution.path)}'` : "the flake";
  const hint = nearest
    ? `Did you mean '${formatInputPath([...resolution.path, nearest])}'?`
    : `Follow an input that exists, or remove this follows. The inputs of ${owner} are: ${[...node.inputs.keys()].join(", ") || "none"}.`;
  return [
    {
      path,
      code: "dangling-follows",
      deadEnd: resolution.path,
      message: `${subject}, but ${owner} has no input '${missing}'`,
      hint,
    },
  ];
}

/** The follows for which Nix would reject this lock. */
export function brokenFollows(graph: LockGraph): BrokenFollows[] {
  return allInputs(graph).flatMap(([path, edge]) =>
    isFollows(edge) ? explain(path, edge, resolveInput(graph, edge)) : [],
  );
}
