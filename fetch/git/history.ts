// `revCount`: how many commits a revision has behind it, itself included.
import { join } from "node:path";
import { recall, remember } from "../../store/facts.ts";
import { readSettingsFile } from "../nix-settings.ts";
import type { GitRepository } from "./repository.ts";

/** How far back to look for a count that is already known. */
const shortcutReach = 32;
/** Past this many commits, git's own walk repays the cost of starting it. */
const longHistory = 5000;

const keyOf = (rev: string): unknown[] => ["git-rev-count", rev];

/** After a few new commits in a straight line, the count is an earlier one plus those. */
function countFromKnown({ objects }: GitRepository, rev: string): number | undefined {
  for (let id = rev, steps = 0; steps < shortcutReach; steps++) {
    const known = recall<number>(keyOf(id));
    if (known) return steps === 0 ? known.value : remember(keyOf(rev), known.value + steps);
    const { parents } = objects.readCommit(id);
    if (parents.length !== 1) break;
    [id] = parents;
  }
  return undefined;
}

function walk({ objects, commonDir }: GitRepository, rev: string, most: number): number | undefined {
  const boundary = new Set(readSettingsFile(join(commonDir, "shallow"))?.split("\n"));
  const seen = new Set([objects.readCommit(rev).id]);
  for (const id of seen) {
    if (seen.size > most) return undefined;
    if (!boundary.has(id)) for (const parent of objects.readCommit(id).parents) seen.add(parent);
  }
  return seen.size;
}

async function countWithGit({ objects }: GitRepository, rev: string): Promise<number | undefined> {
  const { runGitAlone } = await import("./system-git.ts");
  const env = { GIT_OBJECT_DIRECTORY: objects.folder };
  const outcome = await runGitAlone(["rev-list", "--count", rev], { env }).catch(() => undefined);
  return outcome?.status === 0 ? Number(outcome.stdout) : undefined;
}

export async function countCommits(repository: GitRepository, rev: string): Promise<number> {
  const walkUpTo = (most: number): number | undefined => repository.reading(() => walk(repository, rev, most));
  if (repository.isShallow) return Number(walkUpTo(Infinity));
  return (
    repository.reading(() => countFromKnown(repository, rev)) ??
    remember(keyOf(rev), walkUpTo(longHistory) ?? (await countWithGit(repository, rev)) ?? Number(walkUpTo(Infinity)))
  );
}
