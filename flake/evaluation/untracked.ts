import { DendraError } from "../../failsafe/error.ts";
import { FolderTree } from "../../store/folder-tree.ts";
import type { MountableSource } from "./plan.ts";

const shellWord = (text: string): string =>
  /^[\w./+][\w./+-]*$/.test(text) ? text : `-- '${text.replaceAll("'", "'\\''")}'`;

/** The error for a path of the user's flake that is on disk, but that git does not track. */
export function explainUntracked({ tree, storePath }: MountableSource, path: string, shown: string): Error | undefined {
  if (tree.type !== "folder" || !tree.tracked) return undefined;
  if (!new FolderTree(tree.root).kindOf(path.slice(storePath.length + 1))) return undefined;
  return new DendraError(
    "untracked-file",
    `'${shown}' exists, but git does not track it, so it is not part of the flake`,
    {
      hint: `Run \`git add ${shellWord(shown)}\`.`,
      data: { path: shown },
    },
  );
}
