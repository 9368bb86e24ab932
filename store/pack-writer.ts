// Builds a pack from entries that arrive in any order. No entry's name ever reaches the file system, so an archive has
// no way to write outside its tree.
import { closeSync, openSync, rmSync, writeFileSync } from "node:fs";
import { crc32 } from "node:zlib";
import { DendraError } from "../failsafe/error.ts";
import { fromByteString } from "./bytes.ts";
import { limitOn } from "./limits.ts";
import { encodeRecord, type PackRecord, packMagic, recordSize } from "./pack-format.ts";
import { type CachedSource, publishPack, scratchPath } from "./source-cache.ts";
import { byName, childPath, type SourceTree, splitPath, streamFile } from "./source-tree.ts";

type Directory = Map<string, Directory | PackRecord>;

const longestPath = 4096;
/** Names are held in memory, so this many bytes of them count as one more entry. */
const nameBytesPerEntry = 128;

function badEntry(path: string, fault: string): DendraError {
  return new DendraError("bad-archive", `entry '${fromByteString(path.slice(0, 200))}' ${fault}`);
}

export class PackWriter {
  private readonly file = scratchPath();
  private readonly descriptor = openSync(this.file, "wx");
  private readonly buffer = Buffer.allocUnsafe(1 << 18);
  private readonly checkSize = limitOn("unpacked");
  private readonly checkEntries = limitOn("entries");
  private readonly checkNesting = limitOn("nesting");
  private root: Directory | PackRecord = new Map();
  private current: PackRecord = { kind: "regular", offset: 0, size: 0, checksum: 0 };
  private lastParent: [path: string, directory: Directory] | undefined;
  private buffered = 0;
  private written = 0;
  private unpacked = 0;
  private entries = 0;

  /** Runs `fill` on a new pack and adds the result to the cache. On failure nothing is left behind. */
  static async build(fill: (pack: PackWriter) => void | Promise<void>): Promise<CachedSource> {
    const pack = new PackWriter();
    try {
      await fill(pack);
      pack.writeTrailer();
      return publishPack(pack.file);
    } finally {
      closeSync(pack.descriptor);
      rmSync(pack.file, { force: true });
    }
  }

  addDirectory(path: string): void {
    if (path === "") this.count(path);
    else this.place(path, new Map(), false);
  }

  addSymlink(path: string, target: string): void {
    this.place(path, this.begin("symlink"), path === "");
    this.append(Buffer.from(target, "latin1"));
  }

  /** The content follows through `append`. As in Nix, only a file replaces an earlier entry of the same name. */
  beginFile(path: string, executable: boolean, expectedSize = 0): void {
    this.checkSize(this.unpacked + expectedSize);
    this.place(path, this.begin(executable ? "executable" : "regular"), true);
  }

  append(piece: Uint8Array): void {
    if (piece.length === 0) return;
    this.unpacked += piece.length;
    this.checkSize(this.unpacked);
    this.current.size += piece.length;
    this.current.checksum = crc32(piece, this.current.checksum);
    this.write(piece);
  }

  addHardLink(path: string, target: string): void {
    let found: Directory | PackRecord | undefined = this.root;
    for (const name of target.split("/")) found = found instanceof Map ? found.get(name) : undefined;
    if (!found || found instanceof Map) {
      throw badEntry(path, `is a hard link to '${fromByteString(target)}', which is not a file in the archive`);
    }
    this.unpacked += found.size;
    this.checkSize(this.unpacked);
    this.place(path, found, false);
  }

  addTree(tree: SourceTree, path = "", kind = tree.kindOf(path)): void {
    if (kind === "symlink") this.addSymlink(path, tree.readLink(path));
    else if (kind === "directory") {
      this.addDirectory(path);
      for (const [name, childKind] of tree.readDirectory(path)) this.addTree(tree, childPath(path, name), childKind);
    } else if (kind === "regular" || kind === "executable") {
      streamFile(tree, path, {
        begin: (size, executable) => this.beginFile(path, executable, size),
        write: (piece) => this.append(piece),
      });
    } else throw badEntry(path, "is not a file, a directory or a symlink");
  }

  /** Charges one entry with this name to the limit. */
  count(name: string): void {
    this.entries += 1 + Math.floor(name.length / nameBytesPerEntry);
    this.checkEntries(this.entries);
  }

  /** If the top level is exactly one directory, makes that the root. */
  stripLoneDirectory(): void {
    const [only, second] = this.root instanceof Map ? this.root.values() : [];
    if (only instanceof Map && !second) this.root = only;
  }

  private begin(kind: PackRecord["kind"]): PackRecord {
    this.current = { kind, offset: this.written, size: 0, checksum: 0 };
    return this.current;
  }

  private place(path: string, entry: Directory | PackRecord, replaces: boolean): void {
    if (path.length > longestPath) throw badEntry(path, `has a path longer than ${longestPath} bytes`);
    this.count(path);
    if (path === "") {
      this.root = entry;
      return;
    }
    const [parentPath, name] = splitPath(path);
    const parent = this.directoryAt(parentPath);
    if (replaces || !parent.has(name)) parent.set(name, entry);
  }

  /** Creates what is missing on the way. */
  private directoryAt(path: string): Directory {
    if (this.lastParent?.[0] === path) return this.lastParent[1];
    const names = path === "" ? [] : path.split("/");
    this.checkNesting(names.length);
    let directory = this.root;
    for (const name of names) {
      if (!(directory instanceof Map)) break;
      if (!directory.has(name)) this.count(name);
      const child = directory.get(name) ?? new Map();
      directory.set(name, child);
      directory = child;
    }
    if (!(directory instanceof Map)) throw badEntry(path, "is a file or a symlink, yet has entries below it");
    this.lastParent = [path, directory];
    return directory;
  }

  private writeIndex(entry: Directory | PackRecord): PackRecord {
    if (!(entry instanceof Map)) return entry;
    const children = [...entry].sort(byName);
    const block = Buffer.allocUnsafe(children.reduce((size, [name]) => size + recordSize + name.length, 0));
    let at = 0;
    for (const [name, child] of children) at = encodeRecord(block, at, name, this.writeIndex(child));
    const record: PackRecord = { kind: "directory", offset: this.written, size: block.length, checksum: crc32(block) };
    this.write(block);
    return record;
  }

  private writeTrailer(): void {
    const record = Buffer.alloc(recordSize);
    encodeRecord(record, 0, "", this.writeIndex(this.root));
    this.write(Buffer.concat([record, packMagic]));
    this.flush();
  }

  private write(piece: Uint8Array): void {
    this.written += piece.length;
    if (this.buffered + piece.length > this.buffer.length) this.flush();
    if (piece.length > this.buffer.length) writeFileSync(this.descriptor, piece);
    else {
      this.buffer.set(piece, this.buffered);
      this.buffered += piece.length;
    }
  }

  private flush(): void {
    writeFileSync(this.descriptor, this.buffer.subarray(0, this.buffered));
    this.buffered = 0;
  }
}
