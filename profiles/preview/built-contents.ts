// The contents of a generation that exists. An old one has no flake to evaluate, so this is all that is known of it.
import { join, resolve } from "node:path";
import type { Observer } from "../../failsafe/events.ts";
import { toByteString } from "../../store/bytes.ts";
import { FolderTree } from "../../store/folder-tree.ts";
import { storePathOf } from "../../store/store-path.ts";
import { readContent } from "../declared/leaves.ts";
import { kindAt, leavesOf, linkTarget, realPath } from "../links/disk.ts";
import { Machine } from "../machines/machine.ts";
import { type Contents, describeContent, type Entry, previewLimits } from "./contents.ts";

const layouts = { home: { packages: "home-path", files: "home-files" }, system: { packages: "sw", files: "etc" } };
export type Layout = keyof typeof layouts;

export const nothing: Contents = { packages: [], entries: {} };

/** NixOS keeps the mode and owner of a copied /etc file beside it. */
const etcSidecar = /\.(mode|uid|gid)$/;
const mostLinks = 40;

function followInStore(path: string, links = 0): string {
  const target = linkTarget(path);
  const next = target === undefined ? undefined : resolve(path, "..", target);
  return next && storePathOf(next) && links < mostLinks ? followInStore(next, links + 1) : path;
}

/** Reads an entry's files from disk, if evaluation has not given them and they are there. */
export function filesOf({ files, source }: Entry): Entry["files"] {
  if (files || source === undefined) return files;
  const limits = { ...previewLimits, acrossObjects: true };
  const content = readContent(new FolderTree(""), toByteString(followInStore(source)), limits);
  return typeof content === "string" ? undefined : describeContent(content);
}

function entriesIn(folder: string, layout: Layout): Record<string, Entry> {
  const entries = leavesOf(folder).flatMap((leaf): [string, Entry][] => {
    const path = join(folder, leaf);
    const target = linkTarget(path);
    if (target === undefined && layout === "system" && etcSidecar.test(leaf)) return [];
    return [[leaf, { source: target !== undefined && storePathOf(target) ? target : path }]];
  });
  return Object.fromEntries(entries);
}

/** Nix stops following links at the store's edge, so the shell resolves this one. */
const referencesScript = 'if cd -P "$1" 2>/dev/null; then exec nix-store --query --references "$PWD"; fi';

/** A remote generation's files are read only if this machine has it too, as it does when it built it. */
export async function builtContents(
  generation: string | undefined,
  layout: Layout,
  { machine = Machine.local, signal }: Observer & { machine?: Machine },
): Promise<Contents> {
  if (generation === undefined) return nothing;
  const { packages, files } = layouts[layout];
  const references = await machine.script(referencesScript, [join(generation, packages)], { signal });
  const folder = realPath(join(generation, files));
  const own = [generation, folder, realPath(join(generation, packages))];
  return {
    packages: references.split("\n").filter((path) => path && !own.includes(path)),
    entries: folder ? entriesIn(folder, layout) : kindAt(generation) ? {} : undefined,
  };
}
