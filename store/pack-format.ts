// A pack holds one fetched source in one file, to be read in place.
//
//   contents   the bytes of every file and symlink, in the order they arrived
//   index      one block per directory: its entries in byte order, each a record and a name
//   trailer    the root's record, then `packMagic`
//
// A record says where an entry's bytes are and gives their CRC-32. For a directory those bytes are its block, so
// opening a pack reads only the trailer, and everything read afterwards is checked by the record that led to it.
import type { EntryKind } from "./source-tree.ts";

export const packVersion = 1;
export const packMagic: Buffer = Buffer.from(`dendra-pack-${packVersion}\n`);
export const recordSize = 19;
export const trailerSize: number = recordSize + packMagic.length;

export interface PackRecord {
  kind: EntryKind;
  offset: number;
  size: number;
  checksum: number;
}

const kinds: EntryKind[] = ["regular", "executable", "directory", "symlink"];

/** Writes a record and its name at `at`, and returns where they end. */
export function encodeRecord(block: Buffer, at: number, name: string, record: PackRecord): number {
  block[at] = kinds.indexOf(record.kind);
  block.writeUIntLE(record.offset, at + 1, 6);
  block.writeUIntLE(record.size, at + 7, 6);
  block.writeUInt32LE(record.checksum, at + 13);
  block.writeUInt16LE(name.length, at + 17);
  return at + recordSize + block.write(name, at + recordSize, "latin1");
}

export function decodeRecord(block: Buffer, at: number): PackRecord {
  return {
    kind: kinds[block[at]] ?? "unknown",
    offset: block.readUIntLE(at + 1, 6),
    size: block.readUIntLE(at + 7, 6),
    checksum: block.readUInt32LE(at + 13),
  };
}

export function decodeBlock(block: Buffer): Map<string, PackRecord> {
  const entries = new Map<string, PackRecord>();
  const text = block.toString("latin1");
  for (let at = 0; at < block.length; ) {
    const end = at + recordSize + block.readUInt16LE(at + 17);
    entries.set(text.slice(at + recordSize, end), decodeRecord(block, at));
    at = end;
  }
  return entries;
}
