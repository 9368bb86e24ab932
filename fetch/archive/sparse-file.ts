// A sparse tar member holds only the parts of a file that are not holes, and a map of where they go. macOS's tar
// writes one unasked for any file with a hole.
import type { PackWriter } from "../../store/pack-writer.ts";
import { badArchive } from "./decompress.ts";

const blockSize = 512;
const zeros = Buffer.alloc(1 << 16);
const longestMap = 1 << 20;

/** Adds one block's numbers to the map, and says whether another block follows. */
export type MapReader = (block: Buffer, map: number[]) => boolean;

const damaged = (): Error => badArchive("the archive has a damaged map of a sparse file");

/** Since pax 1.0 the member starts with its map: a count of pairs, then one number a line. */
export function decimalMapReader(): MapReader {
  let unfinished = "";
  let wanted: number | undefined;
  return (block, map) => {
    const lines = (unfinished + block.toString("latin1")).split("\n");
    unfinished = lines.pop() ?? "";
    for (const line of lines) {
      if (!/^\d{1,15}$/.test(line)) throw damaged();
      if (wanted === undefined) wanted = 2 * Number(line);
      else map.push(Number(line));
      if (map.length === wanted) return false;
    }
    if (lines.length === 0) throw damaged();
    return true;
  };
}

/** Writes the member's content to the file that `pack` has begun, with zeros in the holes. */
export class SparseFile {
  private readonly block = Buffer.alloc(blockSize);
  private blockBytes = 0;
  private next = 0;
  private position = 0;
  private partLeft = 0;

  constructor(
    private readonly pack: PackWriter,
    private readonly size: number,
    /** Offsets and lengths, in turn. */
    private readonly map: number[],
    /** Set while blocks of the map are still to come before the content. */
    private readMap?: MapReader,
  ) {}

  push(piece: Buffer): void {
    for (let at = 0; at < piece.length; )
      at += this.readMap ? this.takeMap(piece.subarray(at), this.readMap) : this.takeContent(piece.subarray(at));
  }

  end(): void {
    const promised = this.map.slice(this.next).some((length, index) => index % 2 === 1 && length !== 0);
    if (this.readMap || this.partLeft > 0 || promised) throw damaged();
    this.fillTo(this.size);
  }

  private takeMap(piece: Buffer, readMap: MapReader): number {
    const count = piece.copy(this.block, this.blockBytes);
    this.blockBytes = (this.blockBytes + count) % blockSize;
    if (this.blockBytes === 0 && !readMap(this.block, this.map)) this.readMap = undefined;
    if (this.map.length > longestMap) throw damaged();
    return count;
  }

  private takeContent(piece: Buffer): number {
    while (this.partLeft === 0) {
      const [offset, length] = [this.map[this.next++], this.map[this.next++]];
      if (!(offset >= this.position && length >= 0 && offset + length <= this.size)) throw damaged();
      this.fillTo(offset);
      this.partLeft = length;
    }
    const part = piece.subarray(0, this.partLeft);
    this.append(part);
    this.partLeft -= part.length;
    return part.length;
  }

  private fillTo(offset: number): void {
    while (this.position < offset) this.append(zeros.subarray(0, offset - this.position));
  }

  private append(piece: Buffer): void {
    this.pack.append(piece);
    this.position += piece.length;
  }
}
