// Source trees made from other trees, or from nothing but bytes.
import {
  byName,
  childPath,
  type EntryKind,
  type FileSink,
  notInTree,
  type SourceTree,
  splitPath,
  streamFile,
} from "../../store/source-tree.ts";
import type { Overlay } from "./plan.ts";

/** A tree that passes each read on to another. */
export abstract class ForwardingTree implements SourceTree {
  protected abstract forward<Result>(path: string, read: (tree: SourceTree, path: string) => Result): Result;

  kindOf(path: string): EntryKind | undefined {
    return this.forward(path, (tree, inner) => tree.kindOf(inner));
  }

  readFile(path: string): Buffer {
    return this.forward(path, (tree, inner) => tree.readFile(inner));
  }

  streamFile(path: string, sink: FileSink): void {
    this.forward(path, (tree, inner) => streamFile(tree, inner, sink));
  }

  readLink(path: string): string {
    return this.forward(path, (tree, inner) => tree.readLink(inner));
  }

  readDirectory(path: string): [name: string, kind: EntryKind][] {
    return this.forward(path, (tree, inner) => tree.readDirectory(inner));
  }
}

/** What lies at `top` of another tree. Given `included`, only those paths below it. */
export class Subtree extends ForwardingTree {
  constructor(
    private readonly whole: SourceTree,
    private readonly top: string,
    private readonly included?: ReadonlySet<string>,
  ) {
    super();
  }

  override kindOf(path: string): EntryKind | undefined {
    return this.shows(path) ? super.kindOf(path) : undefined;
  }

  override readDirectory(path: string): [name: string, kind: EntryKind][] {
    return super.readDirectory(path).filter(([name]) => this.shows(childPath(path, name)));
  }

  protected forward<Result>(path: string, read: (tree: SourceTree, path: string) => Result): Result {
    if (!this.shows(path)) throw notInTree(path, "file");
    return read(this.whole, path === "" ? this.top : childPath(this.top, path));
  }

  private shows(path: string): boolean {
    return path === "" || (this.included?.has(path) ?? true);
  }
}

/** A tree whose root is one plain file. */
export function singleFile(content: () => Buffer): SourceTree {
  const refuse = (path: string, wanted: "file" | "directory" | "symlink"): never => {
    throw notInTree(path, wanted, path === "" ? "regular" : undefined);
  };
  return {
    kindOf: (path) => (path === "" ? "regular" : undefined),
    readFile: (path) => (path === "" ? content() : refuse(path, "file")),
    readLink: (path) => refuse(path, "symlink"),
    readDirectory: (path) => refuse(path, "directory"),
  };
}

/** `base` as it would be with `files` written into it. */
export function withOverlay(base: SourceTree, files: Overlay | undefined): SourceTree {
  if (!files?.size) return base;
  const added = new Map<string, Map<string, EntryKind>>();
  for (const file of files.keys()) {
    for (let path = file; path !== ""; path = splitPath(path)[0]) {
      const [parent, name] = splitPath(path);
      added.set(parent, (added.get(parent) ?? new Map()).set(name, path === file ? "regular" : "directory"));
    }
  }
  return {
    kindOf(path) {
      if (files.has(path)) return base.kindOf(path) === "executable" ? "executable" : "regular";
      return added.has(path) ? "directory" : base.kindOf(path);
    },
    readFile(path) {
      const content = files.get(path);
      return content ? Buffer.from(content) : base.readFile(path);
    },
    readLink: (path) => base.readLink(path),
    readDirectory(path) {
      const existing = added.has(path) && base.kindOf(path) !== "directory" ? [] : base.readDirectory(path);
      return [...new Map([...existing, ...(added.get(path) ?? [])])].sort(byName);
    },
  };
}
