import { posix } from "node:path";
import { toByteString } from "../../store/bytes.ts";
import { narHashOf } from "../../store/nar.ts";
import { sourcePath } from "../../store/store-path.ts";
import { openTree } from "../../store/tree-handle.ts";
import type { OpenedFlake, OpenOptions } from "../open.ts";
import type { LockedFlake, MountableSource, Overlay } from "./plan.ts";
import { withOverlay } from "./tree-views.ts";

function overlayOf(files: OpenOptions["overlay"] = {}, directory: string): Overlay | undefined {
  const entries = Object.entries(files).map(
    ([path, content]) => [toByteString(posix.join(directory, path)), Buffer.from(content)] as const,
  );
  return entries.length > 0 ? new Map(entries) : undefined;
}

/** With other files, a source has another hash, and so another place in the store. */
function sourceUnder(overlay: Overlay | undefined, { locked, tree, storePath }: MountableSource): MountableSource {
  if (!overlay) return { locked, tree, storePath };
  const narHash = narHashOf(withOverlay(openTree(tree), overlay));
  return { locked: { ...locked, narHash }, tree, storePath: sourcePath(narHash) };
}

/** What a worker needs of an opened flake, with `files` laid over its folder. */
export function lockedFlakeOf(opened: OpenedFlake, files?: OpenOptions["overlay"]): LockedFlake {
  const { source, directory, folder, lock, lockChanged, reread, pending } = opened;
  const overlay = overlayOf(files, directory);
  return {
    source: sourceUnder(overlay, source),
    folder,
    overlay,
    lock,
    lockChanged,
    freshInputs: reread,
    unlockedInputs: pending.filter(({ reference }) => reference).map(({ input }) => input),
  };
}
