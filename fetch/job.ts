import { DendraError } from "../failsafe/error.ts";
import type { Observer } from "../failsafe/events.ts";
import { type Fact, recall, remember } from "../store/facts.ts";
import type { CachedSource } from "../store/source-cache.ts";
import type { HttpClient } from "./http/client.ts";
import type { NixSettings } from "./nix-settings.ts";
import type { Reference } from "./reference.ts";
import { redact } from "./url.ts";

/** What the fetcher of one reference type works with. */
export interface Job extends Observer {
  settings: NixSettings;
  offline: boolean;
  /** Ask the server even if it answered a moment ago, and fail if it does not answer now. */
  refresh: boolean;
  /** Where the user's mirrors send `url`. */
  mirrored(url: string): string;
  http(): Promise<HttpClient>;
  progress(done?: number, total?: number): void;
}

/** What it returns: the content, and the attributes that pin it, but for `narHash`. */
export interface Fetched extends CachedSource {
  locked: Reference;
  dirty?: boolean;
}

/** Where a reference points now. Each field is there when the server tells it without a download. */
export interface Latest {
  rev?: string;
  /** The branch that a git reference follows. */
  ref?: string;
  lastModified?: number;
  /** The immutable URL behind a tarball's. */
  url?: string;
  narHash?: string;
}

export interface RemoteRef {
  /** Without `refs/tags/` or `refs/heads/`. */
  name: string;
  /** The commit, also for an annotated tag. */
  rev: string;
}

export interface RemoteRefs {
  tags: RemoteRef[];
  branches: RemoteRef[];
}

const defaultLifetimeSeconds = 3600;

export function needsNetwork(url: string): DendraError {
  return new DendraError("offline", `'${redact(url)}' is not in the cache, and --offline forbids fetching it`, {
    hint: "Run this once without --offline.",
  });
}

export function isFresh(job: Job, { time }: Fact<unknown>): boolean {
  const lifetime = job.refresh ? 0 : job.settings.integer("tarball-ttl", defaultLifetimeSeconds) * 1000;
  return job.offline || (time <= Date.now() && Date.now() - time < lifetime);
}

/**
 * An answer that can change, such as where a branch points. It is reused for `tarball-ttl`, and after that while the
 * server is out of reach. `ask` receives the old answer. One for which `isUsable` is false counts as absent.
 */
export async function askOrRecall<Value>(
  job: Job,
  key: unknown[],
  ask: (previous?: Value) => Promise<Value>,
  isUsable: (value: Value) => boolean = () => true,
): Promise<Value> {
  const fact = recall<Value>(key);
  const known = fact && isUsable(fact.value) ? fact : undefined;
  if (known && isFresh(job, known)) return known.value;
  try {
    return remember(key, await ask(known?.value));
  } catch (error) {
    const unreachable = error instanceof DendraError && (error.code === "network" || error.code === "rate-limited");
    if (!known || job.refresh || !unreachable) throw error;
    job.emit?.({ type: "warning", message: `${error.message}; using the cached version` });
    return known.value;
  }
}

/** Sorts full ref names into tags and branches. */
export function groupRefs(refs: Iterable<[name: string, rev: string]>): RemoteRefs {
  const all = [...refs];
  const under = (prefix: string): RemoteRef[] =>
    all.filter(([name]) => name.startsWith(prefix)).map(([name, rev]) => ({ name: name.slice(prefix.length), rev }));
  return { tags: under("refs/tags/"), branches: under("refs/heads/") };
}
