// The one way to turn references into source trees. Each type's code loads when it is first needed, so a command that
// finds everything in the cache pays for none of it.
import { DendraError, systemCode, toDiagnostic } from "../failsafe/error.ts";
import type { Observer } from "../failsafe/events.ts";
import { findFile, recordFile } from "../store/flat-files.ts";
import { formatHash, type Hash, parseHash } from "../store/hash.ts";
import { findInStore } from "../store/nix-store.ts";
import { PackWriter } from "../store/pack-writer.ts";
import { type CachedSource, findInCache } from "../store/source-cache.ts";
import { checkStoreName, fixedOutputPath, sourcePath, storePathOf } from "../store/store-path.ts";
import { openTree, type TreeHandle } from "../store/tree-handle.ts";
import type { HttpClient } from "./http/client.ts";
import type { Fetched, Job, Latest, RemoteRefs } from "./job.ts";
import { applyMirrors } from "./mirrors.ts";
import { NixSettings } from "./nix-settings.ts";
import { describeReference, isForge, type Reference, textOf, without } from "./reference.ts";
import type { Registries, RegistryScope } from "./registry.ts";
import { schemeOf } from "./schemes.ts";
import { redact } from "./url.ts";
import { checkHash, checkPins, expectedNarHash } from "./verify.ts";

export type { Latest, RemoteRef, RemoteRefs } from "./job.ts";

export interface FetcherOptions extends Observer {
  /** Never touch the network. Cached answers of any age are used. */
  offline?: boolean;
  /** Ask where branches point now, however recently that was asked. For locking and updating. */
  refresh?: boolean;
  /** URL prefixes, each with the prefix that replaces it. They never show in what is locked. */
  mirrors?: Record<string, string>;
  settings?: NixSettings;
}

export interface FetchOptions {
  /** The input this is for, as progress and errors name it. An input on this machine is also copied to the cache. */
  name?: string;
  /** `all` unless said. */
  registries?: RegistryScope;
  /** Overrides the fetcher's own. */
  refresh?: boolean;
}

export interface FetchedSource {
  /** The reference, pinned: with `narHash`, and with `dir` if it had one. */
  locked: Reference;
  tree: TreeHandle;
  storePath: string;
  /** A git work tree with uncommitted changes. Its `locked` has no `rev`. */
  dirty?: boolean;
}

export interface PlainDownloadOptions {
  /** The store path's name. */
  name?: string;
  /** Of the file, or of a tarball's NAR, in any notation. With it, the cache answers without the network. */
  sha256?: string | Hash;
}

export interface PlainDownload {
  /** For a file, the tree's root is that file. */
  tree: TreeHandle;
  storePath: string;
}

let activities = 0;

const toHash = (hash: string | Hash): Hash => (typeof hash === "string" ? parseHash(hash, "sha256") : hash);

function toSource(locked: Reference, { narHash, tree }: CachedSource): FetchedSource {
  return { locked, tree, storePath: sourcePath(narHash, textOf(locked, "name")) };
}

/** Nix copies a local input to its store, so the lock still holds after the folder has moved on. */
async function keepCopy({ narHash, tree }: CachedSource): Promise<void> {
  if (tree.type === "pack" || storePathOf(tree.root) || findInCache(narHash)) return;
  await PackWriter.build((pack) => pack.addTree(openTree(tree))).catch((error) => {
    // The copy is a convenience. The folder itself serves until it changes.
    if (!systemCode(error) && !(error instanceof DendraError)) throw error;
  });
}

export class Fetcher {
  private readonly underWay = new Map<string, Promise<unknown>>();
  private closing = new AbortController();
  private loadedSettings: NixSettings | undefined;
  private client: Promise<HttpClient> | undefined;
  private registries: Promise<Registries> | undefined;

  constructor(private readonly options: FetcherOptions = {}) {}

  get settings(): NixSettings {
    this.loadedSettings ??= this.options.settings ?? NixSettings.load();
    return this.loadedSettings;
  }

  /** Looks a registry name up. Any other reference comes back as it is. */
  async resolveRegistry(reference: Reference, scope: RegistryScope = "all", name?: string): Promise<Reference> {
    if (reference.type !== "indirect") return reference;
    this.registries ??= import("./registry.ts").then(({ Registries }) => new Registries());
    const registries = await this.registries;
    return this.run(["registry", scope], reference, { name }, (job) => registries.resolve(job, reference, scope));
  }

  /** Fetches what `reference` names now. Any `narHash`, `rev`, `revCount` or `lastModified` in it must hold. */
  async fetch(reference: Reference, options: FetchOptions = {}): Promise<FetchedSource> {
    const resolved = await this.resolveRegistry(reference, options.registries, options.name);
    const bare = without(resolved, "dir");
    const { locked, dirty, ...source } = await this.run(["fetch"], bare, options, async (job) => {
      const fetched = await this.fetchExpecting(job, bare);
      checkPins(bare, fetched.locked);
      return fetched;
    });
    if (options.name !== undefined) await keepCopy(source);
    const dir: Reference = resolved.dir === undefined ? {} : { dir: resolved.dir };
    return { ...toSource({ ...locked, ...dir, narHash: source.narHash }, source), dirty };
  }

  /** The source of a lock's node, if the cache or the Nix store has it. It costs a few system calls. */
  findLocked(locked: Reference): FetchedSource | undefined {
    const narHash = expectedNarHash(locked);
    const source = narHash && (findInCache(narHash) ?? findInStore(narHash, textOf(locked, "name")));
    return source ? toSource(locked, source) : undefined;
  }

  /** The source of a lock's node, verified against its `narHash`. */
  async fetchLocked(locked: Reference, options: FetchOptions = {}): Promise<FetchedSource> {
    const found = this.findLocked(locked);
    if (found) return found;
    const bare = without(locked, "dir");
    // Only the tree is needed, not the history behind it.
    const wanted = bare.type === "git" && bare.rev && bare.narHash ? { ...bare, shallow: true } : bare;
    const source = await this.run(["locked"], bare, options, (job) => this.fetchExpecting(job, wanted));
    return toSource({ narHash: source.narHash, ...locked }, source);
  }

  /** Where `reference` points now, learnt without downloading it. Empty when only a download could tell. */
  async resolveLatest(reference: Reference, options: FetchOptions = {}): Promise<Latest> {
    const bare = without(await this.resolveRegistry(reference, options.registries, options.name), "dir");
    return this.run(["latest"], bare, options, async (job) => (await schemeOf(bare)).latest?.(job, bare) ?? {});
  }

  /** The tags and branches of a forge or git reference's repository. Other types have none. */
  async listRefs(reference: Reference, options: FetchOptions = {}): Promise<RemoteRefs> {
    const resolved = await this.resolveRegistry(reference, options.registries, options.name);
    if (!isForge(resolved) && resolved.type !== "git") return { tags: [], branches: [] };
    const bare = without(resolved, "dir", "ref", "rev", "narHash", "lastModified", "revCount");
    const list = async (job: Job): Promise<RemoteRefs | undefined> => (await schemeOf(bare)).listRefs?.(job, bare);
    return (await this.run(["refs"], bare, options, list)) ?? { tags: [], branches: [] };
  }

  /** For `builtins.fetchTarball`. */
  async fetchTarball(url: string, { name = "source", sha256 }: PlainDownloadOptions = {}): Promise<PlainDownload> {
    checkStoreName(name);
    const pin: Reference = sha256 === undefined ? {} : { narHash: formatHash(toHash(sha256), "sri") };
    const { tree, storePath } = await this.fetchLocked({ type: "tarball", url, name, ...pin });
    return { tree, storePath };
  }

  /** For `builtins.fetchurl`, whose store path comes from the hash of the file and not of its NAR. */
  async fetchFile(url: string, options: PlainDownloadOptions = {}): Promise<PlainDownload> {
    const { name = url.replace(/\/+$/, "").replace(/.*\//s, ""), sha256 } = options;
    checkStoreName(name);
    const expected = sha256 === undefined ? undefined : toHash(sha256);
    const known = expected && findFile(expected, name);
    if (known) return known;
    const { tree, locked } = await this.fetch({ type: "file", url }, { refresh: expected ? true : undefined });
    const hash = recordFile({ tree, narHash: String(locked.narHash) });
    if (expected) checkHash(`file '${redact(url)}'`, formatHash(expected, "sri"), formatHash(hash, "sri"));
    return { tree, storePath: fixedOutputPath(name, "flat", hash) };
  }

  /** Stops what is still under way, and drops open connections. The fetcher can be used again. */
  async close(): Promise<void> {
    this.closing.abort();
    this.closing = new AbortController();
    await (await this.client)?.close();
  }

  private async fetchExpecting(job: Job, reference: Reference): Promise<Fetched> {
    const expected = expectedNarHash(reference);
    // A recent answer that led to other content would be mistaken for a mismatch.
    const refresh = job.refresh || (expected !== undefined && !findInCache(expected));
    const fetched = await (await schemeOf(reference)).fetch({ ...job, refresh }, reference);
    if (expected) checkHash("its content", expected, fetched.narHash);
    return fetched;
  }

  /** Does `work` once for all who ask at the same time, shows its progress, and names the input in any failure. */
  private async run<Result>(
    task: unknown[],
    reference: Reference,
    { name, refresh = this.options.refresh ?? false }: FetchOptions,
    work: (job: Job) => Promise<Result>,
  ): Promise<Result> {
    const key = JSON.stringify([task, refresh, Object.entries(reference).sort()]);
    const running = this.underWay.get(key) ?? this.start(name ?? describeReference(reference), refresh, work);
    this.underWay.set(key, running);
    try {
      return (await running) as Result;
    } catch (error) {
      this.options.signal?.throwIfAborted();
      if (!(error instanceof DendraError) && !systemCode(error)) throw error;
      const { message, data, ...rest } = toDiagnostic(error);
      const subject = `${name === undefined ? "" : `input '${name}' from `}'${describeReference(reference)}'`;
      throw DendraError.from({
        ...rest,
        message: `cannot fetch ${subject}: ${message}`,
        data: { ...data, input: name },
      });
    } finally {
      if (this.underWay.get(key) === running) this.underWay.delete(key);
    }
  }

  private async start<Result>(label: string, refresh: boolean, work: (job: Job) => Promise<Result>): Promise<Result> {
    const { emit, offline = false } = this.options;
    const signal = AbortSignal.any([this.closing.signal, this.options.signal ?? []].flat());
    const id = `fetch-${++activities}`;
    let shown = false;
    const progress = (done?: number, total?: number): void => {
      shown = true;
      emit?.({ type: "progress", id, label: `fetching ${label}`, done, total, unit: "bytes" });
    };
    const http = (): Promise<HttpClient> => {
      if (!offline) progress();
      this.client ??= import("./http/client.ts").then(({ HttpClient }) => new HttpClient(this.settings));
      return this.client;
    };
    const mirrored = (url: string): string => applyMirrors(url, this.options.mirrors ?? {});
    try {
      signal.throwIfAborted();
      return await work({ settings: this.settings, offline, refresh, emit, signal, progress, http, mirrored });
    } finally {
      if (shown) emit?.({ type: "finished", id });
    }
  }
}
