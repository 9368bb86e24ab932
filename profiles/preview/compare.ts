import { diffSnapshots } from "../../modules/diff/difference.ts";
import { splitPackageName } from "../../modules/diff/store-names.ts";
import type { Difference, Snapshot, SnapshotFile } from "../../modules/results.ts";
import { storeName } from "../../store/nix-log.ts";
import { isWithin } from "../links/disk.ts";
import { filesOf, type Layout } from "./built-contents.ts";
import type { Contents, Entry } from "./contents.ts";

type Entries = Map<string, Entry>;
type Files = Record<string, SnapshotFile>;

function versionsOf(paths: string[]): Snapshot["packages"] {
  const versions = new Map<string, Set<string>>();
  for (const path of paths) {
    const [name, version] = splitPackageName(storeName(path));
    versions.set(name, (versions.get(name) ?? new Set<string>()).add(version));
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

/** Only what may differ is read. When one side cannot be read, both are told by their sources. */
function differingFiles(before: Entries, after: Entries, prefix: string): [Files, Files] {
  alignRecursive(before, after);
  const sides: [Files, Files] = [{}, {}];
  for (const path of new Set([...before.keys(), ...after.keys()])) {
    const pair = [before.get(path), after.get(path)];
    if (pair[0] === pair[1] || (pair[0]?.source !== undefined && pair[0].source === pair[1]?.source)) continue;
    const read = pair.map((entry) => (entry ? filesOf(entry) : {}));
    pair.forEach((entry, side) => {
      const files = read.every(Boolean) ? read[side] : entry && { "": { source: entry.source ?? "" } };
      for (const [inner, file] of Object.entries(files ?? {}))
        sides[side][prefix + path + (inner && `/${inner}`)] = file;
    });
  }
  return sides;
}

const snapshotOf = (packages: string[], files: Files) => ({
  options: {},
  packages: versionsOf(packages),
  files,
  gaps: [],
});

const entriesOf = ({ entries }: Contents): Entries => new Map(Object.entries(entries ?? {}));

/** What only one side knows is left out, and named as a gap. */
export function compareContents(before: Contents, after: Contents, layout: Layout): Difference {
  const prefix = layout === "home" ? "~/" : "/etc/";
  const hasFiles = before.entries && after.entries;
  const files = hasFiles ? differingFiles(entriesOf(before), entriesOf(after), prefix) : [{}, {}];
  const packages = before.packages && after.packages ? [before.packages, after.packages] : [[], []];
  const difference = diffSnapshots(snapshotOf(packages[0], files[0]), snapshotOf(packages[1], files[1]));
  const error = { code: "remote-generation", message: "one of the two generations is not in this machine's store" };
  return hasFiles ? difference : { ...difference, gaps: [{ subject: "files", error }] };
}
