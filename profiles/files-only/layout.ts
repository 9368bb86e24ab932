// Turns a home's declared files into the tree that Home Manager's `home-files` would be, less what needs Nix.
import { isUtf8 } from "node:buffer";
import { existsSync } from "node:fs";
import { join, posix, relative } from "node:path";
import { DendraError } from "../../failsafe/error.ts";
import { stateFolder } from "../../failsafe/folders.ts";
import { fromByteString } from "../../store/bytes.ts";
import { storeDir } from "../../store/store-path.ts";
import type { DeclaredFile } from "../declared/files.ts";
import type { Content, Leaf } from "../declared/leaves.ts";
import { homeFolder } from "../home/places.ts";
import { isWithin, parentsOf } from "../links/disk.ts";
import type { HomeFiles } from "../tasks.ts";

export type HomeFile = { bytes: Uint8Array; executable: boolean } | { link: string };

export interface Skipped {
  path: string;
  reason: string;
}

/** Paths are relative to the home. */
export interface Layout {
  /** What is linked into the home: a file, or a folder of them. */
  links: { path: string; forced: boolean }[];
  files: Map<string, HomeFile>;
  skipped: Skipped[];
}

const storePrefixes = [...new Set([storeDir, "/nix/store"])].map((folder) => folder.replace(/[^\w/]/g, "\\$&"));
const storePaths = new RegExp(`(?:${storePrefixes.join("|")})/[0-9a-df-np-sv-z]{32}-[\\w+.?=-]+`, "g");
const isText = (bytes: string): boolean => isUtf8(Buffer.from(bytes, "latin1"));

function badTarget(target: string, fault: string): DendraError {
  return new DendraError("bad-home-file", `the home file '${target}' ${fault}, so nothing was changed`, {
    hint: "Give it another target.",
  });
}

/** Relative to the home, and inside it. */
function checkedTarget(file: DeclaredFile, declaredHome: string | undefined): string {
  const target = fromByteString(file.target);
  const inHome = declaredHome && target.startsWith(`${declaredHome}/`) ? target.slice(declaredHome.length + 1) : target;
  const path = posix.normalize(inHome).replace(/(.)\/$/, "$1");
  if (/^(\/|\.\.(\/|$))/.test(path)) throw badTarget(target, "is outside the home directory");
  if (path === "." && !(file.recursive && file.content?.isFolder !== false)) {
    throw badTarget(target, "is the home directory itself");
  }
  return path;
}

function whyUnusable(leaf: Leaf): string | undefined {
  if (!isText(leaf.path) || ("link" in leaf && !isText(leaf.link))) return "has a name that is not UTF-8";
  const text = "link" in leaf ? leaf.link : Buffer.from(leaf.bytes).toString("latin1");
  // A path at the end of a sentence takes the full stop with it.
  const absent = text.match(storePaths)?.find((path) => !existsSync(path) && !existsSync(path.replace(/[.?]+$/, "")));
  return absent && `mentions ${absent}, which is absent`;
}

class Builder {
  readonly layout: Layout = { links: [], files: new Map(), skipped: [] };
  private readonly linked = new Set<string>();
  private readonly declared = new Set<string>();
  private readonly ownFolder = relative(homeFolder(), stateFolder());

  constructor(private readonly overlap: string) {}

  add(path: string, file: DeclaredFile): void {
    if (this.declared.has(path)) throw badTarget(path, "is declared twice");
    this.declared.add(path);
    const { content } = file;
    if (!content) this.layout.skipped.push({ path, reason: file.unknown ?? "is not known" });
    else if (!isText(file.target)) this.layout.skipped.push({ path, reason: "has a name that is not UTF-8" });
    else if (!content.isFolder || !file.recursive) this.link(path, content, file);
    else {
      for (const leaf of content.leaves) {
        const lone = { leaves: [{ ...leaf, path: "" }], isFolder: false };
        const inner = join(path, fromByteString(leaf.path));
        if (isText(leaf.path)) this.link(inner, lone, file);
        else this.layout.skipped.push({ path: inner, reason: "has a name that is not UTF-8" });
      }
    }
  }

  private link(path: string, { leaves, isFolder }: Content, { executable, forced }: DeclaredFile): void {
    if (isWithin(path, this.ownFolder) || isWithin(this.ownFolder, path))
      throw badTarget(path, "overlaps Dendra's state");
    if (this.linked.has(path) && !this.overrides(path)) return;
    const reason = leaves.map(whyUnusable).find(Boolean);
    if (reason) {
      this.layout.skipped.push({ path, reason });
      return;
    }
    this.linked.add(path);
    this.layout.links.push({ path, forced });
    for (const leaf of leaves) {
      const file =
        "link" in leaf
          ? { link: fromByteString(leaf.link) }
          : { bytes: leaf.bytes, executable: (isFolder ? undefined : executable) ?? leaf.executable };
      this.layout.files.set(join(path, fromByteString(leaf.path)), file);
    }
  }

  /** A file that a recursive folder already gave. `home.fileOverlapResolution` says which stays. */
  private overrides(path: string): boolean {
    if (this.overlap === "error") throw badTarget(path, "is also in a recursively linked folder");
    if (this.overlap !== "override") return false;
    this.linked.delete(path);
    this.layout.files.delete(path);
    this.layout.links = this.layout.links.filter((link) => link.path !== path);
    return true;
  }

  /** A file inside a linked folder, or under a link, would be written wherever that leads. */
  refuseNesting(): void {
    for (const path of this.linked) {
      const outer = parentsOf(path).find((parent) => this.linked.has(parent));
      if (outer) throw badTarget(path, `is inside '${outer}', which is linked as a whole`);
    }
  }
}

export function layOut({ files, homeDirectory, overlap }: HomeFiles): Layout {
  const builder = new Builder(overlap);
  const targets = files.map((file) => ({ file, path: checkedTarget(file, homeDirectory) }));
  // Shortest first, so that a folder comes before what is placed in it.
  for (const { path, file } of targets.sort((a, b) => a.path.length - b.path.length)) builder.add(path, file);
  builder.refuseNesting();
  const byPath = (a: { path: string }, b: { path: string }): number => (a.path < b.path ? -1 : 1);
  const { links, skipped } = builder.layout;
  return { ...builder.layout, links: links.sort(byPath), skipped: skipped.sort(byPath) };
}
