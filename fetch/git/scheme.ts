// `git` references. The work tree is the common case and loads alone; commits and remotes load when asked for.
import { resolve } from "node:path";
import { DendraError } from "../../failsafe/error.ts";
import type { Fetched, Job } from "../job.ts";
import type { Reference } from "../reference-attributes.ts";
import type { Scheme } from "../schemes.ts";
import { parseUrl, pathOfUrl } from "../url.ts";
import { GitRepository } from "./repository.ts";
import { fetchWorkTree } from "./work-tree.ts";

function workTreeOf({ url, ref, rev }: Reference): GitRepository | undefined {
  if (ref !== undefined || rev !== undefined || !String(url).startsWith("file:")) return undefined;
  const repository = GitRepository.open(resolve(pathOfUrl(parseUrl(String(url)))));
  return repository.isBare ? undefined : repository;
}

function refuseUnsupported({ exportIgnore, submodules }: Reference): void {
  if (exportIgnore && submodules) {
    throw new DendraError("unsupported-input", "exportIgnore and submodules are not supported together", {
      hint: "Nix refuses this too. Remove one of them.",
    });
  }
}

async function verifyWorkTree(job: Job, repository: GitRepository, { locked, dirty }: Fetched): Promise<void> {
  if (!(locked.verifyCommit ?? locked.publicKey ?? locked.publicKeys)) return;
  const { allowedSigners, verifySignature } = await import("./signature.ts");
  const signers = allowedSigners(locked);
  if (signers === undefined) return;
  if (!dirty) return verifySignature(job, repository, String(locked.rev), signers);
  throw new DendraError("bad-signature", "the repository has uncommitted changes, which no signature covers", {
    hint: "Commit them, or name a branch with `ref`.",
  });
}

export const gitScheme: Scheme = {
  async fetch(job, reference) {
    refuseUnsupported(reference);
    const workTree = workTreeOf(reference);
    if (!workTree) return (await import("./commit.ts")).fetchCommit(job, reference);
    const fetched = await fetchWorkTree(job, reference, workTree);
    await verifyWorkTree(job, workTree, fetched);
    return fetched;
  },

  async latest(job, reference) {
    const workTree = workTreeOf(reference);
    if (workTree?.status().dirty) return {};
    const { originOf } = await import("./origin.ts");
    const head = workTree?.head();
    const pinned = workTree ? { ...reference, ref: head?.ref ?? "HEAD" } : reference;
    if (head && !head.rev) return {};
    const latest = await originOf(job, String(reference.url)).resolve(pinned);
    return head ? { ...latest, ref: head.ref } : latest;
  },

  async listRefs(job, reference) {
    return (await import("./origin.ts")).originOf(job, String(reference.url)).listRefs();
  },
};
