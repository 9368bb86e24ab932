import {
  closeSync,
  constants,
  type Dirent,
  fstatSync,
  lstatSync,
  openSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  readSync,
  type Stats,
} from "node:fs";
import { DendraError, systemCode } from "../failsafe/error.ts";
import { fromByteString, toByteString } from "./bytes.ts";
import {
  byName,
  childPath,
  type EntryKind,
  type FileSink,
  notInTree,
  type SourceTree,
  splitPath,
} from "./source-tree.ts";

const nonAscii = /[\u0080-\uffff]/;
const piece = Buffer.allocUnsafeSlow(1 << 18);

/** A byte-string path in the form that `node:fs` passes on unchanged. */
export const systemPath = (bytes: string): string | Buffer =>
  nonAscii.test(bytes) ? Buffer.from(bytes, "latin1") : bytes;

function kindOfEntry(entry: Stats | Dirent): EntryKind {
  if (entry.isFile()) return "mode" in entry && entry.mode & 0o100 ? "executable" : "regular";
  if (entry.isDirectory()) return "directory";
  return entry.isSymbolicLink() ? "symlink" : "unknown";
}

function withParents(files: Iterable<string>): Set<string> {
  const paths = new Set([""]);
  for (const file of files) {
    for (let path = file; !paths.has(path); path = splitPath(path)[0]) paths.add(path);
  }
  return paths;
}

/** A folder, or a single file, on disk. Given `tracked`, it shows only those paths and the directories above them. */
export class FolderTree implements SourceTree {
  private readonly root: string;
  private readonly visible: Set<string> | undefined;

  /** `root` is ordinary text; `tracked` holds byte strings. */
  constructor(root: string, tracked?: Iterable<string>) {
    this.root = toByteString(root);
    this.visible = tracked && withParents(tracked);
  }

  stat(path: string): Stats | undefined {
    if (this.visible?.has(path) === false) return undefined;
    try {
      return lstatSync(this.locate(path), { throwIfNoEntry: false });
    } catch (error) {
      if (systemCode(error) === "ENOTDIR") return undefined;
      throw error;
    }
  }

  kindOf(path: string): EntryKind | undefined {
    const stats = this.stat(path);
    return stats && kindOfEntry(stats);
  }

  readFile(path: string): Buffer {
    return this.withFile(path, (descriptor) => readFileSync(descriptor));
  }

  streamFile(path: string, sink: FileSink): void {
    this.withFile(path, (descriptor) => {
      const { size, mode } = fstatSync(descriptor);
      sink.begin(size, (mode & 0o100) !== 0);
      for (let left = size; left > 0; ) {
        const count = readSync(descriptor, piece, 0, Math.min(left, piece.length), null);
        if (count === 0) {
          throw new DendraError("file-changed", `'${fromByteString(path)}' shrank while it was being read`, {
            hint: "Run this again.",
          });
        }
        sink.write(piece.subarray(0, count));
        left -= count;
      }
    });
  }

  readLink(path: string): string {
    return readlinkSync(this.locate(path), "latin1");
  }

  readDirectory(path: string): [name: string, kind: EntryKind][] {
    const entries = readdirSync(this.locate(path), { withFileTypes: true, encoding: "latin1" });
    return entries
      .filter(({ name }) => this.visible?.has(childPath(path, name)) ?? true)
      .map((entry): [string, EntryKind] => [entry.name, kindOfEntry(entry)])
      .sort(byName);
  }

  private locate(path: string): string | Buffer {
    if (this.visible?.has(path) === false) throw notInTree(path, "file");
    return systemPath(path === "" ? this.root : `${this.root}/${path}`);
  }

  private withFile<Result>(path: string, use: (descriptor: number) => Result): Result {
    const descriptor = openSync(this.locate(path), constants.O_RDONLY | constants.O_NOFOLLOW);
    try {
      return use(descriptor);
    } finally {
      closeSync(descriptor);
    }
  }
}
