// The tree of one commit, as Nix sees it: raw blobs, with no line-ending conversion and no `export-subst`.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { setImmediate as yieldToEvents } from "node:timers/promises";
import { DendraError } from "../../failsafe/error.ts";
import { fromByteString } from "../../store/bytes.ts";
import { recall, remember } from "../../store/facts.ts";
import { PackWriter } from "../../store/pack-writer.ts";
import { findInCache } from "../../store/source-cache.ts";
import { childPath } from "../../store/source-tree.ts";
import type { Fetched, Job } from "../job.ts";
import { definedOf, type Reference } from "../reference-attributes.ts";
import { badReference, formatUrl, parseGitUrl, urlOfPath } from "../url.ts";
import { GitAttributes } from "./attributes.ts";
import { countCommits } from "./history.ts";
import { addLargeFiles, type LargeFile, parsePointer } from "./lfs.ts";
import { modes, type TreeEntry } from "./objects.ts";
import { type Origin, originOf } from "./origin.ts";
import { RemoteOrigin } from "./remote.ts";
import { GitRepository } from "./repository.ts";
import { allowedSigners, verifySignature } from "./signature.ts";
import { parseSubmodules, resolveSubmoduleUrl } from "./submodules.ts";

interface Snapshot {
  narHash: string;
  lastModified: number;
  revCount?: number;
}

interface Export {
  job: Job;
  pack: PackWriter;
  /** Its `submodules`, `lfs` and `exportIgnore` apply at every depth. */
  reference: Reference;
}

const entriesPerTurn = 500;

/** Copies one repository's part of the tree, below `mount`. */
class CommitCopier {
  private readonly attributeFiles = new Map<string, string>();
  private readonly attributes = new GitAttributes((path) => this.attributeFiles.get(path));
  private readonly largeFiles: LargeFile[] = [];
  private readonly links = new Map<string, string>();
  private modulesFile = "";
  private copied = 0;

  constructor(
    private readonly task: Export,
    private readonly origin: Origin,
    private readonly repository: GitRepository,
    private readonly mount: string,
  ) {}

  async copy(rev: string): Promise<void> {
    const { job, pack, reference } = this.task;
    await this.copyFolder(this.repository.objects.readCommit(rev).tree, "");
    await addLargeFiles(job, pack, this.repository, this.origin.url, this.largeFiles);
    if (!reference.submodules) return;
    for (const [path, { url, branch }] of parseSubmodules(this.modulesFile)) {
      const linked = this.links.get(path);
      if (linked) await this.copySubmodule(path, url, branch, linked);
    }
  }

  private async copyFolder(id: string, folder: string): Promise<void> {
    const { objects } = this.repository;
    const entries = objects.readTree(id);
    const textOf = (wanted: string): string | undefined => {
      const entry = entries.find(({ name, mode }) => name === wanted && mode >> 12 === 0o10);
      return entry && objects.read(entry.id).data.toString("latin1");
    };
    const rules = textOf(".gitattributes");
    if (rules) this.attributeFiles.set(childPath(folder, ".gitattributes"), rules);
    if (folder === "") this.modulesFile = fromByteString(textOf(".gitmodules") ?? "");
    for (const entry of entries) {
      const path = childPath(folder, entry.name);
      const isFolder = entry.mode === modes.directory;
      if (this.task.reference.exportIgnore && this.attributes.get(path, "export-ignore", isFolder) === true) continue;
      this.copyEntry(path, entry);
      if (isFolder) await this.copyFolder(entry.id, path);
      if (++this.copied % entriesPerTurn === 0) await yieldToEvents(undefined, { signal: this.task.job.signal });
    }
  }

  private copyEntry(path: string, { mode, id }: TreeEntry): void {
    const { pack, reference } = this.task;
    const target = childPath(this.mount, path);
    if (mode === modes.submodule) this.links.set(path, id);
    if (mode === modes.directory || mode === modes.submodule) {
      pack.addDirectory(target);
      return;
    }
    const { data } = this.repository.objects.read(id);
    const executable = mode === modes.executable;
    const pointer = reference.lfs && this.attributes.get(path, "filter") === "lfs" ? parsePointer(data) : undefined;
    if (mode === modes.symlink) pack.addSymlink(target, data.toString("latin1"));
    else if (pointer) this.largeFiles.push({ ...pointer, path: target, executable });
    else {
      pack.beginFile(target, executable);
      pack.append(data);
    }
  }

  private async copySubmodule(path: string, declared: string, branch: string | undefined, rev: string): Promise<void> {
    const url = formatUrl(parseGitUrl(resolveSubmoduleUrl(declared, this.origin.url)));
    const isRemote = this.origin instanceof RemoteOrigin || !String(this.task.reference.url).startsWith("file:");
    if (isRemote && url.startsWith("file:")) {
      throw badReference(`the submodule '${fromByteString(path)}' of a remote repository names a local path, '${url}'`);
    }
    const origin = originOf(this.task.job, this.checkoutWith(path, rev) ?? url);
    const ref = branch && /^\w[\w./-]*$/.test(branch) ? branch : "HEAD";
    await origin.withCommit({ ref, rev }, true, (repository) =>
      new CommitCopier(this.task, origin, repository, childPath(this.mount, path)).copy(rev),
    );
  }

  /** A new pin must come from the submodule's own URL, or it could name a commit that was never pushed. */
  private checkoutWith(path: string, rev: string): string | undefined {
    const { job, reference } = this.task;
    const folder = join(this.repository.root, fromByteString(path));
    if (!(job.offline || reference.narHash) || this.repository.isBare || !existsSync(join(folder, ".git")))
      return undefined;
    const checkout = GitRepository.open(folder);
    return checkout.reading(() => checkout.objects.has(rev)) ? formatUrl(urlOfPath("file", folder)) : undefined;
  }
}

export async function fetchCommit(job: Job, reference: Reference): Promise<Fetched> {
  const { url, shallow = false, submodules = false, lfs = false, exportIgnore = false } = reference;
  const signers = allowedSigners(reference);
  const origin = originOf(job, String(url));
  const pin = await origin.resolve(reference);
  const { ref, rev } = pin;
  // Nix keeps a given `rev` as it is spelt, capitals included.
  const describe = ({ lastModified, revCount }: Snapshot): Reference =>
    definedOf({ rev, ...reference, ref, lastModified, revCount: shallow ? reference.revCount : revCount });

  const key = ["git-commit", url, rev, submodules, lfs, exportIgnore, ...(signers ? [signers] : [])];
  const known = recall<Snapshot>(key)?.value;
  const cached = known && findInCache(known.narHash);
  if (cached && (shallow || known.revCount !== undefined)) return { ...cached, locked: describe(known) };

  return origin.withCommit(pin, shallow === true, async (repository) => {
    if (repository.isShallow && !shallow) {
      throw new DendraError(
        "shallow-repository",
        "the repository is a shallow clone, so its commits cannot be counted",
        {
          hint: "Add `shallow=1` to the reference, or run `git fetch --unshallow` there.",
        },
      );
    }
    if (signers) await verifySignature(job, repository, rev, signers);
    const source =
      cached ??
      (await PackWriter.build((pack) => new CommitCopier({ job, pack, reference }, origin, repository, "").copy(rev)));
    const lastModified = repository.objects.readCommit(rev).time;
    const revCount = shallow ? known?.revCount : await countCommits(repository, rev);
    return { ...source, locked: describe(remember(key, { narHash: source.narHash, lastModified, revCount })) };
  });
}
