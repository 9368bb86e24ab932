// The real git repositories behind the loopback forge, named `HOST/OWNER/REPO`.
import { execFile } from "node:child_process";
import { hash } from "node:crypto";
import { existsSync, mkdirSync } from "node:fs";
import type { IncomingHttpHeaders } from "node:http";
import { basename, join } from "node:path";

export interface ForgeRequest {
  url: URL;
  method: string;
  headers: IncomingHttpHeaders;
  body: Buffer;
}

export interface Answer {
  status: number;
  headers?: Record<string, string>;
  body?: string | Uint8Array;
}

export interface CommitFacts {
  sha: string;
  tree: string;
  date: string;
}

export class Repositories {
  /** A repository listed here is private to requests that carry its token. */
  readonly tokens = new Map<string, string>();
  readonly largeFiles = new Map<string, Buffer>();
  /** As it was at the start, since a test may take git away from the code that it tests. */
  private readonly programs = process.env.PATH;
  private readonly answers = new Map<string, Promise<Buffer>>();

  constructor(private readonly root: string) {}

  /** The work tree, for what `Forge.commit` cannot express. Forges ignore the case of names. */
  folder(name: string): string {
    return join(this.root, name.toLowerCase());
  }

  exists(name: string): boolean {
    return existsSync(join(this.folder(name), ".git"));
  }

  async create(name: string): Promise<string> {
    mkdirSync(this.folder(name), { recursive: true });
    if (!this.exists(name)) await this.git(name, ["init", "--quiet", "--template=", "--initial-branch=main"]);
    return this.folder(name);
  }

  /** Runs git in a repository, with a fixed identity and time. */
  async git(name: string, args: string[], time = 1_700_000_000): Promise<string> {
    this.answers.clear();
    const env = Object.fromEntries(
      ["AUTHOR", "COMMITTER"].flatMap((role) => [
        [`GIT_${role}_NAME`, "Forge"],
        [`GIT_${role}_EMAIL`, "forge@example.org"],
        [`GIT_${role}_DATE`, `@${time} +0000`],
      ]),
    );
    return (await this.run(name, args, env)).toString().trim();
  }

  /** Stores a file with the LFS server, and returns the pointer to commit in its place. */
  addLargeFile(content: string): string {
    const oid = hash("sha256", content);
    this.largeFiles.set(oid, Buffer.from(content));
    return `version https://git-lfs.github.com/spec/v1\noid sha256:${oid}\nsize ${Buffer.byteLength(content)}\n`;
  }

  /** The output of a git command that only reads. It is kept, so that a benchmark measures the client. */
  read(name: string, ...args: string[]): Promise<Buffer> {
    const key = JSON.stringify([name, args]);
    const answer = this.answers.get(key) ?? this.run(name, args);
    this.answers.set(key, answer);
    return answer;
  }

  async commitAt(name: string, ref: string): Promise<CommitFacts | undefined> {
    const line = await this.read(name, "log", "-1", "--format=%H %T %cI", "--end-of-options", ref, "--").catch(
      () => "",
    );
    const [sha, tree, date] = line.toString().trim().split(" ");
    return sha ? { sha, tree, date } : undefined;
  }

  archive(name: string, rev: string): Promise<Buffer> {
    return this.read(name, "archive", "--format=tar.gz", `--prefix=${basename(name)}-${rev}/`, rev);
  }

  /** Full names with their commits, for `refs/tags` or `refs/heads`. */
  async refs(name: string, prefix: string): Promise<{ name: string; sha: string }[]> {
    const text = await this.read(
      name,
      "for-each-ref",
      "--format=%(refname:lstrip=2) %(objectname) %(*objectname)",
      prefix,
    );
    const rows = text.toString().split("\n").filter(Boolean);
    return rows.map((row) => row.split(" ")).map(([short, own, peeled]) => ({ name: short, sha: peeled || own }));
  }

  /** Git's own CGI program answers the smart protocol. */
  async httpBackend(name: string, path: string, { url, method, headers, body }: ForgeRequest): Promise<Answer> {
    const env = {
      GIT_PROJECT_ROOT: this.folder(name),
      GIT_HTTP_EXPORT_ALL: "1",
      PATH_INFO: `/.git/${path}`,
      QUERY_STRING: url.search.slice(1),
      REQUEST_METHOD: method,
      CONTENT_TYPE: headers["content-type"] ?? "",
      HTTP_CONTENT_ENCODING: headers["content-encoding"] ?? "",
      GIT_PROTOCOL: String(headers["git-protocol"] ?? ""),
    };
    const output = await this.run(name, ["http-backend"], env, body);
    const split = output.indexOf("\r\n\r\n");
    const lines = output.toString("latin1", 0, split).split("\r\n");
    const { status = "200", ...rest } = Object.fromEntries(lines.map((line) => line.toLowerCase().split(": ")));
    return { status: Number.parseInt(status, 10), headers: rest, body: output.subarray(split + 4) };
  }

  private run(name: string, args: string[], variables: NodeJS.ProcessEnv = {}, input?: Buffer): Promise<Buffer> {
    const env = { PATH: this.programs, GIT_CONFIG_NOSYSTEM: "1", GIT_CONFIG_GLOBAL: "/dev/null", ...variables };
    return new Promise((resolve, reject) => {
      const options = { cwd: this.folder(name), env, encoding: "buffer" as const, maxBuffer: 2 ** 30 };
      // A refusal by the CGI program is an answer, not a failure of the forge.
      const child = execFile("git", args, options, (error, stdout) =>
        error && !input ? reject(error) : resolve(stdout),
      );
      child.stdin?.on("error", () => {}).end(input);
    });
  }
}
