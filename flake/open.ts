import { relative } from "node:path";
import { pathToFileURL } from "node:url";
import { DendraError } from "../failsafe/error.ts";
import type { FetchedSource } from "../fetch/fetcher.ts";
import { GitRepository } from "../fetch/git/repository.ts";
import { referenceFromAttributes, sameReference, without } from "../fetch/reference.ts";
import type { LockGraph } from "../lock/graph.ts";
import { sameLock } from "../lock/serialise.ts";
import { type LazyFetcher, withFetcher } from "./create-fetcher.ts";
import { type FlakeDeclarations, readDeclarations } from "./declarations.ts";
import { computeLock } from "./locking/compute-lock.ts";
import type { PendingInput } from "./locking/locker.ts";
import { NixFile } from "./nix-file.ts";
import type { FlakeOptions } from "./options.ts";
import {
  type FlakeLocation,
  locateFlake,
  type RootFlake,
  readFlakeAt,
  savedLock,
  warnIfLockIsUntracked,
} from "./root-flake.ts";

export interface OpenOptions {
  /** Read the flake as committed at this git revision expression, such as `HEAD~1`. */
  gitRef?: string;
  /** Start from this graph in place of flake.lock. */
  lock?: LockGraph;
  /** Files laid over the flake's folder. Only `flake.nix` and `flake.lock` matter here. */
  overlay?: Record<string, Uint8Array | string>;
  /** Use no network for inputs: those that cannot be locked without it are listed in `pending`. */
  tolerant?: boolean;
}

/** All that evaluation needs. It is plain data. */
export interface OpenedFlake {
  /** The flake's own source tree, with the attributes of `self`. */
  source: FetchedSource;
  /** Where flake.nix lies in that tree. */
  directory: string;
  /** The folder on disk that holds flake.nix, unless the flake is remote or read at a git revision. */
  folder?: string;
  declarations: FlakeDeclarations;
  /** Up to date, with overrides applied. */
  lock: LockGraph;
  /** Whether `lock` differs from flake.lock. Nix then treats `self` as dirty. */
  lockChanged: boolean;
  /** Sources fetched on the way, by input path such as `a/b`. Any other node is fetched from its `locked`. */
  fetched: Map<string, FetchedSource>;
  /** The paths of the relative inputs that were read afresh, to which Nix gives a `sourceInfo` of their own. */
  reread: string[];
  /** Empty unless `tolerant`. A follows that leads beneath one of these dangles. */
  pending: PendingInput[];
}

async function atRevision({ folder, reference }: FlakeLocation, gitRef: string): Promise<FlakeLocation> {
  const repository = folder === undefined ? undefined : GitRepository.find(folder);
  if (!folder || !repository) {
    throw new DendraError(
      "no-repository",
      `cannot read the flake at '${gitRef}', because it is not in a git work tree`,
    );
  }
  const base = reference.type === "git" ? reference : { type: "git", url: pathToFileURL(repository.root).href };
  const [dir, rev] = [relative(repository.root, folder), await repository.resolve(gitRef)];
  return { reference: referenceFromAttributes({ ...base, dir, rev }) };
}

function withOverlay(root: RootFlake, overlay: OpenOptions["overlay"] = {}): RootFlake {
  const [flakeBytes, lockBytes] = [overlay["flake.nix"], overlay["flake.lock"]].map((content) =>
    content === undefined ? undefined : Buffer.from(content),
  );
  const file = flakeBytes ? NixFile.read("flake.nix", flakeBytes) : root.file;
  const declarations = flakeBytes ? readDeclarations(file, root.source.directory) : root.declarations;
  return { ...root, file, declarations, lockBytes: lockBytes ?? root.lockBytes };
}

async function fetchSelf(
  { reference, declarations, fetched }: RootFlake,
  fetcher: LazyFetcher,
): Promise<FetchedSource> {
  const known = fetched?.locked ?? reference;
  const wanted = known.type === "git" ? { ...known, ...declarations.self } : known;
  if (fetched && sameReference(wanted, known)) return fetched;
  return (await fetcher()).fetch(fetched ? without(wanted, "narHash") : wanted);
}

/**
 * Opens a flake for evaluation, and writes nothing. A lock that Nix would accept is used as it stands, without the
 * network; a stale one is brought up to date in memory.
 */
export function openFlake(
  options: FlakeOptions,
  { gitRef, lock, overlay, tolerant }: OpenOptions = {},
): Promise<OpenedFlake> {
  return withFetcher(options, false, async (fetcher) => {
    const location = gitRef === undefined ? locateFlake(options) : await atRevision(locateFlake(options), gitRef);
    const root = withOverlay(await readFlakeAt(location, options, fetcher), overlay);
    const saved = savedLock(root, options);
    if (!overlay) warnIfLockIsUntracked(root, options);
    const run = { old: lock ?? saved, repair: false };
    const offline = { ...options, offline: true };
    const computed = tolerant
      ? await withFetcher(offline, false, (local) =>
          computeLock(root, offline, { ...run, fetcher: local, fetching: "local" }),
        )
      : await computeLock(root, options, { ...run, fetcher, fetching: "when-stale" });
    return {
      source: await fetchSelf(root, fetcher),
      directory: root.source.directory,
      folder: root.folder,
      declarations: root.declarations,
      lock: computed.lock,
      lockChanged: !sameLock(computed.lock, saved),
      fetched: computed.fetched,
      reread: computed.reread,
      pending: computed.pending,
    };
  });
}
