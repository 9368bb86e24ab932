// A local repository named without a ref or revision stands for its tracked files as they are on disk.
import { existsSync, type Stats } from "node:fs";
import { join } from "node:path";
import { DendraError } from "../../failsafe/error.ts";
import { fromByteString } from "../../store/bytes.ts";
import { hashFolder } from "../../store/folder-hash.ts";
import { splitPath } from "../../store/source-tree.ts";
import type { Fetched, Job } from "../job.ts";
import { nullRevision } from "../reference.ts";
import { definedOf, type Reference } from "../reference-attributes.ts";
import { GitAttributes } from "./attributes.ts";
import { countCommits } from "./history.ts";
import { GitRepository } from "./repository.ts";
import { WorkTreeFiles } from "./status.ts";
import { parseSubmodules } from "./submodules.ts";

interface Contents {
  stats: Map<string, Stats>;
  dirty: boolean;
}

function contentsOf(repository: GitRepository, withSubmodules: boolean): Contents {
  let { stats, dirty } = repository.status();
  if (!withSubmodules) return { stats, dirty };
  const files = new WorkTreeFiles(repository);
  for (const path of parseSubmodules(fromByteString(files.readText(".gitmodules") ?? "")).keys()) {
    const folder = files.stat(path);
    const root = join(repository.root, fromByteString(path));
    if (!folder?.isDirectory()) continue;
    if (!existsSync(join(root, ".git"))) {
      throw new DendraError("submodule-missing", `the submodule '${fromByteString(path)}' is not checked out`, {
        hint: "Run `git submodule update --init --recursive`.",
      });
    }
    const inner = contentsOf(GitRepository.open(root), true);
    stats.set(path, folder);
    for (const [innerPath, innerStats] of inner.stats) stats.set(`${path}/${innerPath}`, innerStats);
    dirty ||= inner.dirty;
  }
  return { stats, dirty };
}

/** A folder whose files are all left out stays, empty. */
function dropExportIgnored(repository: GitRepository, stats: Map<string, Stats>): void {
  const files = new WorkTreeFiles(repository);
  const attributes = new GitAttributes((path) => (stats.has(path) ? files.readText(path) : undefined));
  const topIgnored = (path: string, isDirectory: boolean): string | undefined => {
    if (path === "") return undefined;
    const ignored = attributes.get(path, "export-ignore", isDirectory) === true;
    return topIgnored(splitPath(path)[0], true) ?? (ignored ? path : undefined);
  };
  for (const [path, top] of [...stats.keys()].map((file) => [file, topIgnored(file, false)] as const)) {
    if (top === undefined) continue;
    const [parent] = splitPath(top);
    const folder = parent === "" ? undefined : files.stat(parent);
    stats.delete(path);
    if (folder) stats.set(parent, folder);
  }
}

async function describeHead(repository: GitRepository, dirty: boolean, shallow: boolean): Promise<Reference> {
  const { ref, rev } = repository.head();
  const lastModified = rev ? repository.reading(() => repository.objects.readCommit(rev).time) : 0;
  if (dirty)
    return definedOf({
      lastModified,
      dirtyRev: rev && `${rev}-dirty`,
      dirtyShortRev: rev && `${rev.slice(0, 7)}-dirty`,
    });
  const revCount = shallow ? undefined : rev ? await countCommits(repository, rev) : 0;
  return definedOf({ lastModified, ref, rev: rev ?? nullRevision, revCount });
}

export async function fetchWorkTree(job: Job, reference: Reference, repository: GitRepository): Promise<Fetched> {
  const { stats, dirty } = contentsOf(repository, reference.submodules === true);
  if (dirty && !job.settings.flag("allow-dirty", true)) {
    throw new DendraError("dirty-tree", `the git tree '${repository.root}' is dirty`, {
      hint: "Commit your changes, or set `allow-dirty = true` in nix.conf.",
    });
  }
  if (reference.exportIgnore) dropExportIgnored(repository, stats);
  return {
    narHash: hashFolder(repository.root, stats).narHash,
    tree: { type: "folder", root: repository.root, tracked: [...stats.keys()] },
    locked: { ...reference, ...(await describeHead(repository, dirty, reference.shallow === true)) },
    dirty,
  };
}
