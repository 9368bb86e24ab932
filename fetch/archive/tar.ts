// A streaming tar reader for ustar, pax and GNU archives. It keeps names as bytes, which a NAR hash depends on, and
// makes no stream per member, which is where general readers spend their time on the 90,000 members of nixpkgs.
import { limitOn } from "../../store/limits.ts";
import { type Bytes, badArchive } from "./decompress.ts";
import type { Member, Members } from "./members.ts";
import { decimalMapReader, type MapReader, SparseFile } from "./sparse-file.ts";

const blockSize = 512;
const largestExtension = 1 << 20;
/** Types that are not listed count as files, as POSIX asks. */
const kinds: Record<string, Member["kind"]> = {
  1: "hard link",
  2: "symlink",
  3: "other",
  4: "other",
  5: "directory",
  6: "other",
  D: "directory",
};
/** Members that describe the next one, or the whole archive. */
const extensionTypes = "xXgLKV";
const paxKeys = /^(path|linkpath|size|mtime|GNU\.sparse\.(name|size|realsize|major|map))$/;

function textAt(header: Buffer, start: number, length: number): string {
  let end = start;
  while (end < start + length && header[end] !== 0) end++;
  return header.toString("latin1", start, end);
}

/** Octal, or base 256 when the top bit is set. Negative numbers, which only times can be, read as zero. */
function numberAt(header: Buffer, start: number, length: number): number {
  const end = start + length;
  if (header[start] === 0xff) return 0;
  if (header[start] & 0x80) return header.subarray(start + 1, end).reduce((value, byte) => value * 256 + byte, 0);
  let value = 0;
  let at = start;
  while (at < end && header[at] === 0x20) at++;
  for (; at < end && header[at] >= 0x30 && header[at] <= 0x37; at++) value = value * 8 + header[at] - 0x30;
  return value;
}

/** The checksum counts its own field as spaces. Some old writers summed signed bytes. */
function checkHeader(header: Buffer): "valid" | "blank" | "damaged" {
  let sum = 0;
  for (let at = 0; at < blockSize; at++) sum += header[at];
  if (sum === 0) return "blank";
  for (let at = 148; at < 156; at++) sum += 0x20 - header[at];
  const recorded = numberAt(header, 148, 8);
  return sum === recorded || sum - 256 * header.filter((byte) => byte > 127).length === recorded ? "valid" : "damaged";
}

/** GNU's own format lists the parts of a sparse file in the header, and then in blocks of their own. */
function readGnuMap(block: Buffer, start: number, end: number, map: number[]): boolean {
  for (let at = start; at < end && block[at] !== 0; at += 12) map.push(numberAt(block, at, 12));
  return block[end] !== 0;
}

function* paxRecords(text: string): Generator<[key: string, value: string]> {
  for (let at = 0; at < text.length && text[at] !== "\0"; ) {
    const length = Number.parseInt(text.slice(at, at + 12), 10);
    const [, key, value] = /^\d+ ([^=]+)=(.*)\n$/s.exec(text.slice(at, at + length)) ?? [];
    if (key === undefined) throw badArchive("the archive has a damaged pax header");
    yield [key, value];
    at += length;
  }
}

class TarReader {
  private readonly partialHeader = Buffer.alloc(blockSize);
  /** What extension members said about the next member, under pax's names. */
  private readonly overrides = new Map<string, string>();
  private headerBytes = 0;
  private bodyLeft = 0;
  private paddingLeft = 0;
  private body: "file" | "skipped" | SparseFile | { type: string; text: string } = "skipped";
  private started = false;
  private ended = false;

  constructor(private readonly members: Members) {}

  push(chunk: Buffer): void {
    for (let at = 0; at < chunk.length && !this.ended; ) {
      const wanted = this.bodyLeft || this.paddingLeft || blockSize - this.headerBytes;
      const count = Math.min(wanted, chunk.length - at);
      if (this.bodyLeft > 0) this.takeBody(chunk.subarray(at, at + count));
      else if (this.paddingLeft > 0) this.paddingLeft -= count;
      else this.takeHeader(chunk.subarray(at, at + count));
      at += count;
    }
  }

  end(): void {
    if (this.bodyLeft + this.paddingLeft + this.headerBytes > 0) throw this.fault("is cut short");
  }

  private fault(what: string): Error {
    return badArchive(this.started ? `the archive ${what}` : "it is not a tar or zip archive");
  }

  private takeBody(piece: Buffer): void {
    this.bodyLeft -= piece.length;
    if (this.body === "file") this.members.pack.append(piece);
    if (typeof this.body === "string") return;
    if (this.body instanceof SparseFile) this.body.push(piece);
    else this.body.text += piece.toString("latin1");
    if (this.bodyLeft > 0) return;
    if (this.body instanceof SparseFile) this.body.end();
    else this.readExtension(this.body.type, this.body.text);
  }

  private takeHeader(piece: Buffer): void {
    if (piece.length < blockSize) {
      this.headerBytes = (this.headerBytes + piece.copy(this.partialHeader, this.headerBytes)) % blockSize;
      if (this.headerBytes > 0) return;
    }
    const header = piece.length === blockSize ? piece : this.partialHeader;
    const state = checkHeader(header);
    if (state === "damaged") throw this.fault("has a damaged header");
    this.started = true;
    this.ended = state === "blank";
    if (this.ended) return;
    const type = String.fromCharCode(header[156]);
    this.bodyLeft = extensionTypes.includes(type) ? this.beginExtension(type, header) : this.beginMember(type, header);
    this.paddingLeft = -this.bodyLeft & (blockSize - 1);
  }

  private beginExtension(type: string, header: Buffer): number {
    const size = numberAt(header, 124, 12);
    if (size > largestExtension) throw this.fault("has a header larger than 1 MiB");
    this.body = { type, text: "" };
    return size;
  }

  private readExtension(type: string, text: string): void {
    if (type === "L" || type === "K") this.overrides.set(type === "L" ? "path" : "linkpath", text.split("\0", 1)[0]);
    if (type !== "x" && type !== "X") return;
    const parts: string[] = [];
    for (const [key, value] of paxRecords(text)) {
      if (key === "GNU.sparse.offset" || key === "GNU.sparse.numbytes") parts.push(value);
      if (value !== "" && paxKeys.test(key)) this.overrides.set(key, value);
    }
    if (parts.length > 0) this.overrides.set("GNU.sparse.map", parts.join());
  }

  private beginMember(type: string, header: Buffer): number {
    const { overrides } = this;
    const overridden = (key: string, recorded: number): number =>
      overrides.has(key) ? Math.max(0, Number.parseInt(overrides.get(key) ?? "", 10) || 0) : recorded;
    // Only ustar has a prefix. GNU archives keep other things in its place.
    const prefix = header[257] === 0x75 && header[262] === 0 ? textAt(header, 345, 155) : "";
    const name =
      overrides.get("GNU.sparse.name") ??
      overrides.get("path") ??
      (prefix ? `${prefix}/` : "") + textAt(header, 0, 100);
    const kind = kinds[type] ?? (name.endsWith("/") ? "directory" : "file");
    const size = kind === "file" || type === "D" ? overridden("size", numberAt(header, 124, 12)) : 0;
    const sparseSize =
      type === "S" ? numberAt(header, 483, 12) : overridden("GNU.sparse.realsize", overridden("GNU.sparse.size", -1));
    const isSparse = kind === "file" && sparseSize >= 0;
    this.members.add({
      name,
      kind,
      size: isSparse ? sparseSize : size,
      executable: (numberAt(header, 100, 8) & 0o100) !== 0,
      time: overridden("mtime", numberAt(header, 136, 12)),
      target: overrides.get("linkpath") ?? textAt(header, 157, 100),
    });
    this.body = kind === "file" ? "file" : "skipped";
    const length = isSparse ? this.beginSparse(type, header, size, sparseSize) : size;
    if (overrides.size > 0) overrides.clear();
    return length;
  }

  /** Returns how many bytes are known to follow. GNU's blocks of the map do not count towards the stored size. */
  private beginSparse(type: string, header: Buffer, storedSize: number, size: number): number {
    const map = this.overrides.get("GNU.sparse.map")?.split(",").map(Number) ?? [];
    const continues = type === "S" && readGnuMap(header, 386, 482, map);
    const readBlock: MapReader = (block) => {
      const more = readGnuMap(block, 0, 504, map);
      if (more) this.bodyLeft += blockSize;
      return more;
    };
    const readMap = continues ? readBlock : this.overrides.has("GNU.sparse.major") ? decimalMapReader() : undefined;
    this.body = new SparseFile(this.members.pack, size, map, readMap);
    const length = storedSize + (continues ? blockSize : 0);
    if (length === 0) this.body.end();
    return length;
  }
}

/** Reads the input to its very end, so that a cut download or a wrong checksum is noticed. */
export async function readTar(input: Bytes, members: Members): Promise<void> {
  const reader = new TarReader(members);
  const checkSize = limitOn("unpacked");
  let size = 0;
  for await (const chunk of input) {
    size += chunk.length;
    checkSize(size);
    reader.push(chunk);
  }
  reader.end();
}
