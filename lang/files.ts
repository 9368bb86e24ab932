// Files as evaluation sees them: absolute paths on the host's tree, with symlinks resolved here, one step at a time,
// so that the host vets every path that a link leads to.

import { DendraError } from "../failsafe/error.ts";
import { type Hash, hashBytes } from "../store/hash.ts";
import { hashNar, type NarFilter } from "../store/nar.ts";
import type { EntryKind } from "../store/source-tree.ts";
import { fixedOutputPath } from "../store/store-path.ts";
import { NixError } from "./errors.ts";
import type { Host } from "./host.ts";
import { baseNameOf, directoryOf, resolvePath } from "./paths.ts";
import type { SourceObject, StoreObjects } from "./store-objects.ts";
import type { PathCopier } from "./values/coerce.ts";

const mostLinks = 1024;

export interface CopyOptions {
  name: string;
  method?: "nar" | "flat";
  /** Gets absolute paths. */
  filter?: NarFilter;
  references?: readonly string[];
}

export function isWithin(path: string, prefix: string): boolean {
  return path.startsWith(prefix) && (path.length === prefix.length || path[prefix.length] === "/");
}

export function forgetWithin(cache: Map<string, unknown>, prefix: string): void {
  for (const path of cache.keys()) if (isWithin(path, prefix)) cache.delete(path);
}

export class Files implements PathCopier {
  private readonly realDirectories = new Map<string, string>();
  private readonly copies = new Map<string, string>();

  constructor(
    private readonly host: Host,
    private readonly store: StoreObjects,
  ) {}

  forget(prefix: string): void {
    forgetWithin(this.realDirectories, prefix);
    forgetWithin(this.copies, prefix);
  }

  /** Resolves the symlinks above `path`, but not `path` itself. */
  resolveAncestors(path: string, links = 0): string {
    if (path === "/") return path;
    const directory = directoryOf(path);
    let real = this.realDirectories.get(directory);
    if (real === undefined) {
      real = this.resolve(directory, links);
      this.realDirectories.set(directory, real);
    }
    return real === directory ? path : resolvePath(real, baseNameOf(path));
  }

  resolve(path: string, links = 0): string {
    if (links > mostLinks) throw new NixError("eval", `too many symbolic links encountered in the path '${path}'`);
    const near = this.resolveAncestors(path, links);
    if (this.host.files.kindOf(near.slice(1)) !== "symlink") return near;
    return this.resolve(resolvePath(directoryOf(near), this.host.files.readLink(near.slice(1))), links + 1);
  }

  /** Of a symlink itself, not its target. Undefined when nothing is there. */
  kindOf(path: string): EntryKind | undefined {
    return this.host.files.kindOf(this.resolveAncestors(path).slice(1));
  }

  /** Like `kindOf`, for a path that must exist. */
  kindOfExisting(path: string): EntryKind {
    const kind = this.kindOf(path);
    if (kind !== undefined) return kind;
    throw this.host.explainMissing?.(path) ?? new NixError("file-not-found", `path '${path}' does not exist`);
  }

  /** A path that may not be read does not exist. */
  exists(path: string, mustBeDirectory = false): boolean {
    try {
      return mustBeDirectory ? this.kindOf(this.resolve(path)) === "directory" : this.kindOf(path) !== undefined;
    } catch (error) {
      if (error instanceof DendraError && error.code === "forbidden-path") return false;
      throw error;
    }
  }

  readFile(path: string): Buffer {
    const real = this.resolve(path);
    const kind = this.kindOfExisting(real);
    if (kind === "directory") throw new NixError("eval", `cannot read '${path}' as a file: it is a directory`);
    return this.host.files.readFile(real.slice(1));
  }

  readDirectory(path: string): [name: string, kind: EntryKind][] {
    const real = this.resolve(path);
    if (this.kindOfExisting(real) !== "directory") throw new NixError("eval", `'${path}' is not a directory`);
    return this.host.files.readDirectory(real.slice(1));
  }

  /** The file that `import` reads. A final symlink is followed, so that the file's relative paths work. */
  resolveImport(path: string): string {
    let target = path;
    for (let links = 0; this.kindOfExisting(target) === "symlink"; links++) {
      if (links > mostLinks) throw new NixError("eval", `too many symbolic links encountered in the path '${path}'`);
      target = resolvePath(directoryOf(target), this.host.files.readLink(this.resolveAncestors(target).slice(1)));
    }
    return this.kindOf(target) === "directory" ? resolvePath(target, "default.nix") : target;
  }

  /** `"${path}"` */
  copyToStore(path: string): string {
    let copy = this.copies.get(path);
    if (copy === undefined) {
      if (path.endsWith(".drv")) throw new NixError("eval", "file names are not allowed to end in '.drv'");
      copy = this.addSource(this.resolveAncestors(path), { name: baseNameOf(path) });
      this.copies.set(path, copy);
    }
    return copy;
  }

  /** Computes the store path of `origin`, and notes how to read it. Nothing is written. */
  addSource(origin: string, { name, method = "nar", filter, references = [] }: CopyOptions): string {
    this.kindOfExisting(origin);
    const included = filter && method === "nar" ? new Set<string>() : undefined;
    const keep: NarFilter = (inTree, kind) => {
      const kept = filter?.(`/${inTree}`, kind) ?? true;
      if (kept) included?.add(origin === "/" ? inTree : inTree.slice(origin.length));
      return kept;
    };
    const hash = method === "flat" ? hashBytes("sha256", this.readFile(origin)) : this.narHash(origin, filter && keep);
    const path = fixedOutputPath(name, method, hash, references);
    const object: SourceObject = { kind: "source", origin, included, method, hash, references };
    // A tree copied onto its own store path is already readable.
    if (!isWithin(origin, path)) this.store.set(path, object);
    return path;
  }

  private narHash(path: string, filter: NarFilter | undefined): Hash {
    const known = filter === undefined ? this.host.knownNarHash?.(path) : undefined;
    return known ?? hashNar(this.host.files, path.slice(1), filter);
  }
}
