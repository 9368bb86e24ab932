import { toByteString } from "../../store/bytes.ts";
import { parseGitConfig } from "./config.ts";

export interface Submodule {
  url: string;
  branch?: string;
}

/** Reads `.gitmodules`, by path as a byte string. A path that would lead out of the tree is left out. */
export function parseSubmodules(text: string): Map<string, Submodule> {
  const config = new Map(parseGitConfig(text));
  const submodules = new Map<string, Submodule>();
  for (const [key, path] of config) {
    const section = /^(submodule\..*)\.path$/s.exec(key)?.[1];
    const parts = path.split("/").filter((part) => part !== "" && part !== ".");
    if (section === undefined || parts.length === 0 || parts.includes("..")) continue;
    const submodule = { url: config.get(`${section}.url`) ?? "", branch: config.get(`${section}.branch`) };
    submodules.set(toByteString(parts.join("/")), submodule);
  }
  return submodules;
}

/** A URL that starts with `./` or `../` is relative to the parent's remote, taken as a folder. */
export function resolveSubmoduleUrl(url: string, parentUrl: string): string {
  const [, steps, rest] = /^((?:\.\.?\/)+)(.*)$/s.exec(url) ?? [];
  if (!steps) return url;
  let base = parentUrl.replace(/^([^/:]+@[^/:]+):/, "ssh://$1/").replace(/\/+$/, "");
  for (const _ of steps.matchAll(/\.\.\//g)) base = base.replace(/(?<![:/])\/[^/]*$/, "");
  return `${base}/${rest}`;
}
