import { spawn } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { delimiter, dirname, join, resolve } from "node:path";
import { isolatedEnvironment } from "../../conformance/suite.ts";

const testRoot = process.env.DENDRA_TEST_ROOT as string;

export const hasNix = process.env.DENDRA_TEST_HAS_NIX === "1";
export const dendraScript = join(testRoot, "dist/dendra.js");
export const pathWithoutNix = (process.env.PATH ?? "")
  .split(delimiter)
  .filter((folder) => !existsSync(join(folder, "nix")))
  .join(delimiter);

export interface Outcome {
  code: number | null;
  stdout: string;
  stderr: string;
}

export interface RunOptions {
  /** Relative to the sandbox's `dir`. */
  cwd?: string;
  env?: NodeJS.ProcessEnv;
  input?: string;
}

/** A working folder with its own HOME, cache and Nix store. Runs are asynchronous so that loopback servers answer. */
export class Sandbox {
  readonly root = mkdtempSync(join(testRoot, "box-"));
  readonly home = join(this.root, "home");
  readonly dir = join(this.root, "work");
  readonly env = isolatedEnvironment(this.home);

  constructor(files: Record<string, string | Uint8Array> = {}) {
    mkdirSync(this.home);
    mkdirSync(this.dir);
    this.write(files);
  }

  path(relative: string) {
    return resolve(this.dir, relative);
  }

  write(files: Record<string, string | Uint8Array>) {
    for (const [name, content] of Object.entries(files)) {
      mkdirSync(dirname(this.path(name)), { recursive: true });
      writeFileSync(this.path(name), content);
    }
  }

  read(relative: string) {
    return readFileSync(this.path(relative), "utf8");
  }

  run(command: string, args: string[], options: RunOptions = {}): Promise<Outcome> {
    const child = spawn(command, args, { cwd: this.path(options.cwd ?? "."), env: { ...this.env, ...options.env } });
    const stdout: Buffer[] = [];
    const stderr: Buffer[] = [];
    child.stdout.on("data", (chunk) => stdout.push(chunk));
    child.stderr.on("data", (chunk) => stderr.push(chunk));
    child.stdin.on("error", () => {}).end(options.input);
    return new Promise((done, fail) => {
      child.on("error", fail);
      child.on("close", (code) =>
        done({ code, stdout: Buffer.concat(stdout).toString(), stderr: Buffer.concat(stderr).toString() }),
      );
    });
  }

  dendra(args: string[], options?: RunOptions) {
    return this.run(process.execPath, [dendraScript, ...args], options);
  }

  nix(args: string[], options?: RunOptions) {
    return this.run("nix", args, options);
  }

  /** Returns git's trimmed output, and throws if it fails. */
  async git(args: string[], options?: RunOptions) {
    const { code, stdout, stderr } = await this.run("git", args, options);
    if (code !== 0) throw new Error(`git ${args.join(" ")}: ${stderr}`);
    return stdout.trim();
  }

  /** Commits everything in `cwd`, creating the repository if needed, and returns the revision. */
  async commit(cwd = ".") {
    await this.git(["init", "--quiet", "--initial-branch=main"], { cwd });
    await this.git(["add", "--all"], { cwd });
    await this.git(["commit", "--quiet", "--allow-empty", "--message=change"], { cwd });
    return this.git(["rev-parse", "HEAD"], { cwd });
  }
}
