// Under sudo, a new file or folder in the user's repository would belong to root, and their git could no longer write
// there. So what root creates takes the owner of the folder that holds it.
import { existsSync, lchownSync, mkdirSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { systemCode } from "./error.ts";

export function takeOwnerOfFolder(path: string): void {
  if (process.getuid?.() !== 0) return;
  const { uid, gid } = statSync(dirname(path));
  try {
    if (uid !== 0) lchownSync(path, uid, gid);
  } catch (error) {
    // Not every file system lets root give a file away.
    if (!systemCode(error)) throw error;
  }
}

/** Creates a folder, and those above it that are missing. */
export function makeFolder(path: string): void {
  const missing: string[] = [];
  for (let folder = path; !existsSync(folder); folder = dirname(folder)) missing.unshift(folder);
  mkdirSync(path, { recursive: true });
  missing.forEach(takeOwnerOfFolder);
}
