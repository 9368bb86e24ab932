import { toDiagnostic } from "../../failsafe/error.ts";
import type { Edge, LockedNode, LockGraph } from "../../lock/graph.ts";

export const graph = (inputs: Record<string, Edge>): LockGraph => ({ inputs: new Map(Object.entries(inputs)) });

/** A node for `owner/repo[/ref]` on GitHub, whose revision and time both grow with `version`. */
export function github(source: string, inputs: Record<string, Edge> = {}, version = 1): LockedNode {
  const [owner, repo, ref] = source.split("/");
  const narHash = `sha256-${Buffer.alloc(32, version).toString("base64")}`;
  return {
    ...graph(inputs),
    original: { type: "github", owner, repo, ...(ref && { ref }) },
    locked: {
      type: "github",
      owner,
      repo,
      rev: String(version).repeat(40),
      narHash,
      lastModified: 1_700_000_000 + version * 86_400,
    },
    flake: true,
  };
}

export function failureOf(run: () => unknown) {
  try {
    run();
  } catch (error) {
    return toDiagnostic(error);
  }
}
