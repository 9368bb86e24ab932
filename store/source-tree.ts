import { DendraError } from "../failsafe/error.ts";
import { fromByteString } from "./bytes.ts";

export type EntryKind = "regular" | "executable" | "directory" | "symlink" | "unknown";

export interface FileSink {
  begin(size: number, executable: boolean): void;
  /** The piece is valid only during the call. */
  write(piece: Uint8Array): void;
}

/**
 * A read-only file tree: a folder, a git work tree, a cached archive.
 *
 * Paths are relative and canonical, with "" for the root. Like every Nix string they are byte strings, one character
 * per byte (see `bytes.ts`). No method follows a symlink; callers resolve them, so a link cannot lead out unnoticed.
 */
export interface SourceTree {
  /** Undefined when nothing is there. */
  kindOf(path: string): EntryKind | undefined;
  readFile(path: string): Buffer;
  /** Hands over a file piece by piece, so that its size does not matter. Trees of small files may leave it out. */
  streamFile?(path: string, sink: FileSink): void;
  readLink(path: string): string;
  /** In byte order of the names. A listing may report an executable file as `regular`. */
  readDirectory(path: string): [name: string, kind: EntryKind][];
}

export const childPath = (parent: string, name: string): string => (parent === "" ? name : `${parent}/${name}`);

export function splitPath(path: string): [parent: string, name: string] {
  const slash = path.lastIndexOf("/");
  return [path.slice(0, Math.max(slash, 0)), path.slice(slash + 1)];
}

/** Orders listings, and any other pairs that start with a distinct byte string. */
export const byName = ([a]: [string, unknown], [b]: [string, unknown]): number => (a < b ? -1 : 1);

export function streamFile(tree: SourceTree, path: string, sink: FileSink): void {
  if (tree.streamFile) {
    tree.streamFile(path, sink);
    return;
  }
  const content = tree.readFile(path);
  sink.begin(content.length, tree.kindOf(path) === "executable");
  sink.write(content);
}

export function notInTree(path: string, wanted: "file" | "directory" | "symlink", found?: EntryKind): DendraError {
  const fault = found ? `is not a ${wanted}` : "does not exist";
  return new DendraError(found ? "wrong-file-type" : "no-such-path", `path '/${fromByteString(path)}' ${fault}`);
}
