// A zip file's directory is at its end, so it is saved to disk before it is read.
import { closeSync, createWriteStream, openSync, readSync, rmSync } from "node:fs";
import type { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { promisify } from "node:util";
import { crc32, inflateRawSync } from "node:zlib";
import yauzl, { type Entry, type Options, type ZipFile } from "yauzl";
import { DendraError, systemCode } from "../../failsafe/error.ts";
import { limitOn } from "../../store/limits.ts";
import { scratchPath } from "../../store/source-cache.ts";
import { type Bytes, badArchive } from "./decompress.ts";
import type { Member, Members } from "./members.ts";

const madeOnUnix = 3;
const extendedTimestamp = 0x5455;
const longestLink = 4096;
const smallEntry = 1 << 18;
const [stored, deflated] = [0, 8];
const kinds: Record<number, Member["kind"]> = { 0: "file", 32768: "file", 16384: "directory", 40960: "symlink" };

function timeOf(entry: Entry): number {
  const stamp = entry.extraFields.find(({ id, data }) => id === extendedTimestamp && data.length >= 5 && data[0] & 1);
  return stamp ? stamp.data.readUInt32LE(1) : entry.getLastModDate({ forceDosFormat: true }).getTime() / 1000;
}

function memberOf(entry: Entry, hasModes: boolean): Member {
  const raw = entry.fileNameRaw.toString("latin1");
  const name = raw.includes("/") ? raw : raw.replaceAll("\\", "/");
  const mode = hasModes && entry.versionMadeBy >> 8 === madeOnUnix ? entry.externalFileAttributes >>> 16 : 0;
  const kind = name.endsWith("/") ? "directory" : (kinds[mode & 0o170000] ?? "other");
  return {
    name,
    kind,
    executable: (mode & 0o100) !== 0,
    time: timeOf(entry),
    size: entry.uncompressedSize,
    target: "",
  };
}

class ZipReader {
  constructor(
    private readonly zip: ZipFile,
    private readonly descriptor: number,
    private readonly members: Members,
  ) {}

  async add(entry: Entry, hasModes: boolean): Promise<void> {
    const member = memberOf(entry, hasModes);
    if (member.kind === "symlink") {
      if (member.size > longestLink) throw new Error("a symlink is too long");
      await this.read(entry, (piece) => {
        member.target += piece.toString("latin1");
      });
    }
    this.members.add(member);
    if (member.kind === "file" && member.size > 0) await this.read(entry, (piece) => this.members.pack.append(piece));
  }

  private async read(entry: Entry, take: (piece: Buffer) => void): Promise<void> {
    const { compressionMethod, compressedSize, uncompressedSize } = entry;
    const isSmall = Math.max(compressedSize, uncompressedSize) < smallEntry && !entry.isEncrypted();
    const stream = promisify<Entry, Readable>(this.zip.openReadStream.bind(this.zip));
    const pieces =
      isSmall && [stored, deflated].includes(compressionMethod) ? [this.readSmall(entry)] : await stream(entry);
    let checksum = 0;
    for await (const piece of pieces) {
      checksum = crc32(piece, checksum);
      take(piece);
    }
    if (checksum !== entry.crc32) throw new Error("an entry has a wrong checksum");
  }

  /** Setting up a stream costs many times more than reading a source file does. */
  private readSmall({ relativeOffsetOfLocalHeader: start, ...entry }: Entry): Buffer {
    const header = Buffer.alloc(30);
    readSync(this.descriptor, header, 0, header.length, start);
    const data = Buffer.alloc(entry.compressedSize);
    readSync(
      this.descriptor,
      data,
      0,
      data.length,
      start + header.length + header.readUInt16LE(26) + header.readUInt16LE(28),
    );
    return entry.compressionMethod === stored
      ? data
      : inflateRawSync(data, { maxOutputLength: entry.uncompressedSize + 1 });
  }
}

async function readZipFile(file: string, members: Members, hasModes: boolean): Promise<void> {
  const open = promisify<string, Options, ZipFile>(yauzl.open);
  const zip = await open(file, { lazyEntries: true, decodeStrings: false, autoClose: false });
  const descriptor = openSync(file, "r");
  const reader = new ZipReader(zip, descriptor, members);
  try {
    limitOn("entries")(zip.entryCount);
    await new Promise<void>((resolve, reject) => {
      zip.on("entry", (entry: Entry) => reader.add(entry, hasModes).then(() => zip.readEntry(), reject));
      zip.on("end", resolve).on("error", reject).readEntry();
    });
  } finally {
    closeSync(descriptor);
    zip.close();
  }
}

/** Without `hasModes`, execute bits and symlinks are lost, as when Nix reads a zip whose URL does not end in `.zip`. */
export async function readZip(input: Bytes, members: Members, hasModes: boolean): Promise<void> {
  const file = scratchPath();
  const checkSize = limitOn("unpacked");
  async function* bounded(): Bytes {
    let size = 0;
    for await (const chunk of input) {
      size += chunk.length;
      checkSize(size);
      yield chunk;
    }
  }
  try {
    await pipeline(bounded(), createWriteStream(file));
    await readZipFile(file, members, hasModes);
  } catch (error) {
    if (error instanceof DendraError || systemCode(error)) throw error;
    throw badArchive(`the zip archive is damaged or unsupported (${(error as Error).message})`);
  } finally {
    rmSync(file, { force: true });
  }
}
