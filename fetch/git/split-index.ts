// A split index (core.splitIndex) holds only what differs from a shared one. Its `link` extension names that file, and
// says in two bitmaps which of its entries are deleted and which are replaced.
import type { IndexEntry } from "./index-file.ts";
import { Cursor } from "./pack-file.ts";

const idSize = 20;

/**
 * The positions of the set bits, which must lie below `count`. In EWAH, a marker word tells of a run of equal words,
 * and how many plain ones follow.
 */
function readBitmap(cursor: Cursor, count: number): number[] {
  const { bytes } = cursor;
  const end = cursor.at + 8 + 8 * bytes.readUInt32BE(cursor.at + 4);
  const positions: number[] = [];
  const set = (position: number): void => {
    if (position >= count) throw new RangeError("no such entry");
    positions.push(position);
  };
  let bit = 0;
  for (let at = cursor.at + 8; at < end; ) {
    const marker = bytes.readBigUInt64BE(at);
    const runEnd = bit + 64 * Number((marker >> 1n) & 0xffffffffn);
    if (marker & 1n) while (bit < runEnd) set(bit++);
    bit = runEnd;
    at += 8;
    for (let left = Number(marker >> 33n); left > 0; left--, at += 8, bit += 64) {
      for (let word = bytes.readBigUInt64BE(at), i = 0; word > 0n; word >>= 1n, i++) if (word & 1n) set(bit + i);
    }
  }
  cursor.at = end + 4;
  return positions;
}

/** The name of the shared file, which lies beside the index. */
export function sharedIndexName(link: Buffer): string | undefined {
  const id = link.toString("hex", 0, idSize);
  return /^0*$/.test(id) ? undefined : `sharedindex.${id}`;
}

/** The split index starts with the replacements, in order and without their names. The rest are additions. */
export function joinSplitIndex(shared: IndexEntry[], own: IndexEntry[], link: Buffer): IndexEntry[] {
  const cursor = new Cursor(link, idSize);
  const nextBitmap = (): number[] => (link.length > idSize ? readBitmap(cursor, shared.length) : []);
  const [deleted, replaced] = [new Set(nextBitmap()), nextBitmap()];
  if (replaced.length > own.length) throw new RangeError("too few replacements");
  const replacements = new Map(replaced.map((position, i) => [position, own[i]]));
  const kept = shared
    .map((entry, position) => ({ ...(replacements.get(position) ?? entry), path: entry.path }))
    .filter((_, position) => !deleted.has(position));
  return [...kept, ...own.slice(replaced.length)];
}
