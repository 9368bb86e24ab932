// Hashing a folder reads every byte of it. As git does with its index, the result is remembered under the times, sizes
// and inodes of the entries, so an unchanged folder costs one `lstat` each.
import { createHash } from "node:crypto";
import type { Stats } from "node:fs";
import { DendraError } from "../failsafe/error.ts";
import { recall, remember } from "./facts.ts";
import { FolderTree } from "./folder-tree.ts";
import { narHashOf } from "./nar.ts";
import { childPath } from "./source-tree.ts";

/** A file changed this recently could change again without its times showing it. */
const settleMilliseconds = 2000;

const identityOf = ({ mode, size, ino, mtimeMs, ctimeMs }: Stats): number[] => [mode, size, ino, mtimeMs, ctimeMs];

/** Differs once the file has been changed or replaced. */
export const stampOf = (stats: Stats): string => identityOf(stats).join(" ");

export const hasSettled = ({ ctimeMs }: Stats): boolean => ctimeMs < Date.now() - settleMilliseconds;

function* walk(tree: FolderTree, path: string): Generator<[string, Stats]> {
  const stats = tree.stat(path);
  if (!stats) return;
  yield [path, stats];
  if (stats.isDirectory()) for (const [name] of tree.readDirectory(path)) yield* walk(tree, childPath(path, name));
}

/**
 * The `narHash` of a folder or file, and its newest modification time in seconds.
 * `tracked` limits it to those paths, each with the result of its `lstat`.
 */
export function hashFolder(root: string, tracked?: Map<string, Stats>): { narHash: string; lastModified: number } {
  const paths: string[] = [];
  const numbers: number[] = [];
  let newest = 0;
  let settled = true;
  for (const [path, stats] of tracked ?? walk(new FolderTree(root), "")) {
    paths.push(path);
    numbers.push(...identityOf(stats));
    newest = Math.max(newest, stats.mtimeMs);
    settled &&= hasSettled(stats);
  }
  if (!tracked && paths.length === 0) throw new DendraError("no-such-path", `path '${root}' does not exist`);
  const key = ["folder", root, tracked !== undefined];
  const stamp = createHash("sha256").update(paths.join("\0")).update(new Float64Array(numbers)).digest("hex");
  const known = recall<{ stamp: string; narHash: string }>(key)?.value;
  const narHash = known?.stamp === stamp ? known.narHash : narHashOf(new FolderTree(root, tracked?.keys()));
  if (settled && known?.stamp !== stamp) remember(key, { stamp, narHash });
  return { narHash, lastModified: Math.floor(newest / 1000) };
}
