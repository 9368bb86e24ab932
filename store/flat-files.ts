// `builtins.fetchurl` knows a file by the hash of its content, where everything else goes by the hash of a NAR.
import { createHash } from "node:crypto";
import { recall, remember } from "./facts.ts";
import type { Hash } from "./hash.ts";
import { isCompleteInStore } from "./nix-store.ts";
import { type CachedSource, findInCache } from "./source-cache.ts";
import { streamFile } from "./source-tree.ts";
import { fixedOutputPath } from "./store-path.ts";
import { openTree, type TreeHandle } from "./tree-handle.ts";

const keyOf = ({ digest }: Hash): unknown[] => ["flat-file", digest.toString("hex")];

/** Hashes a cached source that is one file, so that `findFile` can find it. */
export function recordFile({ tree, narHash }: CachedSource): Hash {
  const hasher = createHash("sha256");
  streamFile(openTree(tree), "", { begin: () => {}, write: (piece) => hasher.update(piece) });
  const hash: Hash = { algorithm: "sha256", digest: hasher.digest() };
  remember(keyOf(hash), narHash);
  return hash;
}

/** The file with this content, from the cache or the Nix store. */
export function findFile(hash: Hash, name: string): { tree: TreeHandle; storePath: string } | undefined {
  const storePath = fixedOutputPath(name, "flat", hash);
  const narHash = recall<string>(keyOf(hash))?.value;
  const cached = narHash && findInCache(narHash);
  if (cached) return { tree: cached.tree, storePath };
  return isCompleteInStore(storePath) ? { tree: { type: "folder", root: storePath }, storePath } : undefined;
}
