// To build a derivation, the user's Nix must first have it. Evaluation wrote nothing, so what the store lacks is laid
// out as a binary cache. Every path in it is content-addressed, which a Nix daemon accepts from any user, unsigned.
import { createHash } from "node:crypto";
import { closeSync, openSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import type { StoreObject, StoreObjects } from "../../lang/store-objects.ts";
import { encodeNix32, hashBytes } from "../../store/hash.ts";
import { writeNar } from "../../store/nar.ts";
import type { SourceTree } from "../../store/source-tree.ts";
import { storeDir } from "../../store/store-path.ts";
import type { VirtualFiles } from "./virtual-files.ts";

/** The paths and all that they refer to. */
export function closureOf(paths: string[], objects: StoreObjects): string[] {
  const closure = new Set(paths);
  for (const path of closure) for (const reference of objects.get(path)?.references ?? []) closure.add(reference);
  return [...closure];
}

function writeArchive(files: SourceTree, storePath: string, file: string): { hash: string; size: number } {
  const hasher = createHash("sha256");
  let size = 0;
  const descriptor = openSync(file, "w");
  try {
    writeNar(files, storePath.slice(1), (piece) => {
      hasher.update(piece);
      size += piece.length;
      writeFileSync(descriptor, piece);
    });
  } finally {
    closeSync(descriptor);
  }
  return { hash: `sha256:${encodeNix32(hasher.digest())}`, size };
}

function contentAddress(object: StoreObject | undefined, flatHash: Buffer | undefined, narHash: string): string {
  if (flatHash) return `fixed:sha256:${encodeNix32(flatHash)}`;
  if (!object) return `fixed:r:${narHash}`;
  if (object.kind !== "source") return `text:sha256:${encodeNix32(hashBytes("sha256", object.contents).digest)}`;
  return `fixed:${object.method === "nar" ? "r:" : ""}${object.hash.algorithm}:${encodeNix32(object.hash.digest)}`;
}

export function writeBinaryCache(folder: string, paths: string[], files: VirtualFiles, objects: StoreObjects): void {
  writeFileSync(join(folder, "nix-cache-info"), `StoreDir: ${storeDir}\n`);
  for (const path of paths) {
    const digest = basename(path).slice(0, 32);
    const object = objects.get(path);
    const flatHash = files.mounts.get(path)?.flat
      ? hashBytes("sha256", files.readFile(path.slice(1))).digest
      : undefined;
    const { hash, size } = writeArchive(files, path, join(folder, `${digest}.nar`));
    const lines = [
      `StorePath: ${path}`,
      `URL: ${digest}.nar`,
      "Compression: none",
      `NarHash: ${hash}`,
      `NarSize: ${size}`,
      `References: ${(object?.references ?? []).map((reference) => basename(reference)).join(" ")}`,
      `CA: ${contentAddress(object, flatHash, hash)}`,
    ];
    writeFileSync(join(folder, `${digest}.narinfo`), `${lines.join("\n")}\n`);
  }
}
