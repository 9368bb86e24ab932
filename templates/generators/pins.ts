// What the flake's inputs say about the code to write: what they are called, and how new a release they know.
import { join } from "node:path";
import { readIfExists } from "../../failsafe/atomic-write.ts";
import { decodeText } from "../../failsafe/decode-text.ts";
import { readDeclarations } from "../../flake/declarations.ts";
import type { NixFile } from "../../flake/nix-file.ts";
import { nodeAt } from "../../lock/graph.ts";
import { parseLock } from "../../lock/parse.ts";
import { currentRelease } from "../starters.ts";

export interface Pins {
  /** The name under which the flake has each of these, if it does. */
  inputs: Record<"nixpkgs" | "home-manager" | "nix-darwin", string | undefined>;
  /** The `stateVersion` for what is set up now. Home Manager rejects one that is newer than itself. */
  release: string;
}

/** NixOS is released at the end of May and of November. */
export function releaseBefore(date: Date): string {
  const [year, month] = [date.getUTCFullYear() - 2000, date.getUTCMonth() + 1];
  return month === 12 ? `${year}.11` : month > 5 ? `${year}.05` : `${year - 1}.11`;
}

function lockedRelease(folder: string, input: string): string | undefined {
  const bytes = readIfExists(join(folder, "flake.lock"));
  const lastModified = bytes && nodeAt(parseLock(decodeText(bytes).text), [input])?.locked.lastModified;
  // A source without a date has the time 0 or 1.
  return typeof lastModified === "number" && lastModified > 1e9
    ? releaseBefore(new Date(lastModified * 1000))
    : undefined;
}

export function readPins(folder: string, flake: NixFile | undefined): Pins {
  const declared = [...(flake ? readDeclarations(flake).inputs : [])];
  const find = (name: string): string | undefined =>
    (declared.find(([input]) => input === name) ?? declared.find(([, { reference }]) => reference?.repo === name))?.[0];
  const inputs = { nixpkgs: find("nixpkgs"), "home-manager": find("home-manager"), "nix-darwin": find("nix-darwin") };
  const used = declared.filter(([name]) => name === inputs.nixpkgs || name === inputs["home-manager"]);
  const releases = used.map(
    ([name, { reference }]) =>
      /\b(?:nixos|nixpkgs|release)-(\d\d\.(?:05|11))\b/.exec(String(reference?.ref ?? reference?.url))?.[1] ??
      lockedRelease(folder, name) ??
      currentRelease,
  );
  return { inputs, release: releases.sort()[0] ?? currentRelease };
}
