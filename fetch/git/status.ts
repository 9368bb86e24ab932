// Which files a work tree holds and whether it is dirty, decided as Nix decides: untracked files and submodules count
// for neither.
import type { Stats } from "node:fs";
import { join } from "node:path";
import { configHome } from "../../failsafe/folders.ts";
import { toByteString } from "../../store/bytes.ts";
import { FolderTree } from "../../store/folder-tree.ts";
import { splitPath } from "../../store/source-tree.ts";
import { readSettingsFile } from "../nix-settings.ts";
import { GitAttributes } from "./attributes.ts";
import { expandHome, isTrue } from "./config.ts";
import { entryFlags, type GitIndex, type IndexEntry, readIndex, statField } from "./index-file.ts";
import { canonicalMode, flattenTree, modes, objectId, type TreeEntry } from "./objects.ts";
import type { GitRepository } from "./repository.ts";

/** Paths are byte strings, relative to the top of the work tree. */
export interface WorkTreeStatus {
  /** The tracked files that exist. */
  files: string[];
  stats: Map<string, Stats>;
  /** Added, modified or deleted since HEAD, whether staged or not. */
  changed: string[];
  dirty: boolean;
}

/** The files of a work tree as git would record them. */
export class WorkTreeFiles {
  readonly disk: FolderTree;
  readonly attributes: GitAttributes;
  private readonly realFolders = new Map([["", true]]);

  constructor(private readonly repository: GitRepository) {
    this.disk = new FolderTree(repository.root);
    this.attributes = new GitAttributes(
      (path) => this.readText(path),
      (rank) => this.readOuterAttributes(rank),
    );
  }

  /** Undefined also for what lies behind a symlink, which git does not look through. */
  stat(path: string): Stats | undefined {
    return this.isRealFolder(splitPath(path)[0]) ? this.disk.stat(path) : undefined;
  }

  readText(path: string): string | undefined {
    return this.stat(path)?.isFile() ? this.disk.readFile(path).toString("latin1") : undefined;
  }

  mode(stats: Stats, recorded?: number): number {
    const mode = canonicalMode(stats.mode);
    if (!stats.isFile() || isTrue(this.repository.setting("core.filemode") ?? "true")) return mode;
    return recorded === modes.executable ? recorded : modes.file;
  }

  /** The blob's content. Line endings are converted as configured; filters are never run. */
  content(path: string, stats: Stats, recordedId?: string): Buffer {
    if (stats.isSymbolicLink()) return Buffer.from(this.disk.readLink(path), "latin1");
    const bytes = this.disk.readFile(path);
    if (!bytes.includes("\r\n") || objectId("blob", bytes) === recordedId || !this.isText(path, bytes)) return bytes;
    return Buffer.from(bytes.toString("latin1").replaceAll("\r\n", "\n"), "latin1");
  }

  private readOuterAttributes(rank: "lowest" | "highest"): string {
    const file =
      rank === "highest"
        ? join(this.repository.commonDir, "info/attributes")
        : expandHome(this.repository.setting("core.attributesfile") ?? join(configHome(), "git/attributes"));
    return toByteString(readSettingsFile(file) ?? "");
  }

  private isText(path: string, bytes: Buffer): boolean {
    const text = this.attributes.get(path, "text") ?? (this.attributes.get(path, "eol") ? true : undefined);
    if (typeof text === "boolean") return text;
    const setting = this.repository.setting("core.autocrlf");
    return (text === "auto" || setting === "input" || isTrue(setting)) && !bytes.includes(0);
  }

  private isRealFolder(path: string): boolean {
    const real = this.realFolders.get(path) ?? this.stat(path)?.isDirectory() ?? false;
    this.realFolders.set(path, real);
    return real;
  }
}

function looksUntouched(entry: IndexEntry, stats: Stats, index: GitIndex): boolean {
  const sameTime = (seconds: number, nanos: number, milliseconds: number): boolean =>
    Math.abs(seconds * 1000 + nanos / 1e6 - milliseconds) < 0.001;
  return (
    statField(entry, "mtime") < index.writtenSeconds &&
    statField(entry, "size") === stats.size >>> 0 &&
    sameTime(statField(entry, "mtime"), statField(entry, "mtimeNanos"), stats.mtimeMs) &&
    sameTime(statField(entry, "ctime"), statField(entry, "ctimeNanos"), stats.ctimeMs)
  );
}

function isModified(entry: IndexEntry, stats: Stats, index: GitIndex, files: WorkTreeFiles): boolean {
  if (entry.flags & (entryFlags.stage | entryFlags.intentToAdd)) return true;
  if (entry.flags & (entryFlags.assumeUnchanged | entryFlags.skipWorkTree)) return false;
  if (files.mode(stats, entry.mode) !== entry.mode) return true;
  if (looksUntouched(entry, stats, index)) return false;
  const size = statField(entry, "size");
  if (size !== 0 && size !== stats.size >>> 0) return true;
  return objectId("blob", files.content(entry.path, stats, entry.id)) !== entry.id;
}

function stagedChanges(repository: GitRepository, index: GitIndex): string[] {
  const { rev } = repository.head();
  const tree = rev && repository.objects.readCommit(rev).tree;
  if (tree && tree === index.tree) return [];
  const committed = tree ? flattenTree(repository.objects, tree) : new Map<string, TreeEntry>();
  const changed: string[] = [];
  for (const { path, id, mode } of index.entries) {
    const before = committed.get(path);
    committed.delete(path);
    if (mode !== modes.submodule && (before?.id !== id || before.mode !== mode)) changed.push(path);
  }
  for (const [path, { mode }] of committed) if (mode !== modes.submodule) changed.push(path);
  return changed;
}

export function readStatus(repository: GitRepository): WorkTreeStatus {
  const index = readIndex(repository);
  const files = new WorkTreeFiles(repository);
  const changed = new Set(stagedChanges(repository, index));
  const present = new Map<string, Stats>();
  for (const entry of index.entries) {
    if (entry.mode === modes.submodule) continue;
    const stats = files.stat(entry.path);
    if (stats?.isFile() || stats?.isSymbolicLink()) {
      present.set(entry.path, stats);
      if (isModified(entry, stats, index, files)) changed.add(entry.path);
    } else {
      // This includes what a sparse checkout leaves out, which git would not count.
      changed.add(entry.path);
    }
  }
  return { files: [...present.keys()], stats: present, changed: [...changed].sort(), dirty: changed.size > 0 };
}
