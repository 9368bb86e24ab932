import { storeDir } from "../../store/store-path.ts";

const storePaths = new RegExp(`(${storeDir.replace(/\W/g, "\\$&")}/)[0-9a-z]{32}-([\\w+.?=-]+)`, "g");
const outputSuffix = /-(bin|dev|doc|info|lib|man|out|modules|getent|login|mount|swap|su|terminfo)$/;

/** Any change to a package changes the hash in every path that depends on it, which would drown the real changes. */
export function maskHashes(text: string): string {
  return text.replace(storePaths, "$1…-$2");
}

/** As `builtins.parseDrvName`: the version starts at the first dash that no letter follows. */
export function splitPackageName(fullName: string): [name: string, version: string] {
  const dash = fullName.search(/-[^a-zA-Z]/);
  return dash < 0 ? [fullName, ""] : [fullName.slice(0, dash), fullName.slice(dash + 1).replace(outputSuffix, "")];
}

/** The versioned packages whose store paths a text names, as a service's unit names its program. */
export function packagesNamedIn(text: string): [name: string, version: string][] {
  const named = [...text.matchAll(storePaths)].map(([, , name]) => splitPackageName(name));
  return named.filter(([, version]) => /^\d+([.-]\w+)*$/.test(version) && !/\.[a-z]{2,}$|^\d+-[a-z]{2}/.test(version));
}
