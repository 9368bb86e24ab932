import { existsSync, rmSync } from "node:fs";
import { expect } from "vitest";
import { nodeAt } from "../../lock/graph.ts";
import { parseLock } from "../../lock/parse.ts";
import { Sandbox } from "./sandbox.ts";

export const flakeNix = (inputs = "", outputs = "_: { }") =>
  `{\n  inputs = {\n${inputs.replace(/^\s*(?=\S)/gm, "    ")}\n  };\n  outputs = ${outputs};\n}\n`;

/** A sandbox with upstream repositories under `up/`, the flake under test in `ours/`, and its twin for Nix in `theirs/`. */
export class FlakeWorld extends Sandbox {
  private clock = 1_700_000_000;

  url(name: string) {
    return `git+file://${this.path(`up/${name}`)}`;
  }

  /** Each commit is a day later than the one before. */
  override commit(cwd = ".") {
    this.clock += 86_400;
    this.env.GIT_AUTHOR_DATE = `${this.clock} +0000`;
    this.env.GIT_COMMITTER_DATE = this.env.GIT_AUTHOR_DATE;
    return super.commit(cwd);
  }

  /** Commits a new revision of an upstream flake. With `inputs` it gets that flake.nix, and with `lock` a flake.lock. */
  async publish(name: string, inputs?: string, { lock = false, files = {} as Record<string, string> } = {}) {
    const folder = `up/${name}`;
    if (inputs !== undefined || !existsSync(this.path(folder)))
      this.write({ [`${folder}/flake.nix`]: flakeNix(this.expand(inputs ?? "")) });
    this.write({ [`${folder}/version`]: String(this.clock) });
    for (const [path, text] of Object.entries(files)) this.write({ [`${folder}/${path}`]: this.expand(text) });
    if (lock) await this.succeed(["lock", "--flake", `path:${this.path(folder)}`], ".");
    return this.commit(folder);
  }

  /** `<name>` stands for the quoted URL of that upstream. */
  expand(text: string) {
    return text.replace(/<([\w-]+)(\?[^>]*)?>/g, (_, name, query = "") => `"${this.url(name)}${query}"`);
  }

  declare(inputs: string, outputs?: string) {
    this.both({ "flake.nix": flakeNix(inputs, outputs) });
  }

  both(files: Record<string, string>) {
    for (const [path, text] of Object.entries(files)) {
      this.write({ [`ours/${path}`]: this.expand(text), [`theirs/${path}`]: this.expand(text) });
    }
  }

  ours(args: string[]) {
    return this.dendra(args, { cwd: "ours" });
  }

  async succeed(args: string[], cwd = "ours") {
    const outcome = await this.dendra(args, { cwd });
    expect(outcome.code, outcome.stderr).toBe(0);
    return outcome;
  }

  /** Runs a command that must fail, and gives its error. */
  async refuse(args: string[]) {
    const before = [this.read("ours/flake.nix"), this.lockText()];
    const { code, stdout, stderr } = await this.ours([...args, "--json"]);
    expect(code, stderr).not.toBe(0);
    expect([this.read("ours/flake.nix"), this.lockText()]).toEqual(before);
    return JSON.parse(stdout).error;
  }

  lockText(side = "ours") {
    return existsSync(this.path(`${side}/flake.lock`)) ? this.read(`${side}/flake.lock`) : undefined;
  }

  node(input: string, side = "ours") {
    return nodeAt(parseLock(this.read(`${side}/flake.lock`)), input.split("/"));
  }

  rev(input: string, side = "ours") {
    return this.node(input, side)?.locked.rev;
  }

  theirs(args: string[]) {
    return this.nix(["flake", ...args], { cwd: "theirs" });
  }

  /** Runs `lock` or `update` under both programs, and expects the same bytes. */
  async agree(args = ["lock"], nixArgs = args) {
    const [ours, theirs] = await Promise.all([this.succeed(args), this.theirs(nixArgs)]);
    expect(theirs.code, theirs.stderr).toBe(0);
    expect(this.lockText()).toBe(this.lockText("theirs"));
    return ours;
  }

  /** Gives Nix's twin our two files. */
  synchronise() {
    rmSync(this.path("theirs/flake.lock"), { force: true });
    this.write({ "theirs/flake.nix": this.read("ours/flake.nix") });
    if (this.lockText()) this.write({ "theirs/flake.lock": this.read("ours/flake.lock") });
  }

  async expectNixAccepts() {
    this.synchronise();
    const { code, stderr } = await this.theirs(["lock"]);
    expect(code, stderr).toBe(0);
    expect(this.lockText("theirs")).toBe(this.lockText());
  }
}
