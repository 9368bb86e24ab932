// Which tags and branches are later releases of the one that an input tracks.

import type { SemVer } from "semver";
import parseVersion from "semver/functions/parse.js";
import satisfies from "semver/functions/satisfies.js";

interface Tag {
  name: string;
  /** What stands before the number, without a `v`. A repository may release several things. */
  series: string;
  version: SemVer;
}

export interface NewerTags {
  /** The highest of all. */
  newest?: string;
  /** The highest that `update --tags` would move to. */
  allowed?: string;
}

export const shortRefName = (ref: string): string => ref.replace(/^refs\/(tags|heads)\//, "");

function parseTag(name: string): Tag[] {
  const [, series, numbers, suffix] = /^(\D*?)v?(\d+(?:\.\d+){0,2})([-+].*)?$/.exec(name) ?? [];
  const [major, minor = 0, patch = 0] = numbers?.split(".").map(Number) ?? [];
  const version = parseVersion(`${major}.${minor}.${patch}${suffix ?? ""}`);
  return version ? [{ name, series, version }] : [];
}

export const looksLikeVersion = (ref: string): boolean => parseTag(shortRefName(ref)).length > 0;

/** `range` defaults to the major version of `current`. Pre-releases count only as semver's ranges let them. */
export function newerTags(current: string, tags: string[], range?: string): NewerTags {
  const [own] = parseTag(current);
  if (!own || !tags.includes(current)) return {};
  const later = tags
    .flatMap(parseTag)
    .filter(({ series, version }) => series === own.series && version.compare(own.version) > 0)
    .sort((a, b) => b.version.compare(a.version) || b.name.length - a.name.length);
  const highestIn = (limits: string): string | undefined =>
    later.find(({ version }) => satisfies(version, limits))?.name;
  return {
    newest: highestIn(`>${own.version}`),
    allowed: highestIn(range ?? `>${own.version} <${own.version.major + 1}`),
  };
}

const releaseBranch = /^(\D+-)(\d\d\.\d\d)(\D*)$/;

export const looksLikeRelease = (ref: string): boolean => releaseBranch.test(shortRefName(ref));

/** The latest branch of the same kind: `nixos-26.05` for `nixos-25.11`, and never `nixos-26.05-small`. */
export function newerReleaseBranch(current: string, branches: string[]): string | undefined {
  const kindOf = (name: string): string | undefined =>
    releaseBranch.test(name) ? name.replace(releaseBranch, "$1 $3") : undefined;
  if (!kindOf(current)) return undefined;
  return branches
    .filter((name) => name > current && kindOf(name) === kindOf(current))
    .sort()
    .at(-1);
}
