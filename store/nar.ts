// A NAR is Nix's canonical form of a file tree: names in byte order, one execute bit, no times or owners.
// It is a sequence of strings, each a 64-bit length followed by its bytes, padded to a multiple of eight.
import { createHash } from "node:crypto";
import { DendraError } from "../failsafe/error.ts";
import { fromByteString } from "./bytes.ts";
import type { Hash, HashAlgorithm } from "./hash.ts";
import { childPath, type EntryKind, type FileSink, notInTree, type SourceTree, streamFile } from "./source-tree.ts";

/** Decides for each entry below the top. `path` is the entry's path in the tree. */
export type NarFilter = (path: string, kind: EntryKind) => boolean;

function encodeWords(...words: string[]): Buffer {
  return Buffer.concat(
    words.map((word) => {
      const encoded = Buffer.alloc(8 + Math.ceil(word.length / 8) * 8);
      encoded.writeUInt32LE(word.length);
      encoded.write(word, 8, "latin1");
      return encoded;
    }),
  );
}

const magic = encodeWords("nix-archive-1");
const openRegular = encodeWords("(", "type", "regular", "contents");
const openExecutable = encodeWords("(", "type", "regular", "executable", "", "contents");
const openSymlink = encodeWords("(", "type", "symlink", "target");
const openDirectory = encodeWords("(", "type", "directory");
const openEntry = encodeWords("entry", "(", "name");
const entryNode = encodeWords("node");
const close = encodeWords(")");

/** Gathers the many tiny strings of a NAR into few large pieces. */
class NarOutput implements FileSink {
  private readonly buffer = Buffer.allocUnsafe(1 << 17);
  private used = 0;
  private padding = 0;

  constructor(private readonly emit: (piece: Uint8Array) => void) {}

  write(piece: Uint8Array): void {
    this.reserve(piece.length);
    if (piece.length > this.buffer.length) {
      this.emit(piece);
      return;
    }
    this.buffer.set(piece, this.used);
    this.used += piece.length;
  }

  begin(size: number, executable: boolean): void {
    this.write(executable ? openExecutable : openRegular);
    this.writeLength(size);
  }

  writeString(text: string): void {
    this.writeLength(text.length);
    this.reserve(text.length);
    this.used += this.buffer.write(text, this.used, "latin1");
    this.pad();
  }

  pad(): void {
    this.reserve(this.padding);
    for (; this.padding > 0; this.padding--) this.buffer[this.used++] = 0;
  }

  flush(): void {
    if (this.used > 0) this.emit(this.buffer.subarray(0, this.used));
    this.used = 0;
  }

  private writeLength(length: number): void {
    this.reserve(8);
    this.buffer.writeUInt32LE(length >>> 0, this.used);
    this.used = this.buffer.writeUInt32LE(Math.floor(length / 2 ** 32), this.used + 4);
    this.padding = -length & 7;
  }

  private reserve(size: number): void {
    if (this.used + size > this.buffer.length) this.flush();
  }
}

/** Serialises what is at `top`. Each piece given to `emit` is valid only during that call. */
export function writeNar(tree: SourceTree, top: string, emit: (piece: Uint8Array) => void, filter?: NarFilter): void {
  const output = new NarOutput(emit);

  function writeEntries(directory: string): void {
    for (const [name, kind] of tree.readDirectory(directory)) {
      const path = childPath(directory, name);
      if (filter && !filter(path, kind)) continue;
      output.write(openEntry);
      output.writeString(name);
      output.write(entryNode);
      writeNode(path, kind);
      output.write(close);
    }
  }

  function writeNode(path: string, kind: EntryKind): void {
    if (kind === "directory") {
      output.write(openDirectory);
      writeEntries(path);
    } else if (kind === "symlink") {
      output.write(openSymlink);
      output.writeString(tree.readLink(path));
    } else if (kind === "unknown") {
      throw new DendraError("unsupported-file", `file '${fromByteString(path)}' has an unsupported type`, {
        hint: "A source holds only files, directories and symlinks. Move sockets, pipes and devices out of it.",
      });
    } else {
      streamFile(tree, path, output);
      output.pad();
    }
    output.write(close);
  }

  const kind = tree.kindOf(top);
  if (!kind) throw notInTree(top, "file");
  output.write(magic);
  writeNode(top, kind);
  output.flush();
}

export function hashNar(tree: SourceTree, path: string, filter?: NarFilter, algorithm: HashAlgorithm = "sha256"): Hash {
  const hasher = createHash(algorithm);
  writeNar(tree, path, (piece) => hasher.update(piece), filter);
  return { algorithm, digest: hasher.digest() };
}

/** The `narHash` of a whole tree, as a lock records it. */
export function narHashOf(tree: SourceTree): string {
  return `sha256-${hashNar(tree, "").digest.toString("base64")}`;
}
