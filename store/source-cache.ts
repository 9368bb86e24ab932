// Fetched sources, one pack each, named by their `narHash`. A pack is written under `tmp/` and renamed into place, so
// it is whole or absent, and two processes that fetch the same source simply produce the same file.
import { mkdirSync, readdirSync, renameSync, rmSync, statSync, utimesSync } from "node:fs";
import { dirname, join } from "node:path";
import { DendraError } from "../failsafe/error.ts";
import { cacheFolder } from "../failsafe/folders.ts";
import { isAbandoned, isUnwritable, ownerTag } from "../failsafe/process-lock.ts";
import { formatHash, parseHash } from "./hash.ts";
import { narHashOf } from "./nar.ts";
import { packVersion } from "./pack-format.ts";
import { PackTree } from "./pack-tree.ts";
import type { TreeHandle } from "./tree-handle.ts";

export interface CachedSource {
  narHash: string;
  tree: TreeHandle;
}

/** A finished pack carries this modification time. Any write moves it, and the pack is then hashed before use. */
const sealSeconds = 1_000_000_000;

const packPath = (narHash: string): string =>
  join(cacheFolder(), "sources", `v${packVersion}`, `${formatHash(parseHash(narHash, "sha256"), "nix32")}.pack`);

/** A fresh path in the cache for work in progress. What killed processes left there is removed on the way. */
export function scratchPath(): string {
  const folder = join(cacheFolder(), "tmp");
  mkdirSync(folder, { recursive: true });
  const leftovers = readdirSync(folder).map((name) => join(folder, name));
  for (const path of leftovers.filter(isAbandoned)) rmSync(path, { recursive: true, force: true });
  return join(folder, ownerTag());
}

function hashPack(file: string): string {
  const tree = new PackTree(file);
  try {
    return narHashOf(tree);
  } finally {
    tree.close();
  }
}

function seal(file: string): void {
  try {
    utimesSync(file, Date.now() / 1000, sealSeconds);
  } catch (error) {
    if (!isUnwritable(error)) throw error;
  }
}

function isIntact(file: string, narHash: string): boolean {
  try {
    return packPath(hashPack(file)) === packPath(narHash);
  } catch (error) {
    if (error instanceof DendraError) return false;
    throw error;
  }
}

/** The source with this hash, if the cache holds it undamaged. */
export function findInCache(narHash: string): CachedSource | undefined {
  const file = packPath(narHash);
  const stats = statSync(file, { throwIfNoEntry: false });
  if (!stats) return undefined;
  if (stats.mtimeMs !== sealSeconds * 1000) {
    if (!stats.isFile() || !isIntact(file, narHash)) {
      rmSync(file, { recursive: true, force: true });
      return undefined;
    }
    seal(file);
  }
  return { narHash, tree: { type: "pack", file } };
}

/** Hashes a complete pack and moves it into the cache. */
export function publishPack(staged: string): CachedSource {
  const narHash = hashPack(staged);
  const file = packPath(narHash);
  seal(staged);
  mkdirSync(dirname(file), { recursive: true });
  renameSync(staged, file);
  return { narHash, tree: { type: "pack", file } };
}
