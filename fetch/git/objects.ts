// A repository's object database, read directly: synchronously, with names as bytes, and with no program run.
import { createHash } from "node:crypto";
import { existsSync, readdirSync } from "node:fs";
import { join, resolve } from "node:path";
import { deflateSync, inflateSync } from "node:zlib";
import { readIfExists, writeAtomically } from "../../failsafe/atomic-write.ts";
import { DendraError, systemCode } from "../../failsafe/error.ts";
import { limitOn } from "../../store/limits.ts";
import { childPath } from "../../store/source-tree.ts";
import { type GitObject, PackFile } from "./pack-file.ts";

export interface Commit {
  id: string;
  tree: string;
  parents: string[];
  /** The committer's time, in seconds. */
  time: number;
}

export interface TreeEntry {
  mode: number;
  /** A byte string. */
  name: string;
  id: string;
}

export const modes = {
  directory: 0o40000,
  file: 0o100644,
  executable: 0o100755,
  symlink: 0o120000,
  submodule: 0o160000,
};

const headerOf = (type: string, data: Uint8Array): Buffer => Buffer.from(`${type} ${data.length}\0`);
const listFolder = (folder: string): string[] => (existsSync(folder) ? readdirSync(folder) : []);

export function objectId(type: string, data: Uint8Array): string {
  return createHash("sha1").update(headerOf(type, data)).update(data).digest("hex");
}

/** Old versions of git recorded more permission bits than the one that counts. */
export function canonicalMode(mode: number): number {
  const type = mode & 0o170000;
  if (type !== 0o100000) return type;
  return mode & 0o100 ? modes.executable : modes.file;
}

function withAlternates(start: string): string[] {
  const folders = new Set([start]);
  for (const folder of folders) {
    const lines = readIfExists(join(folder, "info/alternates"))?.toString().split("\n") ?? [];
    for (const line of lines) if (/^[^#]/.test(line) && folders.size < 64) folders.add(resolve(folder, line));
  }
  return [...folders];
}

export class ObjectDatabase {
  private readonly folders: string[];
  private opened: PackFile[] | undefined;

  constructor(readonly folder: string) {
    this.folders = withAlternates(folder);
  }

  has(id: string): boolean {
    return this.packs().some((pack) => pack.has(id)) || this.loosePaths(id).some((path) => existsSync(path));
  }

  read(id: string): GitObject {
    let object: GitObject | undefined;
    try {
      for (const pack of this.packs()) object ??= pack.read(id);
      object ??= this.readLoose(id);
    } catch (error) {
      if (error instanceof DendraError || systemCode(error)) throw error;
      throw this.damaged(id, "is damaged");
    }
    if (!object) throw this.damaged(id, "is missing");
    return object;
  }

  /** Follows annotated tags to their commit. */
  readCommit(id: string): Commit {
    const { type, data } = this.read(id);
    const end = data.indexOf("\n\n");
    const header = data.toString("latin1", 0, end < 0 ? data.length : end);
    const [, first] = /^(?:object|tree) ([0-9a-f]{40})$/m.exec(header) ?? [];
    if (type === "tag" && first && objectId(type, data) === id) return this.readCommit(first);
    if (type !== "commit" || !first) throw new DendraError("bad-revision", `git object ${id} is not a commit`);
    const parents = Array.from(header.matchAll(/^parent ([0-9a-f]{40})$/gm), ([, parent]) => parent);
    return { id, tree: first, parents, time: Number(/^committer .*> +(\d+)/m.exec(header)?.[1] ?? 0) };
  }

  readTree(id: string): TreeEntry[] {
    const { type, data } = this.read(id);
    const entries: TreeEntry[] = [];
    for (let at = 0; at < data.length; ) {
      const space = data.indexOf(0x20, at);
      const end = data.indexOf(0, space);
      const name = data.toString("latin1", space + 1, end);
      if (type !== "tree" || space < 0 || end < 0 || end + 21 > data.length || /^\.{0,2}$|\//.test(name)) {
        throw this.damaged(id, "is not a valid tree");
      }
      const mode = canonicalMode(Number.parseInt(data.toString("latin1", at, space), 8));
      at = end + 21;
      entries.push({ mode, name, id: data.toString("hex", end + 1, at) });
    }
    return entries;
  }

  idsStartingWith(prefix: string): string[] {
    const [head, tail] = [prefix.slice(0, 2), prefix.slice(2)];
    const loose = this.folders
      .flatMap((folder) => listFolder(join(folder, head)))
      .filter((rest) => rest.startsWith(tail));
    const packed = this.packs().flatMap((pack) => pack.idsStartingWith(prefix));
    return [...new Set([...loose.map((rest) => head + rest), ...packed])];
  }

  write(type: string, data: Uint8Array): string {
    const id = objectId(type, data);
    if (!this.has(id))
      writeAtomically(this.loosePaths(id)[0], deflateSync(Buffer.concat([headerOf(type, data), data])));
    return id;
  }

  /** Releases the open packfiles. A later read opens them again. */
  close(): void {
    for (const pack of this.opened ?? []) pack.close();
    this.opened = undefined;
  }

  private packs(): PackFile[] {
    this.opened ??= this.folders.flatMap((folder) => {
      const names = listFolder(join(folder, "pack"));
      const stems = names.filter((name) => name.endsWith(".idx")).map((name) => name.slice(0, -".idx".length));
      return stems
        .filter((stem) => names.includes(`${stem}.pack`))
        .map((stem) => new PackFile(join(folder, "pack", stem)));
    });
    return this.opened;
  }

  private loosePaths(id: string): string[] {
    return this.folders.map((folder) => `${folder}/${id.slice(0, 2)}/${id.slice(2)}`);
  }

  private readLoose(id: string): GitObject | undefined {
    for (const path of this.loosePaths(id)) {
      const compressed = readIfExists(path);
      if (!compressed) continue;
      const bytes = inflateSync(compressed);
      return { type: bytes.toString("latin1", 0, bytes.indexOf(0x20)), data: bytes.subarray(bytes.indexOf(0) + 1) };
    }
    return undefined;
  }

  private damaged(id: string, fault: string): DendraError {
    return new DendraError("git-object", `git object ${id} ${fault} in ${this.folder}`, {
      hint: "Run `git fsck` there. A partial clone needs `git fetch --refetch --no-filter` first.",
    });
  }
}

/** Every file, symlink and submodule below a tree, by path. */
export function flattenTree(objects: ObjectDatabase, tree: string): Map<string, TreeEntry> {
  const [checkEntries, checkNesting] = [limitOn("entries"), limitOn("nesting")];
  const files = new Map<string, TreeEntry>();
  let visited = 0;
  const visit = (id: string, folder: string, depth: number): void => {
    checkNesting(depth);
    for (const entry of objects.readTree(id)) {
      checkEntries(++visited);
      if (entry.mode === modes.directory) visit(entry.id, childPath(folder, entry.name), depth + 1);
      else files.set(childPath(folder, entry.name), entry);
    }
  };
  visit(tree, "", 0);
  return files;
}
