// `git` references. The work tree is the common case and loads alone; commits and remotes load when asked for.
import { resolve } from "node:path";
import { DendraError } from "../../failsafe/error.ts";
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

function refuseUnsupported({
  exportIgnore,
  submodules,
  verifyCommit,
  publicKey,
  publicKeys,
  narHash,
}: Reference): void {
  if (exportIgnore && submodules) {
    throw new DendraError("unsupported-input", "exportIgnore and submodules are not supported together", {
      hint: "Nix refuses this too. Remove one of them.",
    });
  }
  if ((verifyCommit ?? publicKey ?? publicKeys) && narHash === undefined) {
    throw new DendraError("unsupported-input", "Dendra does not verify commit signatures", {
      hint: "Lock this input with Nix. Dendra keeps its entry, and verifies the content against its narHash.",
    });
  }
}

export const gitScheme: Scheme = {
  async fetch(job, reference) {
    refuseUnsupported(reference);
    const workTree = workTreeOf(reference);
    if (workTree) return fetchWorkTree(job, reference, workTree);
    return (await import("./commit.ts")).fetchCommit(job, reference);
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
