export type EntryKind = "regular" | "executable" | "directory" | "symlink" | "unknown";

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
  readLink(path: string): string;
  /** In byte order of the names. A listing may report an executable file as `regular`. */
  readDirectory(path: string): [name: string, kind: EntryKind][];
}
