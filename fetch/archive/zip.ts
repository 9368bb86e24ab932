// A zip file's directory is at its end, so it is saved to disk before it is read.
import { createWriteStream, rmSync } from "node:fs";
import type { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { promisify } from "node:util";
import { crc32 } from "node:zlib";
import yauzl, { type Entry, type Options, type ZipFile } from "yauzl";
import { DendraError, systemCode } from "../../failsafe/error.ts";
import { limitOn } from "../../store/limits.ts";
import { scratchPath } from "../../store/source-cache.ts";
import { type Bytes, badArchive } from "./decompress.ts";
import type { Member, Members } from "./members.ts";

const madeOnUnix = 3;
const extendedTimestamp = 0x5455;
const longestLink = 4096;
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

async function readEntry(zip: ZipFile, entry: Entry, take: (piece: Buffer) => void): Promise<void> {
  let checksum = 0;
  for await (const piece of await promisify<Entry, Readable>(zip.openReadStream.bind(zip))(entry)) {
    checksum = crc32(piece, checksum);
    take(piece);
  }
  if (checksum !== entry.crc32) throw new Error("an entry has a wrong checksum");
}

async function addEntry(zip: ZipFile, entry: Entry, members: Members, hasModes: boolean): Promise<void> {
  const member = memberOf(entry, hasModes);
  if (member.kind === "symlink") {
    if (member.size > longestLink) throw new Error("a symlink is too long");
    await readEntry(zip, entry, (piece) => {
      member.target += piece.toString("latin1");
    });
  }
  members.add(member);
  if (member.kind === "file" && member.size > 0) await readEntry(zip, entry, (piece) => members.pack.append(piece));
}

async function readZipFile(file: string, members: Members, hasModes: boolean): Promise<void> {
  const open = promisify<string, Options, ZipFile>(yauzl.open);
  const zip = await open(file, { lazyEntries: true, decodeStrings: false, autoClose: false });
  try {
    limitOn("entries")(zip.entryCount);
    await new Promise<void>((resolve, reject) => {
      zip.on("entry", (entry: Entry) => addEntry(zip, entry, members, hasModes).then(() => zip.readEntry(), reject));
      zip.on("end", resolve).on("error", reject).readEntry();
    });
  } finally {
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
