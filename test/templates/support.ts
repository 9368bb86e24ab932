import { lstatSync, readdirSync, readFileSync, readlinkSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { pathWithoutNix, Sandbox } from "../support/sandbox.ts";

const words = (line: string) => line.split(" ").filter(Boolean);

/** Every file below `folder` with its content, and every folder, but for git's own. */
export function contentsOf(folder: string) {
  const paths = readdirSync(folder, { recursive: true }).filter((path) => !/(^|\/)\.git(\/|$)/.test(path));
  return Object.fromEntries(
    paths.sort().map((path) => {
      const [full, stats] = [join(folder, path), lstatSync(join(folder, path))];
      if (stats.isSymbolicLink()) return [path, `-> ${readlinkSync(full)}`];
      return [path, stats.isFile() ? readFileSync(full, "latin1") : "folder"];
    }),
  );
}

/** A repository that Dendra works on with no network and no Nix. */
export class Repository extends Sandbox {
  static async fromTemplate(flags: string) {
    const repository = new Repository();
    await repository.succeed(`init --system x86_64-linux --user ada ${flags}`);
    await repository.commit();
    return repository;
  }

  static async of(files: Record<string, string | Uint8Array>) {
    const repository = new Repository(files);
    await repository.commit();
    return repository;
  }

  attempt(line: string, ...more: string[]) {
    // No pinned input can be had here, so it saves time not to look for them.
    const flags = line.startsWith("add ") ? ["--offline", "--builtin"] : ["--offline"];
    return this.dendra([...words(line), ...more, ...flags], { env: { PATH: pathWithoutNix } });
  }

  async succeed(line: string, ...more: string[]) {
    const { code, stdout, stderr } = await this.attempt(line, ...more);
    expect(code, stderr + stdout).toBe(0);
    return stdout;
  }

  async json(line: string, ...more: string[]) {
    return JSON.parse(await this.succeed(line, ...more, "--json"));
  }

  /** Runs a command that must fail and leave every file, and git's index, as it was. Returns its outcome. */
  async refuse(line: string, code = 1, ...more: string[]) {
    const state = async () => [contentsOf(this.dir), (await this.run("git", ["ls-files", "--stage"])).stdout];
    const before = await state();
    const outcome = await this.attempt(line, ...more);
    expect(outcome.code, outcome.stderr + outcome.stdout).toBe(code);
    expect(await state()).toEqual(before);
    return outcome;
  }

  /** An attribute of the flake, on the built-in library. */
  value(attribute: string) {
    return this.json("eval --builtin", attribute);
  }

  /** The findings of `check` as `severity code file`, less that of having no lock. */
  async findings() {
    const { findings } = JSON.parse((await this.attempt("check --builtin --json")).stdout);
    return findings.filter(({ code }) => code !== "no-lock").map((f) => `${f.severity} ${f.code} ${f.file}`);
  }

  async status() {
    const { stdout } = await this.run("git", ["status", "--porcelain", "-z", "--untracked-files=all"]);
    return stdout.split("\0").filter(Boolean).sort();
  }
}
