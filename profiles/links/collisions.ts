import { DendraError } from "../../failsafe/error.ts";
import { quoteString } from "../../lang/syntax/quote.ts";
import { quoteWord } from "../machines/shell-words.ts";

export type CollisionKind =
  /** A file, folder or someone else's link is where a link should go. */
  | "file"
  | "folder"
  | "link"
  /** The backup's name is taken. */
  | "backup"
  /** A parent is no folder, may not be written, or leads out of the home. */
  | "parent"
  | "read-only"
  | "outside";

export interface Collision {
  kind: CollisionKind;
  /** The home file, relative to the home. */
  path: string;
  /** What is in its way. */
  obstacle: string;
  problem: string;
  resolution: string;
}

function explain(kind: CollisionKind, path: string, obstacle: string): [problem: string, resolution: string] {
  const word = quoteWord(obstacle);
  const force = `set home.file.${quoteString(path)}.force = true to replace it`;
  switch (kind) {
    case "file":
      return ["exists with other content", `Pass -b backup to keep it as ${obstacle}.backup, or ${force}.`];
    case "folder":
      return ["is a folder", `Pass -b backup to keep it as ${obstacle}.backup, or move it away.`];
    case "link":
      return ["is a link that no generation made", `Links are not backed up. Remove it (rm ${word}), or ${force}.`];
    case "backup":
      return [
        `already exists, so ${path} cannot be backed up`,
        `Move or remove it (rm -r ${word}), or give -b another extension.`,
      ];
    case "parent":
      return [`is not a folder, so it cannot hold ${path}`, `Move it away (mv ${word} ${word}.old).`];
    case "read-only":
      return [`is read-only, so it cannot hold ${path}`, `Make it writable (chmod u+w ${word}), or move it away.`];
    case "outside":
      return [
        `leads out of the home directory, so ${path} would too`,
        `Replace the link with a folder, or leave ${path} out of the home.`,
      ];
  }
}

export function collision(kind: CollisionKind, path: string, obstacle: string): Collision {
  const [problem, resolution] = explain(kind, path, obstacle);
  return { kind, path, obstacle, problem: `${obstacle} ${problem}`, resolution };
}

export function refuseCollisions(collisions: Collision[]): void {
  if (collisions.length === 0) return;
  const count = collisions.length === 1 ? "1 file is" : `${collisions.length} files are`;
  const lines = collisions.map(({ problem, resolution }) => `  ${problem}\n    ${resolution}`);
  throw new DendraError("collision", `${count} in the way, so nothing was changed:\n${lines.join("\n")}`, {
    data: { collisions },
  });
}
