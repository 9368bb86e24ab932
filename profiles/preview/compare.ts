import { diffSnapshots } from "../../modules/diff/difference.ts";
import { splitPackageName } from "../../modules/diff/store-names.ts";
import type { Difference, Snapshot, SnapshotFile } from "../../modules/results.ts";
import { storeName } from "../../store/nix-log.ts";
import { isWithin } from "../links/disk.ts";
import { filesOf, type Layout } from "./built-contents.ts";
import type { Contents, Entry } from "./contents.ts";

type Entries = Map<string, Entry>;
type Files = Record<string, SnapshotFile>;

/** Any last word but these is the name of an output, as in `bind-9.20-dnsutils`. */
const outputInVersion = /-(?!(alpha|beta|rc|pre|git|unstable)$)[a-z]+$/;
const documentation = /-(man|doc|info|devdoc|devman)$/;

/** A built generation also has its packages' other outputs, which must not look like packages that are going away. */
function versionsOf(paths: string[]): Snapshot["packages"] {
  const names = new Set(paths.map(storeName));
  const versions = new Map<string, Set<string>>();
  for (const fullName of names) {
    if (documentation.test(fullName) && names.has(fullName.replace(documentation, ""))) continue;
    const [name, version] = splitPackageName(fullName);
    versions.set(name, (versions.get(name) ?? new Set<string>()).add(version.replace(outputInVersion, "")));
  }
  return Object.fromEntries([...versions].map(([name, all]) => [name, [...all].sort()]));
}

/** Makes a recursive entry comparable with the separate links that a built generation has in its place. */
function alignRecursive(before: Entries, after: Entries): void {
  for (const [path, entry] of [...after].filter(([, { recursive }]) => recursive)) {
    const files = filesOf(entry);
    if (files && "" in files) continue;
    const parts = [...before].filter(([inner]) => inner !== path && isWithin(path, inner) && !after.has(inner));
    const isSame = parts.length > 0 && parts.every(([, { source = "" }]) => isWithin(entry.source ?? "/-", source));
    if (files && !isSame) {
      after.delete(path);
      for (const [inner, file] of Object.entries(files)) after.set(`${path}/${inner}`, { files: { "": file } });
      continue;
    }
    for (const [inner] of parts) before.delete(inner);
    if (parts.length > 0) before.set(path, isSame ? entry : {});
  }
}

interface FileSides {
  before: Files;
  after: Files;
  /** Those whose source differs and cannot be read: not built yet, or too large. */
  unread: Difference["files"];
}

function named(files: Files, path: string): Files {
  return Object.fromEntries(Object.entries(files).map(([inner, file]) => [inner ? `${path}/${inner}` : path, file]));
}

/** Only what may differ is read. */
function differingFiles(before: Entries, after: Entries, prefix: string): FileSides {
  alignRecursive(before, after);
  const sides: FileSides = { before: {}, after: {}, unread: [] };
  for (const name of new Set([...before.keys(), ...after.keys()])) {
    const [path, old, current] = [prefix + name, before.get(name), after.get(name)];
    if (old === current || (old?.source !== undefined && old.source === current?.source)) continue;
    const currentFiles = current ? filesOf(current) : {};
    const oldFiles = currentFiles && (old ? filesOf(old) : {});
    if (oldFiles && currentFiles) {
      Object.assign(sides.before, named(oldFiles, path));
      Object.assign(sides.after, named(currentFiles, path));
    } else sides.unread.push({ path, status: !old ? "added" : !current ? "removed" : "changed", patch: "" });
  }
  return sides;
}

const entriesOf = ({ entries }: Contents): Entries => new Map(Object.entries(entries ?? {}));

/** Files that only one side knows are left out, and named as a gap. */
export function compareContents(before: Contents, after: Contents, layout: Layout): Difference {
  const hasFiles = before.entries && after.entries;
  const sides = hasFiles && differingFiles(entriesOf(before), entriesOf(after), layout === "home" ? "~/" : "/etc/");
  const side = ({ packages = [] }: Contents, files: Files = {}) => ({
    options: {},
    packages: versionsOf(packages),
    files,
    gaps: [],
  });
  const difference = diffSnapshots(side(before, sides?.before), side(after, sides?.after));
  const error = { code: "remote-generation", message: "one of the two generations is not in this machine's store" };
  if (!sides) return { ...difference, gaps: [{ subject: "files", error }] };
  return { ...difference, files: [...difference.files, ...sides.unread].sort((a, b) => (a.path < b.path ? -1 : 1)) };
}
