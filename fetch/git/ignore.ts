// What git would ignore, and which files it does not know yet. Paths here are ordinary text.
import { isAbsolute, join, relative } from "node:path";
import { configHome } from "../../failsafe/folders.ts";
import { fromByteString, toByteString } from "../../store/bytes.ts";
import { childPath, splitPath } from "../../store/source-tree.ts";
import { readSettingsFile } from "../nix-settings.ts";
import { expandHome, isTrue } from "./config.ts";
import { trackedPaths } from "./index-file.ts";
import { compilePattern, type PathMatcher } from "./patterns.ts";
import type { GitRepository } from "./repository.ts";
import { WorkTreeFiles } from "./status.ts";

interface Rule {
  matches: PathMatcher;
  ignores: boolean;
}

/** The byte string under which git knows `path`, which is absolute or relative to the top of the work tree. */
export function pathInRepository({ root }: GitRepository, path: string): string {
  return toByteString(relative(root, isAbsolute(path) ? path : join(root, path)));
}

export class IgnoreRules {
  private readonly rulesByFolder = new Map<string, Rule[]>();

  constructor(
    private readonly repository: GitRepository,
    private readonly files = new WorkTreeFiles(repository),
  ) {}

  /** Nothing below an ignored folder can be taken back in. */
  ignores(path: string, isDirectory: boolean): boolean {
    if (path === "") return false;
    const [folder] = splitPath(path);
    if (this.ignores(folder, true)) return true;
    return this.rulesIn(folder).findLast(({ matches }) => matches(path, isDirectory))?.ignores ?? false;
  }

  private rulesIn(folder: string): Rule[] {
    const rules = this.rulesByFolder.get(folder) ?? [
      ...(folder === "" ? this.outerRules() : this.rulesIn(splitPath(folder)[0])),
      ...this.parse(this.files.readText(childPath(folder, ".gitignore")) ?? "", folder),
    ];
    this.rulesByFolder.set(folder, rules);
    return rules;
  }

  private outerRules(): Rule[] {
    const global = expandHome(this.repository.setting("core.excludesfile") ?? join(configHome(), "git/ignore"));
    const files = [global, join(this.repository.commonDir, "info/exclude")];
    return files.flatMap((file) => this.parse(toByteString(readSettingsFile(file) ?? ""), ""));
  }

  private parse(text: string, folder: string): Rule[] {
    const caseless = isTrue(this.repository.setting("core.ignorecase"));
    const lines = text.replace(/^\xef\xbb\xbf/, "").split(/\r?\n/);
    return lines
      .map((line) => line.replace(/(?<![\\ ]) +$/, ""))
      .filter((line) => line !== "" && !line.startsWith("#"))
      .map((line) => ({
        ignores: !line.startsWith("!"),
        matches: compilePattern(line.replace(/^!/, ""), folder, caseless),
      }));
  }
}

/** As `git check-ignore`: a tracked file is never ignored. */
export function isIgnored(repository: GitRepository, path: string): boolean {
  const inside = pathInRepository(repository, path);
  const files = new WorkTreeFiles(repository);
  const isDirectory = files.stat(inside)?.isDirectory() ?? false;
  return new IgnoreRules(repository, files).ignores(inside, isDirectory) && !trackedPaths(repository).includes(inside);
}

/** The files below `under` that git neither tracks nor ignores, relative to the top of the work tree. */
export function untrackedFiles(repository: GitRepository, under = "", { includeIgnored = false } = {}): string[] {
  const files = new WorkTreeFiles(repository);
  const rules = new IgnoreRules(repository, files);
  const tracked = new Set(trackedPaths(repository));
  const visit = (folder: string): string[] =>
    files.disk.readDirectory(folder).flatMap(([name, kind]) => {
      const path = childPath(folder, name);
      if (name === ".git" || kind === "unknown" || tracked.has(path)) return [];
      if (!includeIgnored && rules.ignores(path, kind === "directory")) return [];
      if (kind !== "directory") return [fromByteString(path)];
      return files.stat(`${path}/.git`) ? [] : visit(path);
    });
  const start = pathInRepository(repository, under);
  return files.stat(start)?.isDirectory() ? visit(start) : [];
}
