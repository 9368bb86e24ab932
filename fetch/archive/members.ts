// What Nix makes of an archive's members, whichever format they come in.
import { fromByteString } from "../../store/bytes.ts";
import type { PackWriter } from "../../store/pack-writer.ts";
import { badArchive } from "./decompress.ts";

export interface Member {
  /** A byte string, as the archive spells it. */
  name: string;
  kind: "file" | "directory" | "symlink" | "hard link" | "other";
  executable: boolean;
  /** In seconds. */
  time: number;
  size: number;
  /** For either kind of link. */
  target: string;
}

const needsCleaning = /(^|\/)\.{0,2}\/|(^|\/)\.\.?$/;
/** Nix unpacks into a git repository, which refuses every spelling of `.git`. */
const gitFolder = /(^|\/)(\.git|git~1)[. ]*([/\\:]|$)/i;

/** As in Nix, `..` stops at the top of the tree, and a leading slash means nothing. */
function canonical(name: string): string {
  if (!needsCleaning.test(name)) return name.endsWith("/") ? name.slice(0, -1) : name;
  const parts: string[] = [];
  for (const part of name.split("/")) {
    if (part === "..") parts.pop();
    else if (part !== "" && part !== ".") parts.push(part);
  }
  return parts.join("/");
}

export class Members {
  lastModified = 0;
  private readonly hardLinks = new Map<string, string>();

  constructor(readonly pack: PackWriter) {}

  /** After a file, append its content to `pack`. */
  add({ name, kind, executable, time, size, target }: Member): void {
    const path = canonical(name);
    const refuse = (fault: string): Error => badArchive(`entry '${fromByteString(name.slice(0, 200))}' ${fault}`);
    this.lastModified = Math.max(this.lastModified, time);
    if (gitFolder.test(path)) throw refuse("is part of a .git folder, which Nix refuses in an archive");
    if (path.includes("\0") || (path === "" && kind !== "directory")) throw refuse("has no usable name");
    if (kind === "file") this.pack.beginFile(path, executable, size);
    else if (kind === "directory") this.pack.addDirectory(path);
    else if (kind === "symlink") this.pack.addSymlink(path, target);
    else if (kind === "other") throw refuse("has an unsupported file type, such as a device or a pipe");
    else {
      this.pack.count(path + target);
      this.hardLinks.set(path, canonical(target));
    }
  }

  /** A hard link may come before its target, so they are all made last. */
  finish(): void {
    for (const [path, target] of this.hardLinks) if (target !== "") this.pack.addHardLink(path, target);
    this.pack.stripLoneDirectory();
  }
}
