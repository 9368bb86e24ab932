import { existsSync, lstatSync, statSync } from "node:fs";
import { join, posix, resolve } from "node:path";
import { readIfExists, recoverChanges } from "../failsafe/atomic-write.ts";
import { decodeText, describeOddity } from "../failsafe/decode-text.ts";
import { DendraError } from "../failsafe/error.ts";
import type { FetchedSource } from "../fetch/fetcher.ts";
import { isIgnored } from "../fetch/git/ignore.ts";
import { trackedPaths } from "../fetch/git/index-file.ts";
import { GitRepository } from "../fetch/git/repository.ts";
import { isLocked, isRelative, parseReference, type Reference, textOf } from "../fetch/reference.ts";
import { parseUrl, pathOfUrl } from "../fetch/url.ts";
import { allNodes, emptyLock, type LockGraph } from "../lock/graph.ts";
import { parseLock } from "../lock/parse.ts";
import { toByteString } from "../store/bytes.ts";
import { FolderTree } from "../store/folder-tree.ts";
import { openTree } from "../store/tree-handle.ts";
import { type LazyFetcher, withFetcher } from "./create-fetcher.ts";
import { type FlakeDeclarations, readDeclarations } from "./declarations.ts";
import { FlakeSource, refuseSymlink } from "./flake-source.ts";
import { NixFile } from "./nix-file.ts";
import type { FlakeOptions } from "./options.ts";

/** Where a flake is. */
export interface FlakeLocation {
  reference: Reference;
  /** The folder that holds flake.nix. Absent for a remote flake and for a git revision, which cannot be changed. */
  folder?: string;
  /** The root of its source tree: the repository's work tree, or else the flake's own folder. */
  sourceFolder?: string;
  /** Present when only the files that git tracks belong to the flake. */
  repository?: GitRepository;
}

/** The flake that the user works on, as its two files stand. */
export interface RootFlake extends FlakeLocation {
  source: FlakeSource;
  file: NixFile;
  declarations: FlakeDeclarations;
  /** The content of flake.lock, if there is one. */
  lockBytes?: Buffer;
  /** Set when the flake had to be fetched to be read. */
  fetched?: FetchedSource;
}

function locationOf(reference: Reference): FlakeLocation {
  const directory = textOf(reference, "dir") ?? "";
  if (reference.type === "path") {
    const sourceFolder = resolve(String(reference.path));
    refuseSymlink(sourceFolder);
    return { reference, sourceFolder, folder: join(sourceFolder, directory) };
  }
  const url =
    reference.type === "git" && !reference.ref && !reference.rev ? parseUrl(String(reference.url)) : undefined;
  const sourceFolder = url?.scheme === "file" ? resolve(pathOfUrl(url)) : undefined;
  if (!sourceFolder || !existsSync(join(sourceFolder, ".git"))) return { reference };
  return {
    reference,
    sourceFolder,
    folder: join(sourceFolder, directory),
    repository: GitRepository.find(sourceFolder),
  };
}

/** Finds the flake that `options` mean: `--flake`, or the nearest one upward. It reads no file and fetches nothing. */
export function locateFlake({ flake = ".", cwd = process.cwd() }: FlakeOptions): FlakeLocation {
  return locationOf(parseReference(flake, { baseDir: cwd }));
}

function readOwnFile(folder: string, name: string): Buffer | undefined {
  const path = join(folder, name);
  if (!lstatSync(path, { throwIfNoEntry: false })) return undefined;
  if (statSync(path, { throwIfNoEntry: false })?.isFile()) return readIfExists(path);
  throw new DendraError("not-a-file", `${path} is neither a file nor a link to one`, {
    hint: "Move it out of the way.",
  });
}

function assemble(location: FlakeLocation, source: FlakeSource, flakeBytes: Buffer, lockBytes?: Buffer): RootFlake {
  const file = NixFile.read("flake.nix", flakeBytes);
  return { ...location, source, file, declarations: readDeclarations(file, source.directory), lockBytes };
}

/** Whether git tracks a file, named from the flake's folder. Outside a repository every file counts. */
export function isTracked({ repository, reference }: FlakeLocation, name: string): boolean {
  const path = toByteString(posix.join(textOf(reference, "dir") ?? "", name));
  return repository ? trackedPaths(repository).includes(path) : true;
}

async function readLocal(location: FlakeLocation, folder: string, options: FlakeOptions): Promise<RootFlake> {
  await recoverChanges(folder, options);
  const flakeBytes = readOwnFile(folder, "flake.nix");
  if (!flakeBytes) {
    throw new DendraError("no-flake", `there is no flake.nix in '${folder}'`, {
      hint: "Run `dendra init` to start one.",
    });
  }
  if (!isTracked(location, "flake.nix")) {
    throw new DendraError("untracked-flake", "flake.nix is not tracked by git, so Nix cannot see it", {
      hint: `Run \`git add flake.nix\` in ${folder}.`,
    });
  }
  let tree: FolderTree | undefined;
  const open = (): FolderTree => {
    // The index does not list what lies in submodules.
    const everything = location.reference.submodules || root.declarations.self.submodules;
    tree ??= new FolderTree(
      location.sourceFolder ?? folder,
      everything ? undefined : location.repository && trackedPaths(location.repository),
    );
    return tree;
  };
  const source = new FlakeSource(open, textOf(location.reference, "dir") ?? "", "", true);
  const root = assemble(location, source, flakeBytes, readOwnFile(folder, "flake.lock"));
  return root;
}

/** Reads the flake at `location`. Only one that is not a local folder is fetched. */
export async function readFlakeAt(
  location: FlakeLocation,
  options: FlakeOptions,
  fetcher: LazyFetcher,
): Promise<RootFlake> {
  if (location.folder) return readLocal(location, location.folder, options);
  if (location.reference.type === "indirect") {
    return readFlakeAt(
      locationOf(await (await fetcher()).resolveRegistry(location.reference, "all")),
      options,
      fetcher,
    );
  }
  const fetched = await (await fetcher()).fetch(location.reference);
  const source = new FlakeSource(() => openTree(fetched.tree), textOf(fetched.locked, "dir") ?? "", "", false);
  return { ...assemble(location, source, source.requireFlakeFile(), source.read("flake.lock")), fetched };
}

/** Reads the flake that `options` mean, and warns if flake.nix is saved in a way that Nix rejects. */
export async function readRootFlake(options: FlakeOptions): Promise<RootFlake> {
  const root = await withFetcher(options, false, (fetcher) => readFlakeAt(locateFlake(options), options, fetcher));
  warnIfRejected("flake.nix", describeOddity(root.file.format), options);
  return root;
}

function warnIfRejected(name: string, oddity: string | undefined, { emit }: FlakeOptions): void {
  if (!oddity) return;
  emit?.({
    type: "warning",
    message: `${name} ${oddity}, so Nix will reject it`,
    hint: "Save it as UTF-8 without a byte-order mark.",
  });
}

/** The graph in the flake's flake.lock, which is empty if there is no such file. */
export function savedLock(root: RootFlake, options: FlakeOptions = {}): LockGraph {
  if (!root.lockBytes) return emptyLock;
  const { text, format } = decodeText(root.lockBytes);
  const lock = parseLock(text);
  // Nix's JSON reader skips a byte-order mark, but takes only UTF-8.
  const encoding = format.encoding === "latin1" ? "Latin-1" : "UTF-16";
  warnIfRejected("flake.lock", format.encoding === "utf-8" ? undefined : `is saved as ${encoding}`, options);
  for (const [path, { locked }] of allNodes(lock)) {
    if (isLocked(locked) || isRelative(locked)) continue;
    const message = `input '${path.join("/")}' is locked by its hash alone, so it cannot be fetched again once it changes`;
    options.emit?.({ type: "warning", message, hint: `Run \`dendra update ${path.join("/")}\`.` });
  }
  return lock;
}

export function warnIfLockIsUntracked(root: RootFlake, { emit }: FlakeOptions): void {
  if (!root.lockBytes || isTracked(root, "flake.lock")) return;
  const ignored = root.repository && root.folder && isIgnored(root.repository, join(root.folder, "flake.lock"));
  emit?.({
    type: "warning",
    message: "flake.lock is not tracked by git, so Nix ignores it",
    hint: ignored ? "Take it out of .gitignore, and run `git add flake.lock`." : "Run `git add flake.lock`.",
  });
}
