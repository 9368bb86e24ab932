// Git's configuration format, read as data. Nothing that a repository configures is ever run.
import { homedir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { configHome } from "../../failsafe/folders.ts";
import { readSettingsFile } from "../nix-settings.ts";
import { globToRegExp } from "./patterns.ts";

/** Keys are `section.name` or `section.Subsection.name`. */
export type GitConfig = Map<string, string>;

const deepestInclude = 4;
const escapes: Record<string, string> = { n: "\n", t: "\t", b: "\b", "\n": "" };
const statement = /\[([\w.-]+)(?:[ \t]+"((?:[^"\\\n]|\\.)*)")?\]|([a-zA-Z][\w-]*)[ \t]*(=?)|[#;].*|\s+|./y;

export const expandHome = (path: string): string => (path.startsWith("~/") ? join(homedir(), path.slice(2)) : path);

function readValue(text: string, start: number): [value: string, end: number] {
  let value = "";
  let spaces = "";
  let quoted = false;
  let at = start;
  for (; at < text.length && text[at] !== "\n" && (quoted || !"#;".includes(text[at])); at++) {
    if (!quoted && " \t\r".includes(text[at])) spaces += value === "" ? "" : " ";
    else {
      if (text[at] === '"') quoted = !quoted;
      const literal = text[at] === "\\" ? (escapes[text[++at]] ?? text[at] ?? "") : text[at].replace('"', "");
      value += spaces + literal;
      spaces = "";
    }
  }
  return [value, at];
}

export function parseGitConfig(text: string): [key: string, value: string][] {
  const entries: [string, string][] = [];
  let prefix = "";
  for (let at = 0; at < text.length; ) {
    statement.lastIndex = at;
    const [token = " ", section, subsection, name, equals] = statement.exec(text) ?? [];
    at += token.length;
    if (section) prefix = section.toLowerCase() + (subsection ? `.${subsection.replace(/\\(.)/g, "$1")}` : "");
    if (!name) continue;
    const [value, end] = equals ? readValue(text, at) : ["true", at];
    entries.push([`${prefix}.${name.toLowerCase()}`, value]);
    at = end;
  }
  return entries;
}

/** What an `includeIf` can ask about. */
interface Circumstances {
  gitDir: string;
  remotes?: string[];
  branch?: string;
}

function isInclude(key: string, file: string, { gitDir, remotes = [], branch }: Circumstances): boolean {
  const [, condition, pattern] =
    /^includeif\.(gitdir|gitdir\/i|onbranch|hasconfig:remote\.\*\.url):(.+)\.path$/.exec(key) ?? [];
  if (!pattern) return key === "include.path";
  if (condition.startsWith("hasconfig")) return remotes.some((url) => globToRegExp(pattern).test(url));
  if (condition === "onbranch") return branch !== undefined && globToRegExp(pattern.replace(/\/$/, "/**")).test(branch);
  const anchored = expandHome(pattern.replace(/^\.\//, `${dirname(file)}/`));
  const glob = `${anchored.startsWith("/") ? "" : "**/"}${anchored}${anchored.endsWith("/") ? "**" : ""}`;
  return globToRegExp(glob, condition === "gitdir/i").test(gitDir);
}

function readWithIncludes(file: string, circumstances: Circumstances, depth = 0): [string, string][] {
  return parseGitConfig(readSettingsFile(file) ?? "").flatMap(([key, value]): [string, string][] =>
    depth < deepestInclude && isInclude(key, file, circumstances)
      ? readWithIncludes(resolve(dirname(file), expandHome(value)), circumstances, depth + 1)
      : [[key, value]],
  );
}

function readEnvironmentConfig(): [string, string][] {
  const count = Math.min(Number(process.env.GIT_CONFIG_COUNT) || 0, 1000);
  return Array.from({ length: count }, (_, index) => [
    (process.env[`GIT_CONFIG_KEY_${index}`] ?? "").replace(/^[^.]*|[^.]*$/g, (part) => part.toLowerCase()),
    process.env[`GIT_CONFIG_VALUE_${index}`] ?? "",
  ]);
}

/** A repository's configuration, with its includes and what its work tree lays over it. */
export function readRepositoryConfig(commonDir: string, circumstances: Circumstances): GitConfig {
  const shared = new Map(readWithIncludes(join(commonDir, "config"), circumstances));
  if (!isTrue(shared.get("extensions.worktreeconfig"))) return shared;
  return new Map([...shared, ...readWithIncludes(join(circumstances.gitDir, "config.worktree"), circumstances)]);
}

/** The system's and the user's own configuration, as it applies to one repository. */
export function readUserConfig(circumstances: Circumstances): GitConfig {
  const { GIT_CONFIG_NOSYSTEM, GIT_CONFIG_SYSTEM = "/etc/gitconfig", GIT_CONFIG_GLOBAL } = process.env;
  const files = [
    ...(GIT_CONFIG_NOSYSTEM ? [] : [GIT_CONFIG_SYSTEM]),
    ...(GIT_CONFIG_GLOBAL ? [GIT_CONFIG_GLOBAL] : [join(configHome(), "git/config"), join(homedir(), ".gitconfig")]),
  ];
  return new Map([...files.flatMap((file) => readWithIncludes(file, circumstances)), ...readEnvironmentConfig()]);
}

export const isTrue = (value: string | undefined): boolean => /^(true|yes|on|1)$/i.test(value ?? "");
