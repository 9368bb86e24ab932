// Git's index, versions 2 to 4: the list of tracked files, each with its blob and the `stat` it had when it was added.
import { hash } from "node:crypto";
import { type Stats, statSync } from "node:fs";
import { join } from "node:path";
import { readIfExists } from "../../failsafe/atomic-write.ts";
import { DendraError } from "../../failsafe/error.ts";
import { canonicalMode, flattenTree, modes } from "./objects.ts";
import { Cursor } from "./pack-file.ts";
import type { GitRepository } from "./repository.ts";
import { joinSplitIndex, sharedIndexName } from "./split-index.ts";

export interface IndexEntry {
  /** A byte string. */
  path: string;
  id: string;
  mode: number;
  /** The ten 32-bit fields of `stat`, as stored. */
  stat: Buffer;
  /** Without the name's length. The extended flags, if any, are in the high 16 bits. */
  flags: number;
}

export interface GitIndex {
  version: number;
  entries: IndexEntry[];
  /** The tree that the entries amount to, when git has recorded it. */
  tree?: string;
  /** An entry this new may have changed again without its time showing it. */
  writtenSeconds: number;
}

interface IndexFile {
  version: number;
  entries: IndexEntry[];
  extensions: Map<string, Buffer>;
}

export const entryFlags = { stage: 0x3000, assumeUnchanged: 0x8000, intentToAdd: 1 << 29, skipWorkTree: 1 << 30 };

const extendedFlag = 0x4000;
const statSize = 40;
const fields = {
  ctime: 0,
  ctimeNanos: 4,
  mtime: 8,
  mtimeNanos: 12,
  dev: 16,
  ino: 20,
  mode: 24,
  uid: 28,
  gid: 32,
  size: 36,
};
const invalidPath = /(^|\/)(\.{0,2}|\.git)(\/|$)/;

export const statField = ({ stat }: IndexEntry, name: keyof typeof fields): number => stat.readUInt32BE(fields[name]);

export function encodeStat(mode: number, stats?: Stats): Buffer {
  const stat = Buffer.alloc(statSize);
  const time = (milliseconds: number): number[] => [milliseconds / 1000, (milliseconds % 1000) * 1e6];
  const values = stats
    ? [...time(stats.ctimeMs), ...time(stats.mtimeMs), stats.dev, stats.ino, mode, stats.uid, stats.gid, stats.size]
    : [0, 0, 0, 0, 0, 0, mode];
  values.forEach((value, position) => {
    stat.writeUInt32BE(value >>> 0, position * 4);
  });
  return stat;
}

function readEntry(cursor: Cursor, version: number, previousPath: string): IndexEntry {
  const { bytes, at: start } = cursor;
  const basic = bytes.readUInt16BE(start + 60);
  const extended = basic & extendedFlag ? bytes.readUInt16BE(start + 62) : 0;
  cursor.at += basic & extendedFlag ? 64 : 62;
  // Version 4 stores how much of the previous path to drop, and pads nothing.
  const shared = version === 4 ? previousPath.slice(0, previousPath.length - cursor.distance()) : "";
  const end = bytes.indexOf(0, cursor.at);
  const path = shared + bytes.toString("latin1", cursor.at, end);
  if (end < 0) throw new RangeError("unended path");
  cursor.at = version === 4 ? end + 1 : start + ((end - start + 8) & ~7);
  return {
    path,
    id: bytes.toString("hex", start + statSize, start + 60),
    mode: canonicalMode(bytes.readUInt32BE(start + fields.mode)),
    stat: bytes.subarray(start, start + statSize),
    flags: (basic & 0xb000) | (extended << 16),
  };
}

function readExtensions({ bytes, at: start }: Cursor): Map<string, Buffer> {
  const extensions = new Map<string, Buffer>();
  for (let at = start; at < bytes.length; at += 8 + bytes.readUInt32BE(at + 4)) {
    extensions.set(bytes.toString("latin1", at, at + 4), bytes.subarray(at + 8, at + 8 + bytes.readUInt32BE(at + 4)));
  }
  return extensions;
}

function parseIndexFile(file: Buffer): IndexFile {
  const [bytes, checksum] = [file.subarray(0, -20), file.subarray(-20)];
  const version = bytes.readUInt32BE(4);
  // With index.skipHash, which feature.manyFiles implies, git leaves the checksum zero.
  const intact = checksum.every((byte) => byte === 0) || checksum.equals(hash("sha1", bytes, "buffer"));
  if (!intact || bytes.toString("latin1", 0, 4) !== "DIRC" || version < 2 || version > 4)
    throw new RangeError("header");
  const cursor = new Cursor(bytes, 12);
  const entries: IndexEntry[] = [];
  for (let left = bytes.readUInt32BE(8); left > 0; left--) {
    entries.push(readEntry(cursor, version, entries.at(-1)?.path ?? ""));
  }
  return { version, entries, extensions: readExtensions(cursor) };
}

function withSharedEntries(gitDir: string, { entries, extensions }: IndexFile): IndexEntry[] {
  const link = extensions.get("link");
  const name = link && sharedIndexName(link);
  if (!link || !name) return entries;
  const shared = readIfExists(join(gitDir, name));
  if (!shared) throw new RangeError("no shared index");
  return joinSplitIndex(parseIndexFile(shared).entries, entries, link).sort(compareEntries);
}

/** A sparse index has one entry, a tree, for each folder that is not checked out. */
function withSparseFiles(repository: GitRepository, entries: IndexEntry[]): IndexEntry[] {
  const filesOf = ({ path: folder, id: tree, flags }: IndexEntry): IndexEntry[] =>
    Array.from(flattenTree(repository.objects, tree), ([path, { id, mode }]) => ({
      path: folder + path,
      id,
      mode,
      flags,
      stat: encodeStat(mode),
    }));
  return repository.reading(() =>
    entries.flatMap((entry) => (entry.mode === modes.directory ? filesOf(entry) : entry)),
  );
}

function parseIndex(repository: GitRepository, bytes: Buffer): Omit<GitIndex, "writtenSeconds"> {
  const file = parseIndexFile(bytes);
  const { version, extensions } = file;
  // A reader may skip only the extensions that start with a capital.
  const unknown = [...extensions.keys()].find((name) => !/^([A-Z]|link$|sdir$)/.test(name));
  if (unknown) {
    const message = `the git index ${indexPath(repository)} needs the extension '${unknown}', which Dendra cannot read`;
    throw new DendraError("unsupported-repository", message, { hint: "Turn off the git feature that writes it." });
  }
  const listed = withSharedEntries(repository.gitDir, file);
  const entries = extensions.has("sdir") ? withSparseFiles(repository, listed) : listed;
  if (entries.some(({ path }) => invalidPath.test(path))) throw new RangeError("invalid path");
  const cached = extensions.get("TREE");
  const rootLine = cached && /^\0\d+ \d+\n/.exec(cached.toString("latin1", 0, 32))?.[0];
  return { version, entries, tree: rootLine && cached.toString("hex", rootLine.length, rootLine.length + 20) };
}

export const indexPath = ({ gitDir }: GitRepository): string => join(gitDir, "index");

/** One entry for each tracked file, also where git keeps the index split or sparse. */
export function readIndex(repository: GitRepository): GitIndex {
  const path = indexPath(repository);
  const writtenSeconds = Math.floor((statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0) / 1000);
  const file = readIfExists(path);
  try {
    return { ...(file ? parseIndex(repository, file) : { version: 2, entries: [] }), writtenSeconds };
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    throw new DendraError("bad-git-index", `the git index ${path} is damaged`, {
      hint: "Remove it and run `git reset` to rebuild it. Your files stay as they are.",
    });
  }
}

/** Byte strings, relative to the top of the work tree. */
export const trackedPaths = (repository: GitRepository): string[] =>
  readIndex(repository).entries.map(({ path }) => path);

function compareEntries(a: IndexEntry, b: IndexEntry): number {
  if (a.path === b.path) return (a.flags & entryFlags.stage) - (b.flags & entryFlags.stage);
  return a.path < b.path ? -1 : 1;
}

function encodeDistance(value: number): number[] {
  const bytes = [value & 0x7f];
  for (let rest = value >> 7; rest > 0; rest >>= 7) bytes.unshift(0x80 | (--rest & 0x7f));
  return bytes;
}

function encodeEntry({ path, id, stat, flags }: IndexEntry, version: number, previousPath: string): Buffer {
  const extended = flags >>> 16;
  const flagBytes = Buffer.alloc(extended ? 4 : 2);
  flagBytes.writeUInt16BE((flags & 0xffff) | (extended ? extendedFlag : 0) | Math.min(path.length, 0xfff));
  if (extended) flagBytes.writeUInt16BE(extended, 2);
  let shared = 0;
  while (version === 4 && shared < path.length && path[shared] === previousPath[shared]) shared++;
  const dropped = Buffer.from(version === 4 ? encodeDistance(previousPath.length - shared) : []);
  const entry = Buffer.concat([
    stat,
    Buffer.from(id, "hex"),
    flagBytes,
    dropped,
    Buffer.from(path.slice(shared), "latin1"),
  ]);
  return Buffer.concat([entry], version === 4 ? entry.length + 1 : (entry.length + 8) & ~7);
}

/** Extensions are left out. Git rebuilds its caches, and makes the index split or sparse again as configured. */
export function encodeIndex(index: GitIndex): Buffer {
  const entries = index.entries.toSorted(compareEntries);
  const version = Math.max(index.version, entries.some(({ flags }) => flags >>> 16) ? 3 : 2);
  const header = Buffer.from("DIRC\0\0\0\0\0\0\0\0");
  header.writeUInt32BE(version, 4);
  header.writeUInt32BE(entries.length, 8);
  const body = Buffer.concat([
    header,
    ...entries.map((entry, i) => encodeEntry(entry, version, entries[i - 1]?.path ?? "")),
  ]);
  return Buffer.concat([body, hash("sha1", body, "buffer")]);
}
