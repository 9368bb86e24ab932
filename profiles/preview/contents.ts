// What a generation holds, in one form whether it was built, only evaluated, or linked without Nix.
import { isUtf8 } from "node:buffer";
import { hash } from "node:crypto";
import type { SnapshotFile } from "../../modules/results.ts";
import { fromByteString } from "../../store/bytes.ts";
import type { Content, Leaf, Limits } from "../declared/leaves.ts";

/** One link of a generation, to a file or to a whole folder. */
export interface Entry {
  source?: string;
  /** Its files are linked one by one, so a built generation has an entry for each. */
  recursive?: boolean;
  /** By path inside the entry, "" for a lone file. Absent until something has read it. */
  files?: Record<string, SnapshotFile>;
}

export interface Contents {
  /** The store paths of its packages. Undefined when they are not known. */
  packages?: string[];
  /** By path in the home, or in /etc. */
  entries?: Record<string, Entry>;
}

/** A folder beyond these is compared by its store path alone. */
export const previewLimits: Limits = { entries: 2000, bytes: 32 * 2 ** 20 };
const longestText = 2 ** 20;

function describeLeaf(leaf: Leaf): SnapshotFile {
  if ("link" in leaf) return { text: `link to ${fromByteString(leaf.link)}\n` };
  const { bytes } = leaf;
  if (bytes.length <= longestText && isUtf8(bytes) && !bytes.includes(0))
    return { text: Buffer.from(bytes).toString() };
  return { text: `${bytes.length} bytes, SHA-256 ${hash("sha256", bytes)}\n` };
}

export function describeContent({ leaves }: Content): Record<string, SnapshotFile> {
  return Object.fromEntries(leaves.map((leaf) => [fromByteString(leaf.path), describeLeaf(leaf)]));
}
