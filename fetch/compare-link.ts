import { isForge, type Reference, textOf } from "./reference-attributes.ts";

const defaultHosts: Record<string, string> = { github: "github.com", gitlab: "gitlab.com", sourcehut: "git.sr.ht" };
/** Hosts whose kind of forge is known, for references that reach them by git or as a tarball. */
const knownHosts = new Map(
  [...Object.entries(defaultHosts), ["github", "codeberg.org"]].map(([type, host]) => [host, type]),
);

export const forgeHost = (reference: Reference): string =>
  textOf(reference, "host") ?? defaultHosts[String(reference.type)];

function homeOf(reference: Reference): { type?: string; page: string } | undefined {
  if (isForge(reference)) {
    const path = `${reference.owner}/${reference.repo}`.replace(/%2F/gi, "/");
    return { type: String(reference.type), page: `https://${forgeHost(reference)}/${encodeURI(path)}` };
  }
  const url = textOf(reference, "url") ?? "";
  if (/^https:\/\/releases\.nixos\.org\/(nixos|nixpkgs)\//.test(url)) {
    return { type: "github", page: "https://github.com/NixOS/nixpkgs" };
  }
  const [, host, path] = /^\w+:\/\/(?:[^@/]*@)?([^/:]+)(?::\d+)?\/([^?]+?)(?:\.git)?\/?(?:\?.*)?$/.exec(url) ?? [];
  return reference.type === "git" && host ? { type: knownHosts.get(host), page: `https://${host}/${path}` } : undefined;
}

/** A web page that shows what changed between two pins of one repository, if its forge has such a page. */
export function compareLink(before: Reference, after: Reference): string | undefined {
  const [from, to] = [textOf(before, "rev"), textOf(after, "rev")];
  const home = homeOf(after);
  const moved = from !== to && /^\w+$/.test(from ?? "") && /^\w+$/.test(to ?? "");
  if (!moved || !home?.type || home.page.toLowerCase() !== homeOf(before)?.page.toLowerCase()) return undefined;
  if (home.type === "sourcehut") return `${home.page}/log/${to}`;
  return `${home.page}${home.type === "gitlab" ? "/-" : ""}/compare/${from}...${to}`;
}
