import { posix } from "node:path";
import { toByteString } from "../../store/bytes.ts";
import { narHashOf } from "../../store/nar.ts";
import { sourcePath } from "../../store/store-path.ts";
import { openTree } from "../../store/tree-handle.ts";
import { type OpenOptions, openFlake } from "../open.ts";
import type { FlakeOptions } from "../options.ts";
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

export async function prepareFlake(options: FlakeOptions, how: OpenOptions): Promise<LockedFlake> {
  const { source, directory, folder, lock, lockChanged, reread, pending } = await openFlake(options, how);
  const overlay = overlayOf(how.overlay, directory);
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
