import { closeSync, fstatSync, openSync, readSync, rmSync } from "node:fs";
import { crc32 } from "node:zlib";
import { DendraError } from "../failsafe/error.ts";
import { decodeBlock, decodeRecord, type PackRecord, packMagic, recordSize, trailerSize } from "./pack-format.ts";
import { type EntryKind, type FileSink, notInTree, type SourceTree, splitPath } from "./source-tree.ts";

const pieceSize = 1 << 20;

/** A source read in place from its pack (see `pack-format.ts`). Each file costs one read. */
export class PackTree implements SourceTree {
  private readonly descriptor: number;
  private readonly root: PackRecord;
  private readonly directories = new Map<string, Map<string, PackRecord>>();

  constructor(private readonly file: string) {
    this.descriptor = openSync(file, "r");
    const end = fstatSync(this.descriptor).size - trailerSize;
    const trailer = end < 0 ? Buffer.alloc(0) : this.readAt(end, trailerSize);
    if (!trailer.subarray(recordSize).equals(packMagic) || !fits(decodeRecord(trailer, 0), end)) {
      this.close();
      throw this.discard();
    }
    this.root = decodeRecord(trailer, 0);
  }

  kindOf(path: string): EntryKind | undefined {
    return this.find(path)?.kind;
  }

  readFile(path: string): Buffer {
    return this.read(this.findFile(path));
  }

  streamFile(path: string, sink: FileSink): void {
    const { kind, offset, size, checksum } = this.findFile(path);
    sink.begin(size, kind === "executable");
    let running = 0;
    for (let done = 0; done < size; done += pieceSize) {
      const piece = this.readAt(offset + done, Math.min(pieceSize, size - done));
      running = crc32(piece, running);
      sink.write(piece);
    }
    if (running !== checksum) throw this.discard();
  }

  readLink(path: string): string {
    const record = this.find(path);
    if (record?.kind !== "symlink") throw notInTree(path, "symlink", record?.kind);
    return this.read(record).toString("latin1");
  }

  readDirectory(path: string): [name: string, kind: EntryKind][] {
    const entries = this.entriesOf(path);
    if (!entries) throw notInTree(path, "directory", this.kindOf(path));
    return Array.from(entries, ([name, { kind }]) => [name, kind]);
  }

  close(): void {
    closeSync(this.descriptor);
  }

  private find(path: string): PackRecord | undefined {
    if (path === "") return this.root;
    const [parent, name] = splitPath(path);
    return this.entriesOf(parent)?.get(name);
  }

  private findFile(path: string): PackRecord {
    const record = this.find(path);
    if (record?.kind !== "regular" && record?.kind !== "executable") throw notInTree(path, "file", record?.kind);
    return record;
  }

  private entriesOf(path: string): Map<string, PackRecord> | undefined {
    let entries = this.directories.get(path);
    if (entries) return entries;
    const record = this.find(path);
    if (record?.kind !== "directory") return undefined;
    entries = decodeBlock(this.read(record));
    this.directories.set(path, entries);
    return entries;
  }

  private read({ offset, size, checksum }: PackRecord): Buffer {
    const bytes = this.readAt(offset, size);
    if (crc32(bytes) !== checksum) throw this.discard();
    return bytes;
  }

  private readAt(offset: number, size: number): Buffer {
    const bytes = Buffer.allocUnsafe(size);
    for (let done = 0; done < size; ) {
      const count = readSync(this.descriptor, bytes, done, size - done, offset + done);
      if (count === 0) throw this.discard();
      done += count;
    }
    return bytes;
  }

  /** Removes the damaged pack, so that the next fetch rebuilds it. */
  private discard(): DendraError {
    rmSync(this.file, { force: true });
    return new DendraError("cache-damaged", `the cached source ${this.file} was damaged, and has been removed`, {
      hint: "Run this again to fetch it anew.",
    });
  }
}

const fits = ({ kind, offset, size }: PackRecord, end: number): boolean => kind !== "unknown" && offset + size <= end;
