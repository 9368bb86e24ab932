// What lies on disk but not in the flake. Nix reads only the files that git tracks, so evaluation cannot see these.
import { lstatSync, readFileSync } from "node:fs";
import { join, relative } from "node:path";
import { untrackedFiles } from "../fetch/git/ignore.ts";
import type { GitRepository } from "../fetch/git/repository.ts";
import type { SessionOptions } from "../flake/evaluation/session.ts";
import { locateFlake } from "../flake/root-flake.ts";
import { exclusionOf } from "../import-tree/discover.ts";
import { belowRoot } from "./module-roots.ts";
import type { TreeFile } from "./results.ts";

/** Paths are relative to the flake's folder. */
export class WorkTree {
  private constructor(
    private readonly folder: string,
    private readonly repository: GitRepository,
  ) {}

  /** Undefined unless the flake is read from a git work tree. */
  static of(options: SessionOptions): WorkTree | undefined {
    const { folder, repository } =
      options.gitRef === undefined ? locateFlake(options) : { folder: undefined, repository: undefined };
    return folder && repository ? new WorkTree(folder, repository) : undefined;
  }

  has(path: string): boolean {
    try {
      return Boolean(lstatSync(join(this.folder, path)));
    } catch {
      return false;
    }
  }

  /** The text of a regular file, or nothing. */
  read(path: string): string {
    const file = join(this.folder, path);
    return this.has(path) && lstatSync(file).isFile() ? readFileSync(file, "utf8") : "";
  }

  /** Under each root, every file that git does not track. With no root, the `.nix` files anywhere. */
  untracked(roots: readonly string[]): TreeFile[] {
    const list = (root: string, includeIgnored: boolean): string[] =>
      untrackedFiles(this.repository, join(this.folder, root), { includeIgnored }).map((path) =>
        relative(this.folder, join(this.repository.root, path)),
      );
    const describe = (path: string, rule: TreeFile["rule"]): TreeFile => ({
      path,
      status: rule ? "ignored" : "untracked",
      rule,
      aspects: [],
      targets: [],
    });
    if (roots.length === 0)
      return list(".", false)
        .filter((path) => path.endsWith(".nix"))
        .map((path) => describe(path, undefined));
    return roots.flatMap((root) => {
      const visible = new Set(list(root, false));
      // At the top of a repository, what git ignores is build results and caches, of any size.
      const all =
        root === "." ? [...visible] : list(root, true).filter((path) => visible.has(path) || path.endsWith(".nix"));
      return all.map((path) =>
        describe(path, exclusionOf(belowRoot(root, path))?.rule ?? (visible.has(path) ? undefined : "gitignore")),
      );
    });
  }

  /** As `git add --intent-to-add`: Nix sees the files, and what goes into the next commit stays the user's choice. */
  async track(paths: readonly string[]): Promise<void> {
    const { addToIndex } = await import("../fetch/git/record.ts");
    const files = paths.flatMap((path) => {
      const whole = join(this.folder, path);
      if (!lstatSync(whole).isDirectory()) return whole;
      return untrackedFiles(this.repository, whole).map((file) => join(this.repository.root, file));
    });
    await addToIndex(this.repository, files, { intentToAdd: true });
  }
}
