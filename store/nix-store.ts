// Sources that the user's Nix has already fetched are read where they lie.
import { existsSync, lstatSync } from "node:fs";
import { systemCode } from "../failsafe/error.ts";
import { recall, remember } from "./facts.ts";
import { hashFolder } from "./folder-hash.ts";
import type { CachedSource } from "./source-cache.ts";
import { sourcePath, storePathOf } from "./store-path.ts";

/** Nix resets a path's time and takes away write permission once it is complete, and holds a lock file until then. */
export function isCompleteInStore(storePath: string): boolean {
  const stats = existsSync(storePath) ? lstatSync(storePath) : undefined;
  return stats?.mtimeMs === 1000 && (stats.mode & 0o222) === 0 && !existsSync(`${storePath}.lock`);
}

/** A path that Nix has not finished is used only if its hash is right. */
export function findInStore(narHash: string, name?: string): CachedSource | undefined {
  const root = sourcePath(narHash, name);
  try {
    const usable = existsSync(root) && (isCompleteInStore(root) || hashFolder(root).narHash === narHash);
    return usable ? { narHash, tree: { type: "folder", root } } : undefined;
  } catch (error) {
    if (systemCode(error)) return undefined;
    throw error;
  }
}

/** The hash of `path` if it is a `-source` path in the store. Those never change, so each is hashed once. */
export function hashStoreSource(path: string): string | undefined {
  if (storePathOf(path) !== path || !/\/\w{32}-source$/.test(path) || !isCompleteInStore(path)) return undefined;
  const key = ["store-source", path, lstatSync(path).ctimeMs];
  return recall<string>(key)?.value ?? remember(key, hashFolder(path).narHash);
}
