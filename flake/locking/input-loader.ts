import { DendraError } from "../../failsafe/error.ts";
import type { FetchedSource } from "../../fetch/fetcher.ts";
import { isForge, type Reference, sameReference, textOf, without } from "../../fetch/reference.ts";
import { openTree } from "../../store/tree-handle.ts";
import type { LazyFetcher } from "../create-fetcher.ts";
import { FlakeSource, refuseSymlink } from "../flake-source.ts";
import type { FlakeOptions } from "../options.ts";

/**
 * How far a run goes for sources.
 * - `always`: whatever Nix would fetch, even only to confirm the lock.
 * - `when-stale`: only what the lock lacks.
 * - `local`: the same, from this machine alone. What cannot be had stays pending.
 * - `never`: nothing that is not on this machine, and no new pins.
 */
export type Fetching = "always" | "when-stale" | "local" | "never";

const isLocal = ({ type, url }: Reference): boolean => type === "path" || String(url).startsWith("file:");

/** Whether `locked` is a pin of this very reference, of a kind whose host can tell if it has moved. */
function couldGive(reference: Reference, locked: Reference): boolean {
  if (!locked.narHash || reference.type !== locked.type || reference.dir !== locked.dir) return false;
  // A tarball can only if it led to an immutable URL, as channels do.
  if (reference.type === "tarball") return reference.url !== locked.url;
  const identity = (of: Reference): Reference => without(of, "ref", "rev", "narHash", "lastModified", "revCount");
  return (isForge(reference) || reference.type === "git") && sameReference(identity(reference), identity(locked));
}

function sourceOf(input: string, { tree, locked }: FetchedSource): FlakeSource {
  return new FlakeSource(() => openTree(tree), "", `«${input}»/`, false).relative(textOf(locked, "dir") ?? ".");
}

/** All that locking needs from the outside world. */
export class InputLoader {
  /** What was fetched for a new pin, by input path. */
  readonly fetched = new Map<string, FetchedSource>();
  /** References whose host was asked in this run. Its answer is reused, which saves requests and keeps copies alike. */
  private readonly asked = new Set<string>();

  constructor(
    private readonly fetcher: LazyFetcher,
    readonly fetching: Fetching,
    private readonly options: FlakeOptions,
  ) {}

  async pinPlain(input: string, reference: Reference): Promise<Reference> {
    const source = await this.fetch(input, reference, "limited");
    // A registry entry's `dir` applies to flakes only.
    return { ...without(source.locked, "dir"), ...(reference.dir ? { dir: reference.dir } : {}) };
  }

  async pinFlake(
    input: string,
    reference: Reference,
    registries: "all" | "limited",
  ): Promise<[Reference, FlakeSource]> {
    let source = await this.fetch(input, reference, registries);
    if (source.tree.type === "folder" && source.locked.type === "path") refuseSymlink(source.tree.root);
    const wanted = { ...source.locked, ...sourceOf(input, source).declarations().self };
    if (sameReference(wanted, source.locked)) return [source.locked, sourceOf(input, source)];
    if (wanted.type === "git") source = await this.fetch(input, without(wanted, "narHash"), registries);
    else {
      // Nix writes these attributes into the lock and then cannot read it.
      this.options.emit?.({
        type: "warning",
        message: `input '${input}' asks for submodules or LFS files, which a '${wanted.type}' reference cannot fetch`,
        hint: "It is locked without them. To have them, use a `git+https:` reference.",
      });
    }
    return [source.locked, sourceOf(input, source)];
  }

  /** The source of a pin that is kept. Unless `required`, it may be undefined when that would take the network. */
  async reread(input: string, locked: Reference, required: boolean): Promise<FlakeSource | undefined> {
    const fetcher = await this.fetcher();
    const needed = required && (this.fetching === "always" || this.fetching === "when-stale");
    const wanted = needed || (this.fetching === "always" && !this.options.offline);
    try {
      const found =
        wanted || isLocal(locked) ? await fetcher.fetchLocked(locked, { name: input }) : fetcher.findLocked(locked);
      return found && sourceOf(input, found);
    } catch (error) {
      if (wanted || !(error instanceof DendraError)) throw error;
      return undefined;
    }
  }

  /** Whether fetching `reference` now would give the pin `locked` again. It downloads nothing. */
  async isUnmoved(input: string, reference: Reference, locked: Reference): Promise<boolean> {
    if (this.options.offline) return false;
    const fetcher = await this.fetcher();
    const resolved = await fetcher.resolveRegistry(reference, "limited", input);
    if (isLocal(resolved) || resolved.narHash || !couldGive(resolved, locked)) return false;
    const latest = await this.askOnce(reference, (refresh) =>
      fetcher.resolveLatest(resolved, { name: input, refresh }),
    );
    if (resolved.type === "tarball")
      return latest.url === locked.url && Object.entries(latest).every(([name, value]) => locked[name] === value);
    return latest.rev === locked.rev && (isForge(resolved) || (resolved.ref ?? latest.ref) === locked.ref);
  }

  private async fetch(input: string, reference: Reference, registries: "all" | "limited"): Promise<FetchedSource> {
    const fetcher = await this.fetcher();
    const source = await this.askOnce(reference, (refresh) =>
      fetcher.fetch(reference, { name: input, registries, refresh }),
    );
    this.fetched.set(input, source);
    return source;
  }

  private async askOnce<Answer>(reference: Reference, ask: (refresh?: false) => Promise<Answer>): Promise<Answer> {
    const key = JSON.stringify(reference);
    const answer = await ask(this.asked.has(key) ? false : undefined);
    this.asked.add(key);
    return answer;
  }
}
