// The worker's side of fetching: it asks the main thread for a source, and mounts it.

import { decodeText } from "../../failsafe/decode-text.ts";
import { DendraError, toDiagnostic } from "../../failsafe/error.ts";
import { describeReference, isRelative, parseReference, type Reference } from "../../fetch/reference.ts";
import type { RegistryScope } from "../../fetch/registry.ts";
import { isUnavailable } from "../../fetch/unavailable.ts";
import { checkHash, expectedNarHash } from "../../fetch/verify.ts";
import { canonicalPath, resolvePath } from "../../lang/paths.ts";
import { NeedsInput } from "../../lang/values/index.ts";
import { allNodes, emptyLock, formatInputPath } from "../../lock/graph.ts";
import { parseLock } from "../../lock/parse.ts";
import { fromByteString, toByteString } from "../../store/bytes.ts";
import { formatHash, parseHash } from "../../store/hash.ts";
import { hashNar } from "../../store/nar.ts";
import { sourcePath } from "../../store/store-path.ts";
import { openTree } from "../../store/tree-handle.ts";
import type { Blocking } from "./blocking-call.ts";
import type { CallableFlake, EvaluationSettings, LockedFlake, MountableSource, Overlay, PinnedSource } from "./plan.ts";
import { expandChannel, isTarballUrl } from "./search-path.ts";
import type { Download, Services } from "./services.ts";
import type { InputDescription } from "./task-context.ts";
import { Subtree, withOverlay } from "./tree-views.ts";
import type { VirtualFiles } from "./virtual-files.ts";

export class Sources {
  constructor(
    private readonly settings: EvaluationSettings,
    private readonly files: VirtualFiles,
    private readonly services: Blocking<Services>,
    private readonly warn: (message: string) => void,
  ) {}

  mount({ storePath, tree, locked }: MountableSource, label?: string, overlay?: Overlay): void {
    const narHash = parseHash(String(locked.narHash));
    this.files.mount(storePath, { open: () => withOverlay(openTree(tree), overlay), label, narHash });
  }

  /** Mounts the user's flake and its pins. Inputs near the root come first, so theirs is the name of a shared source. */
  mountFlake({ source, overlay, lock }: LockedFlake): void {
    this.mount(source, undefined, overlay);
    for (const [path, { locked, flake }] of allNodes(lock).sort(([a], [b]) => a.length - b.length)) {
      if (locked.narHash && !isRelative(locked)) this.mountInput({ path, reference: locked, isFlake: flake });
    }
  }

  /** The store path comes from the pin's hash, so nothing is fetched until a file is read. */
  mountInput({ path, reference }: InputDescription): string {
    if (typeof reference.narHash !== "string") return this.fetchTree(reference).storePath;
    const input = formatInputPath(path);
    const storePath = sourcePath(reference.narHash, typeof reference.name === "string" ? reference.name : undefined);
    const open = () => openTree(this.needing(input, () => this.services.fetchInput(input, reference)));
    if (!this.files.mounts.has(storePath))
      this.files.mount(storePath, { open, label: input, narHash: parseHash(reference.narHash) });
    return storePath;
  }

  fetchTree(reference: Reference, registries: RegistryScope = "limited"): PinnedSource {
    if (this.isVirtual(reference)) return this.mountVirtual(reference);
    const label = describeReference(reference);
    const source = this.needing(label, () => this.services.fetchTree(reference, registries));
    if (!this.files.mounts.has(source.storePath)) this.mount(source, label);
    return source;
  }

  /** For `builtins.getFlake`. */
  fetchFlake(reference: Reference): CallableFlake {
    if (this.isVirtual(reference)) return this.virtualFlake(this.mountVirtual(reference));
    const label = describeReference(reference);
    const flake = this.needing(label, () => this.services.lockFlake(reference, this.settings.pure));
    if (!this.files.mounts.has(flake.source.storePath)) this.mount(flake.source, label);
    return flake;
  }

  download(request: Download): string {
    const fetch = () => this.needing(request.url, () => this.services.download(request));
    const { storePath } = fetch();
    if (!this.files.mounts.has(storePath))
      this.files.mount(storePath, { open: () => openTree(fetch().tree), flat: !request.unpack });
    return storePath;
  }

  /** The absolute path that a URL, a `flake:` reference or a path stands for. All are byte strings. */
  resolve(entry: string, directory: string): string {
    const text = fromByteString(entry);
    if (isTarballUrl(text)) return this.download({ url: expandChannel(text), name: "source", unpack: true });
    if (text.startsWith("flake:")) return this.fetchTree(parseReference(text.slice("flake:".length)), "all").storePath;
    return resolvePath(directory, entry);
  }

  /** As in Nix, an entry that leads nowhere is skipped with a warning. */
  resolveSearchPath(entry: string, directory: string): string | undefined {
    const skip = (reason: string): undefined =>
      void this.warn(`search path entry '${fromByteString(entry)}' is ignored: ${reason}`);
    try {
      const path = this.resolve(entry, directory);
      return this.exists(path) ? path : skip("it does not exist");
    } catch (error) {
      if (!(error instanceof DendraError && isTarballUrl(entry))) throw error;
      return skip(toDiagnostic(error).message);
    }
  }

  /** Whether it is a path in a mount, which no fetcher could find on disk. */
  private isVirtual({ type, path }: Reference): boolean {
    return type === "path" && this.files.provides(canonicalPath(toByteString(String(path))));
  }

  private mountVirtual(reference: Reference): PinnedSource {
    const path = canonicalPath(toByteString(String(reference.path)));
    const known = this.files.mounts.get(path)?.narHash;
    const narHash = known ?? hashNar(this.files, path.slice(1));
    const actual = formatHash(narHash, "sri");
    const expected = expectedNarHash(reference);
    if (expected) checkHash(`path '${reference.path}'`, expected, actual);
    const storePath = sourcePath(actual);
    if (!this.files.provides(storePath))
      this.files.mount(storePath, { open: () => new Subtree(this.files, path.slice(1)), narHash });
    // Nix takes a source that is in its store as it is, and copies anything else, whose time in the store is 1.
    return { storePath, locked: { lastModified: storePath === path ? 0 : 1, ...reference, narHash: actual } };
  }

  /** Only the main thread can lock, and it cannot see this flake. So its lock is taken as it stands. */
  private virtualFlake(source: PinnedSource): CallableFlake {
    const file = canonicalPath(`${source.storePath}/${toByteString(String(source.locked.dir ?? ""))}/flake.lock`);
    const lock = this.exists(file) ? parseLock(decodeText(this.files.readFile(file.slice(1))).text) : emptyLock;
    return { source, lock, lockChanged: false, freshInputs: [], unlockedInputs: [] };
  }

  private exists(path: string): boolean {
    return this.files.kindOf(path.slice(1)) !== undefined;
  }

  /** Under the built-in library, a source that cannot be had fails only the values that need it. */
  private needing<Result>(name: string, fetch: () => Result): Result {
    try {
      return fetch();
    } catch (error) {
      throw this.settings.library === "builtin" && isUnavailable(error) ? new NeedsInput(toByteString(name)) : error;
    }
  }
}
