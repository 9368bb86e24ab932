// Absolute `path` references: everything that is there, `.git` included.
import { lstatSync, realpathSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { DendraError } from "../failsafe/error.ts";
import { hashFolder } from "../store/folder-hash.ts";
import { hashStoreSource } from "../store/nix-store.ts";
import type { Fetched } from "./job.ts";
import { isRelative, type Reference } from "./reference.ts";
import { badReference } from "./url.ts";

export function fetchPath(reference: Reference): Fetched {
  if (isRelative(reference) || String(reference.path).includes("\0")) {
    throw badReference(`cannot fetch the relative path '${reference.path}' by itself`, "Give an absolute path.");
  }
  const path = resolve(String(reference.path));
  if (!lstatSync(path, { throwIfNoEntry: false }))
    throw new DendraError("no-such-path", `path '${path}' does not exist`);
  const root = join(realpathSync.native(dirname(path)), basename(path));
  const storeHash = hashStoreSource(root);
  const { narHash, lastModified } = storeHash ? { narHash: storeHash, lastModified: 0 } : hashFolder(root);
  return { narHash, tree: { type: "folder", root }, locked: { lastModified, ...reference } };
}
