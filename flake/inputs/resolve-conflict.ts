import { posix } from "node:path";
import { decodeText } from "../../failsafe/decode-text.ts";
import { DendraError } from "../../failsafe/error.ts";
import { entryFlags, readIndex } from "../../fetch/git/index-file.ts";
import { canonicalReference, sameReference } from "../../fetch/reference.ts";
import { conflictSides, firstConflictLine } from "../../lock/conflict.ts";
import { isFollows, type LockedNode, type LockGraph } from "../../lock/graph.ts";
import { mergeLocks, type Satisfies } from "../../lock/merge.ts";
import { parseLock } from "../../lock/parse.ts";
import { toByteString } from "../../store/bytes.ts";
import { withFetcher } from "../create-fetcher.ts";
import { declarationAt } from "../declarations.ts";
import type { FlakeOptions } from "../options.ts";
import { type InputsPlan, planIntent } from "../plan.ts";
import { type RootFlake, readRootFlake, savedLock } from "../root-flake.ts";

/**
 * Both locks whole, from git's index. The sides of the marked file are second best: git has already mixed in the lines
 * that did not clash, and a node's key can mean different things on the two sides.
 */
function stagedSides({ repository, source }: RootFlake): { ours: string; theirs: string } | undefined {
  if (!repository) return undefined;
  const path = toByteString(posix.join(source.directory, "flake.lock"));
  const entries = readIndex(repository).entries.filter((entry) => entry.path === path);
  const [ours, theirs] = [2, 3].map((stage) => {
    const entry = entries.find(({ flags }) => (flags & entryFlags.stage) >> 12 === stage);
    return entry && decodeText(repository.reading(() => repository.objects.read(entry.id).data)).text;
  });
  return ours && theirs ? { ours, theirs } : undefined;
}

function parseSide(text: string, whose: string, isFromMarkers: boolean): LockGraph {
  try {
    return parseLock(text, `${whose} side of flake.lock`);
  } catch (error) {
    if (!(error instanceof DendraError) || error.code !== "invalid-lock") throw error;
    const other = whose === "our" ? "theirs" : "ours";
    throw new DendraError(error.code, error.message, {
      hint: isFromMarkers
        ? "Git has mixed the two locks. Run `git checkout --merge flake.lock` to bring both back whole, then this again."
        : `Take the other side with \`git checkout --${other} flake.lock\`, then run \`dendra lock\`.`,
    });
  }
}

function satisfying({ declarations }: RootFlake): Satisfies {
  return (path, node) => {
    const { reference, flake } = declarationAt(declarations.inputs, path) ?? {};
    if (path.length === 1 && flake !== node.flake) return false;
    return !reference || sameReference(canonicalReference(reference), canonicalReference(node.original));
  };
}

/** Drops the inputs in which git joined one side's declaration to the other side's pin, so that they are locked anew. */
function withoutSplices({ inputs }: LockGraph): LockGraph {
  const isSpliced = ({ original, locked }: LockedNode): boolean =>
    ["rev", "ref", "narHash"].some((name) => original[name] && locked[name] && original[name] !== locked[name]);
  return { inputs: new Map([...inputs].filter(([, edge]) => isFollows(edge) || !isSpliced(edge))) };
}

/** Settles conflict markers in flake.lock. The changes are reported against our side. Without markers it just locks. */
export async function planResolve(options: FlakeOptions): Promise<InputsPlan> {
  const root = await readRootFlake(options);
  const text = root.lockBytes ? decodeText(root.lockBytes).text : "";
  return withFetcher(options, true, (fetcher) => {
    if (!firstConflictLine(text)) return planIntent({ root, saved: savedLock(root, options), options, fetcher }, {});
    const staged = stagedSides(root);
    const sides = staged ?? conflictSides(text, "flake.lock");
    const [ours, theirs] = [parseSide(sides.ours, "our", !staged), parseSide(sides.theirs, "their", !staged)];
    const [a, b] = staged ? [ours, theirs] : [ours, theirs].map(withoutSplices);
    const notes = staged ? ["Run `git add flake.lock` to mark the conflict as settled."] : [];
    return planIntent(
      { root, saved: ours, options, fetcher },
      { old: mergeLocks(a, b, satisfying(root)), rewrite: true, notes },
    );
  });
}
