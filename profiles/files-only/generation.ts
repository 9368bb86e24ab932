// Generations that need no Nix. They are laid out like a Nix profile, under Dendra's state folder:
//
//   home/profile -> profile-3-link -> generations/<name>/{manifest.json, home-files/…}
//
// The links in the home go through `profile`, so every file that stays changes in one step.
import { chmodSync, mkdirSync, readFileSync, rmSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { readIfExists, writeAtomically } from "../../failsafe/atomic-write.ts";
import { DendraError } from "../../failsafe/error.ts";
import { stateFolder } from "../../failsafe/folders.ts";
import { readGenerations } from "../generations.ts";
import { foldersOf, isWithin, kindAt, leavesOf, linkTarget, namesIn, realPath, uniqueSuffix } from "../links/disk.ts";
import type { Step } from "../links/steps.ts";
import type { Contents } from "../preview/contents.ts";
import type { HomeFile, Layout } from "./layout.ts";

interface Manifest {
  version: 1;
  links: Layout["links"];
}

export const filesOnlyProfile = (): string => join(stateFolder(), "home", "profile");
const generationsFolder = (): string => join(stateFolder(), "home", "generations");
export const filesIn = (generation: string): string => join(generation, "home-files");

export const isFilesOnlyLink = (target: string): boolean => isWithin(filesIn(filesOnlyProfile()), target);

export function linksIn(generation: string): Layout["links"] {
  const path = join(generation, "manifest.json");
  try {
    const manifest: Manifest = JSON.parse(readFileSync(path, "utf8"));
    if (manifest.version === 1 && Array.isArray(manifest.links)) return manifest.links;
  } catch {
    // Reported below, like one of another version.
  }
  throw new DendraError("bad-generation", `cannot read ${path}`, {
    hint: `It is damaged, or from a newer Dendra. Use that version, or delete ${generation} and switch again.`,
  });
}

export function currentFileLinks(): string[] {
  const current = realPath(filesOnlyProfile());
  return current ? linksIn(current).map(({ path }) => path) : [];
}

/** After a full switch, no files-only generation is current. */
export function retirementSteps(): Step[] {
  const target = linkTarget(filesOnlyProfile());
  return target === undefined ? [] : [{ do: "unlink", path: filesOnlyProfile(), target }];
}

export function filesOnlyContents(generation: string): Contents {
  const entries = leavesOf(filesIn(generation)).map((path) => [path, { source: join(filesIn(generation), path) }]);
  return { packages: [], entries: Object.fromEntries(entries) };
}

function isWritten(file: HomeFile, path: string): boolean {
  if ("link" in file) return linkTarget(path) === file.link;
  if (kindAt(path) !== "file" || Boolean(statSync(path).mode & 0o100) !== file.executable) return false;
  return readFileSync(path).equals(file.bytes);
}

const manifestText = ({ links }: Layout): string => JSON.stringify({ version: 1, links } satisfies Manifest);

/** It compares the files themselves, so a generation that was edited through its links is not taken for the same. */
export function holdsLayout(generation: string, layout: Layout): boolean {
  const folder = filesIn(generation);
  return (
    readIfExists(join(generation, "manifest.json"))?.toString() === manifestText(layout) &&
    leavesOf(folder).length === layout.files.size &&
    [...layout.files].every(([path, file]) => isWritten(file, join(folder, path)))
  );
}

/** Nothing refers to the result yet, so a half-written one is only garbage. */
export function writeGeneration(layout: Layout): string {
  const generation = join(generationsFolder(), uniqueSuffix());
  const folder = filesIn(generation);
  mkdirSync(folder, { recursive: true });
  for (const [path, file] of layout.files) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    if ("link" in file) symlinkSync(file.link, join(folder, path));
    else writeFileSync(join(folder, path), file.bytes, { flag: "wx", mode: file.executable ? 0o555 : 0o444 });
  }
  // A linked folder is read-only as in the store, or programs would save things there that go with the generation.
  for (const { path } of layout.links.filter(({ path }) => !layout.files.has(path))) {
    mkdirSync(join(folder, path), { recursive: true });
    for (const inner of foldersOf(join(folder, path))) chmodSync(inner, 0o555);
  }
  writeAtomically(join(generation, "manifest.json"), manifestText(layout));
  return generation;
}

/** The caller holds the home's lock. */
export function removeUnusedGenerations(): void {
  const used = new Set(readGenerations(filesOnlyProfile()).map(({ path }) => basename(path)));
  for (const name of namesIn(generationsFolder()).filter((name) => !used.has(name))) {
    const generation = join(generationsFolder(), name);
    if (kindAt(generation) === "folder") for (const folder of foldersOf(generation)) chmodSync(folder, 0o755);
    rmSync(generation, { recursive: true, force: true });
  }
}
