// Remembers which files were valid, with their skip tables, so that the next run parses only what it evaluates.
//
// The file is a SHA-1 of the rest, then entries of 32-bit words: the digest of a source, a count, a skip table.
// The checksum covers the build too, so a file that other code wrote reads as empty, like a damaged one.

import { createHash, hash } from "node:crypto";
import { mkdirSync, readFileSync } from "node:fs";
import { dirname } from "node:path";
import { writeAtomically } from "../../failsafe/atomic-write.ts";
import { buildId } from "../../failsafe/build-id.ts";
import { systemCode } from "../../failsafe/error.ts";
import type { SkipTable } from "./skip-table.ts";

const checksumBytes = 20;
const digestBytes = 32;
const headerWords = digestBytes / 4 + 1;
/** Room for several revisions of nixpkgs. The least recently used entries go first. */
const largestFile = 4 * 2 ** 20;

const checksumOf = (body: Uint8Array): Buffer => createHash("sha1").update(buildId).update(body).digest();

function readEntries(path: string): Map<string, SkipTable> {
  const entries = new Map<string, SkipTable>();
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch {
    return entries;
  }
  if (!checksumOf(bytes.subarray(checksumBytes)).equals(bytes.subarray(0, checksumBytes))) return entries;
  const words = new Int32Array(new Uint8Array(bytes.subarray(checksumBytes)).buffer);
  for (let at = 0; at < words.length; ) {
    const digest = bytes.toString("latin1", checksumBytes + at * 4, checksumBytes + at * 4 + digestBytes);
    const table = words.subarray(at + headerWords, at + headerWords + words[at + headerWords - 1]);
    entries.set(digest, table);
    at += headerWords + table.length;
  }
  return entries;
}

export class SkipCache {
  /** Most recently used last. */
  private entries: Map<string, SkipTable> | undefined;
  private changed = false;

  constructor(private readonly path: string) {}

  /** The skip table of a file with these bytes. `check` gives it, or throws, when it is not known. */
  obtain(bytes: Buffer, check: () => SkipTable): SkipTable {
    this.entries ??= readEntries(this.path);
    const digest = hash("sha256", bytes, "binary");
    let table = this.entries.get(digest);
    if (table === undefined) {
      table = check();
      this.changed = true;
    }
    this.entries.delete(digest);
    this.entries.set(digest, table);
    return table;
  }

  /** A cache that cannot be written only costs time. */
  save(): void {
    if (!this.changed || this.entries === undefined) return;
    this.changed = false;
    const pieces: Uint8Array[] = [];
    let size = 0;
    for (const [digest, table] of [...this.entries].reverse()) {
      size += headerWords * 4 + table.byteLength;
      if (size > largestFile) break;
      const words = new Uint8Array(Int32Array.of(table.length).buffer);
      pieces.push(
        new Uint8Array(table.buffer, table.byteOffset, table.byteLength),
        words,
        Buffer.from(digest, "latin1"),
      );
    }
    const body = Buffer.concat(pieces.reverse());
    try {
      mkdirSync(dirname(this.path), { recursive: true });
      writeAtomically(this.path, Buffer.concat([checksumOf(body), body]), { durable: false });
    } catch (error) {
      if (systemCode(error) === undefined && systemCode((error as Error).cause) === undefined) throw error;
    }
  }
}
