// Reads single objects from a git packfile in place, so the size of the repository does not matter.
import { closeSync, openSync, readSync } from "node:fs";
import { inflateSync } from "node:zlib";
import { limitOn } from "../../store/limits.ts";

export interface GitObject {
  type: string;
  data: Buffer;
}

const types = ["", "commit", "tree", "blob", "tag"];
const offsetDelta = 6;
const idDelta = 7;
const namesStart = 8 + 256 * 4;
const longestChain = 10_000;
const baseCacheBytes = 32 * 2 ** 20;
const checkSize = limitOn("unpacked");

function readAt(descriptor: number, position: number, size: number): Buffer {
  const bytes = Buffer.allocUnsafe(size);
  return bytes.subarray(0, readSync(descriptor, bytes, 0, size, position));
}

export class Cursor {
  constructor(
    readonly bytes: Buffer,
    public at = 0,
  ) {}

  byte(): number {
    return this.bytes.readUInt8(this.at++);
  }

  /** Seven bits at a time, lowest first. */
  size(): number {
    let value = 0;
    for (let scale = 1, byte = 0x80; byte & 0x80; scale *= 128) {
      byte = this.byte();
      value += (byte & 0x7f) * scale;
    }
    return value;
  }

  /** Seven bits at a time, highest first, with no two spellings for one number. */
  distance(): number {
    let value = -1;
    for (let byte = 0x80; byte & 0x80; ) {
      byte = this.byte();
      value = (value + 1) * 128 + (byte & 0x7f);
    }
    return value;
  }

  /** A little-endian number of which only the bytes flagged in `present` are stored. */
  sparse(present: number): number {
    let value = 0;
    for (let i = 0; i < 4; i++) if (present & (1 << i)) value += this.byte() * 256 ** i;
    return value;
  }
}

function applyDelta(base: Buffer, delta: Buffer): Buffer {
  const cursor = new Cursor(delta);
  const [baseSize, size] = [cursor.size(), cursor.size()];
  checkSize(size);
  const result = Buffer.allocUnsafe(size);
  let filled = 0;
  while (cursor.at < delta.length) {
    const instruction = cursor.byte();
    if (instruction & 0x80) {
      const start = cursor.sparse(instruction & 15);
      filled += base.copy(result, filled, start, start + (cursor.sparse((instruction >> 4) & 7) || 0x10000));
    } else {
      filled += delta.copy(result, filled, cursor.at, cursor.at + instruction);
      cursor.at += instruction;
    }
  }
  if (filled !== size || baseSize !== base.length) throw new Error("a delta does not fit its base");
  return result;
}

export class PackFile {
  private readonly index: number;
  private readonly pack: number;
  private readonly fanOut: Buffer;
  private readonly buckets: Buffer[] = [];
  private readonly recent = new Map<number, GitObject>();
  private recentBytes = 0;

  /** `stem` is the path without `.idx` or `.pack`. */
  constructor(stem: string) {
    this.index = openSync(`${stem}.idx`, "r");
    this.pack = openSync(`${stem}.pack`, "r");
    this.fanOut = readAt(this.index, 8, 256 * 4);
  }

  read(id: string): GitObject | undefined {
    const offset = this.offsetOf(Buffer.from(id, "hex"));
    return offset === undefined ? undefined : this.resolve(offset);
  }

  has(id: string): boolean {
    return this.offsetOf(Buffer.from(id, "hex")) !== undefined;
  }

  idsStartingWith(prefix: string): string[] {
    const ids = this.bucket(Number.parseInt(prefix.slice(0, 2), 16)).toString("hex");
    return (ids.match(/.{40}/g) ?? []).filter((id) => id.startsWith(prefix));
  }

  close(): void {
    closeSync(this.index);
    closeSync(this.pack);
  }

  private countBelow(firstByte: number): number {
    return firstByte === 0 ? 0 : this.fanOut.readUInt32BE((firstByte - 1) * 4);
  }

  /** The sorted ids that start with one byte. */
  private bucket(firstByte: number): Buffer {
    const start = this.countBelow(firstByte);
    this.buckets[firstByte] ??= readAt(
      this.index,
      namesStart + start * 20,
      (this.countBelow(firstByte + 1) - start) * 20,
    );
    return this.buckets[firstByte];
  }

  private offsetOf(id: Buffer): number | undefined {
    const bucket = this.bucket(id[0]);
    for (let low = 0, high = bucket.length / 20; low < high; ) {
      const middle = (low + high) >>> 1;
      const order = id.compare(bucket, middle * 20, middle * 20 + 20);
      if (order === 0) return this.offsetAt(this.countBelow(id[0]) + middle);
      if (order < 0) high = middle;
      else low = middle + 1;
    }
    return undefined;
  }

  private offsetAt(position: number): number {
    const count = this.countBelow(256);
    const offset = readAt(this.index, namesStart + count * 24 + position * 4, 4).readUInt32BE();
    if (offset < 2 ** 31) return offset;
    return Number(readAt(this.index, namesStart + count * 28 + (offset - 2 ** 31) * 8, 8).readBigUInt64BE());
  }

  private resolve(start: number): GitObject {
    const deltas: [offset: number, delta: Buffer][] = [];
    let offset = start;
    let object = this.recent.get(offset);
    while (!object) {
      const { type, data, base } = this.readEntry(offset);
      if (base === undefined) object = this.keep(offset, { type: types[type], data });
      else if (deltas.push([offset, data]) > longestChain) throw new Error("a chain of deltas has no end");
      else [offset, object] = [base, this.recent.get(base)];
    }
    return deltas.reduceRight(
      ({ type, data }, [at, delta]) => this.keep(at, { type, data: applyDelta(data, delta) }),
      object,
    );
  }

  private readEntry(offset: number): { type: number; data: Buffer; base?: number } {
    const cursor = new Cursor(readAt(this.pack, offset, 1024));
    const first = cursor.byte();
    const type = (first >> 4) & 7;
    const size = (first & 15) + (first & 0x80 ? cursor.size() * 16 : 0);
    checkSize(size);
    let base = type === offsetDelta ? offset - cursor.distance() : undefined;
    if (type === idDelta) {
      base = this.offsetOf(cursor.bytes.subarray(cursor.at, cursor.at + 20));
      if (base === undefined) throw new Error("the base of a delta is missing");
      cursor.at += 20;
    }
    // The compressed length is not recorded, but deflate never grows its input by more than this.
    const bound = size + Math.ceil(size / 7) + 64;
    const fits = cursor.at + bound <= cursor.bytes.length;
    const compressed = fits ? cursor.bytes.subarray(cursor.at) : readAt(this.pack, offset + cursor.at, bound);
    const data = inflateSync(compressed, { chunkSize: Math.max(size + 1, 64), maxOutputLength: size + 1 });
    return { type, data, base };
  }

  private keep(offset: number, object: GitObject): GitObject {
    this.recentBytes += object.data.length + 256;
    if (this.recentBytes > baseCacheBytes) {
      this.recent.clear();
      this.recentBytes = 0;
    }
    this.recent.set(offset, object);
    return object;
  }
}
