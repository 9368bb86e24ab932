// A local git repository, read straight from its files. Opening a flake is on the path of every command, and this
// needs neither a child process nor a large library, and cannot be made to run a hook, a filter or a file monitor.
import { existsSync, readdirSync, realpathSync, statSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { DendraError } from "../../failsafe/error.ts";
import { readSettingsFile } from "../nix-settings.ts";
import { isLegalRefName, isRevision } from "../reference-attributes.ts";
import { type GitConfig, readRepositoryConfig, readUserConfig } from "./config.ts";
import { ObjectDatabase } from "./objects.ts";
import { readStatus, type WorkTreeStatus } from "./status.ts";

export interface Head {
  /** The branch, such as `refs/heads/main`. Absent when HEAD is detached. */
  ref?: string;
  /** Absent before the first commit. */
  rev?: string;
}

const deepestSymbolicRef = 5;
const readLine = (path: string): string | undefined => readSettingsFile(path)?.split("\n", 1)[0].trimEnd();

/** The full names that a short one may mean, in git's order. */
export const refCandidates = (name: string): string[] => [
  ...["", "refs/", "refs/tags/", "refs/heads/", "refs/remotes/"].map((prefix) => prefix + name),
  `refs/remotes/${name}/HEAD`,
];

function gitDirOf(folder: string): string | undefined {
  const dotGit = join(folder, ".git");
  if (!existsSync(dotGit)) return undefined;
  if (statSync(dotGit).isDirectory()) return dotGit;
  // A linked work tree or a submodule has a file that points to its repository.
  return resolve(folder, readLine(dotGit)?.replace(/^gitdir: /, "") ?? ".git");
}

export class GitRepository {
  /** Where objects, branches and configuration are. It differs from `gitDir` in a linked work tree. */
  readonly commonDir: string;
  readonly objects: ObjectDatabase;
  private readonly ownConfig: GitConfig;
  private userConfig: GitConfig | undefined;

  /** `root` is the top of the work tree. For a bare repository it equals `gitDir`. */
  private constructor(
    readonly root: string,
    readonly gitDir: string,
  ) {
    this.commonDir = resolve(gitDir, readLine(join(gitDir, "commondir")) ?? ".");
    if (!existsSync(join(gitDir, "HEAD")) || !existsSync(join(this.commonDir, "objects"))) {
      throw new DendraError(
        "not-a-repository",
        `'${root}' ${existsSync(root) ? "is not a git repository" : "does not exist"}`,
        {
          hint: "Name the top folder of a repository, or use `path:` for a plain folder.",
        },
      );
    }
    this.objects = new ObjectDatabase(join(this.commonDir, "objects"));
    this.ownConfig = readRepositoryConfig(this.commonDir, { gitDir, branch: this.branch() });
    this.refuseExtension("objectformat", "sha1", "Use a repository with SHA-1 object names.");
    this.refuseExtension("refstorage", "files", "Run `git refs migrate --ref-format=files` there.");
  }

  /** The repository whose work tree contains `folder`, if any. */
  static find(folder: string): GitRepository | undefined {
    const start = resolve(folder);
    for (let root = existsSync(start) ? realpathSync.native(start) : start; ; root = dirname(root)) {
      const gitDir = gitDirOf(root);
      if (gitDir) return new GitRepository(root, gitDir);
      if (root === "/") return undefined;
    }
  }

  /** The work tree or bare repository at exactly `path`. */
  static open(path: string): GitRepository {
    const root = existsSync(path) ? realpathSync.native(path) : resolve(path);
    return new GitRepository(root, gitDirOf(root) ?? root);
  }

  get isBare(): boolean {
    return this.root === this.gitDir;
  }

  get isShallow(): boolean {
    return Boolean(readLine(join(this.commonDir, "shallow")));
  }

  /** A value from the repository's configuration or else the user's. It is data: never run it. */
  setting(key: string): string | undefined {
    return this.ownConfig.get(key) ?? this.userSetting(key);
  }

  /** A value that no repository can have supplied. */
  userSetting(key: string): string | undefined {
    const remotes = (): string[] =>
      [...this.ownConfig].filter(([name]) => /^remote\..*\.url$/.test(name)).map(([, url]) => url);
    this.userConfig ??= readUserConfig({ gitDir: this.gitDir, remotes: remotes(), branch: this.branch() });
    return this.userConfig.get(key);
  }

  head(): Head {
    return { ref: /^ref: *(.+)$/.exec(readLine(this.refPath("HEAD")) ?? "")?.[1], rev: this.readRef("HEAD") };
  }

  /** The tracked files, and whether they differ from HEAD. */
  status(): WorkTreeStatus {
    return this.reading(() => readStatus(this));
  }

  /** The commit named by a branch, tag or abbreviated hash, with any `~N` and `^N` after it. */
  resolve(expression: string): string {
    const [, name, steps] = /^([^~^]*)((?:[~^]\d*|\^\{(?:commit)?\})*)$/.exec(expression) ?? [];
    return this.reading(() => {
      let id = name && this.lookUp(name === "@" ? "HEAD" : name);
      for (const [, operator, count] of steps?.matchAll(/([~^])(?!\{)(\d*)/g) ?? []) {
        const number = Number(count || 1);
        if (operator === "^" && number > 0) id &&= this.objects.readCommit(id).parents[number - 1];
        for (let i = 0; operator === "~" && id && i < number; i++) id = this.objects.readCommit(id).parents[0];
      }
      if (id && this.objects.has(id)) return this.objects.readCommit(id).id;
      throw new DendraError("bad-revision", `cannot find '${expression}' in the git repository '${this.root}'`, {
        hint: this.head().rev
          ? "Name a branch, a tag or a commit, such as `main` or `HEAD~1`."
          : "It has no commit yet.",
      });
    });
  }

  /** What a full name such as `refs/heads/main` points at. */
  readRef(name: string, depth = 0): string | undefined {
    if (!isLegalRefName(name) || depth > deepestSymbolicRef) return undefined;
    const line = readLine(this.refPath(name)) ?? this.packedRefs().get(name) ?? "";
    if (line.startsWith("ref:")) return this.readRef(line.slice("ref:".length).trim(), depth + 1);
    return isRevision(line.slice(0, 40)) ? line.slice(0, 40) : undefined;
  }

  /** The full names under `prefix`, such as `refs/tags/`. */
  refNames(prefix: string): string[] {
    const folder = join(this.commonDir, prefix);
    const entries = existsSync(folder) ? readdirSync(folder, { recursive: true, withFileTypes: true }) : [];
    const loose = entries.map(({ parentPath, name }) => relative(this.commonDir, join(parentPath, name)));
    const packed = [...this.packedRefs().keys()].filter((name) => name.startsWith(prefix));
    return [...new Set([...loose.filter((name) => this.readRef(name)), ...packed])].sort();
  }

  refPath(name: string): string {
    return join(/^refs\/(?!worktree\/|bisect\/)/.test(name) ? this.commonDir : this.gitDir, name);
  }

  /** Runs `read`, then releases the packfiles that it opened. */
  reading<Result>(read: () => Result): Result {
    try {
      return read();
    } finally {
      this.objects.close();
    }
  }

  private branch(): string | undefined {
    return /^ref: *refs\/heads\/(.+)$/.exec(readLine(this.refPath("HEAD")) ?? "")?.[1];
  }

  private lookUp(name: string): string | undefined {
    if (isRevision(name)) return name.toLowerCase();
    for (const candidate of refCandidates(name)) {
      const id = this.readRef(candidate);
      if (id) return id;
    }
    const matches = /^[0-9a-f]{4,}$/i.test(name) ? this.objects.idsStartingWith(name.toLowerCase()) : [];
    return matches.length === 1 ? matches[0] : undefined;
  }

  private packedRefs(): Map<string, string> {
    const text = readSettingsFile(join(this.commonDir, "packed-refs")) ?? "";
    return new Map(Array.from(text.matchAll(/^([0-9a-f]{40}) (.+)$/gm), ([, id, name]) => [name, id]));
  }

  private refuseExtension(name: string, supported: string, hint: string): void {
    const value = this.ownConfig.get(`extensions.${name}`) ?? supported;
    if (value === supported) return;
    const message = `the git repository '${this.root}' uses ${value}, which Nix cannot read either`;
    throw new DendraError("unsupported-repository", message, { hint });
  }
}
