import { spawn } from "node:child_process";
import { chmodSync, existsSync, mkdirSync, readdirSync, readFileSync, readlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { dendraScript, type Outcome, Sandbox } from "../../support/sandbox.ts";

/** What generations.nix makes a generation of. `build`, `before` and `after` are shell code. */
export interface Spec {
  label: string;
  files?: Record<string, string>;
  force?: string[];
  packages?: string[];
  specialisations?: Record<string, Spec>;
  build?: string;
  before?: string;
  after?: string;
  /** Only the generation, with no configuration to preview. */
  bare?: boolean;
  legacy?: boolean;
  unversioned?: boolean;
}

const system = `${process.arch === "arm64" ? "aarch64" : "x86_64"}-${process.platform}`;

export async function until(condition: () => boolean): Promise<void> {
  while (!condition()) await sleep(50);
}

export const linesOf = (path: string): string[] =>
  existsSync(path) ? readFileSync(path, "utf8").trimEnd().split("\n") : [];

/** Every file and link under `folder`: a file's text, or `-> text` for a link, or `-> nothing` if it dangles. */
export function listing(folder: string, skip: string[] = [], prefix = ""): Record<string, string> {
  const found: Record<string, string> = {};
  for (const entry of readdirSync(folder, { withFileTypes: true })) {
    const [path, name] = [join(folder, entry.name), prefix + entry.name];
    if (skip.includes(name)) continue;
    if (entry.isDirectory()) Object.assign(found, listing(path, skip, `${name}/`));
    else if (!existsSync(path)) found[name] = "-> nothing";
    else if (existsSync(`${path}/.`)) found[name] = `-> ${JSON.stringify(listing(path))}`;
    else found[name] = (entry.isSymbolicLink() ? "-> " : "") + readFileSync(path, "utf8");
  }
  return found;
}

/** A sandbox whose Nix builds into, and keeps its profiles in, scratch folders. */
export class Station extends Sandbox {
  readonly store = join(this.root, "store");
  readonly state = join(this.root, "var");
  readonly homeProfile = join(this.home, ".local/state/nix/profiles/home-manager");
  readonly systemProfile = join(this.state, "profiles/system");

  constructor(files: Record<string, string | Uint8Array> = {}) {
    super(files);
    Object.assign(this.env, {
      TMPDIR: dirname(this.root),
      NIX_STORE_DIR: this.store,
      NIX_STATE_DIR: this.state,
      NIX_LOG_DIR: join(this.root, "log"),
      NIX_CONFIG: this.env.NIX_CONFIG?.replace(/^store = .*$/m, "store = local"),
    });
  }

  declare(targets: Partial<Record<"homes" | "hosts" | "darwin", Record<string, Spec>>>, folder = "."): void {
    this.write({
      [`${folder}/flake.nix`]:
        "{ outputs = _: import ./generations.nix (builtins.fromJSON (builtins.readFile ./spec.json)); }",
      [`${folder}/generations.nix`]: readFileSync(join(import.meta.dirname, "generations.nix")),
      [`${folder}/spec.json`]: JSON.stringify({ system, path: process.env.PATH, ...targets }),
    });
  }

  /** Puts a shell script in the `bin` folder beside the flake. */
  program(name: string, text: string): void {
    this.write({ [`../bin/${name}`]: `#!/bin/sh\n${text}\n` });
    chmodSync(this.path(`../bin/${name}`), 0o755);
  }

  writeHome(files: Record<string, string>): void {
    for (const [name, text] of Object.entries(files)) {
      mkdirSync(dirname(join(this.home, name)), { recursive: true });
      writeFileSync(join(this.home, name), text);
    }
  }

  /** The home without what Nix and Dendra keep there. */
  homeFiles(): Record<string, string> {
    return listing(this.home, [".local", ".cache", ".nix-profile", ".nix-defexpr"]);
  }

  homeActivations = (): string[] => linesOf(join(this.root, "activations"));
  systemActivations = (): string[] => linesOf(join(this.state, "activations"));

  /** Runs Dendra with `--json`, and throws unless it exits with `code`. */
  async json(args: string[], code = 0, env: NodeJS.ProcessEnv = {}) {
    const outcome = await this.dendra([...args.slice(0, 2), "--json", ...args.slice(2)], { env });
    if (outcome.code !== code) throw new Error(`exit ${outcome.code}: ${outcome.stderr}${outcome.stdout}`);
    return JSON.parse(outcome.stdout);
  }

  /** The generations as Nix itself lists them, the current one starred. */
  async nixGenerations(profile: string): Promise<string> {
    if (!existsSync(dirname(profile))) return "";
    const { stdout } = await this.run("nix-env", ["--profile", profile, "--list-generations"]);
    return [...stdout.matchAll(/^ *(\d+).*?(\(current\))?$/gm)]
      .map(([, id, current]) => id + (current ? "*" : ""))
      .join(" ");
  }

  /** Starts Dendra as a process group of its own, as a shell starts a job. */
  start(args: string[]) {
    const child = spawn(process.execPath, [dendraScript, ...args], { cwd: this.dir, env: this.env, detached: true });
    const outcome = { stdout: "", stderr: "" };
    child.stdout.on("data", (chunk) => (outcome.stdout += chunk));
    child.stderr.on("data", (chunk) => (outcome.stderr += chunk));
    const ended = new Promise<Outcome>((done) => child.on("close", (code) => done({ code, ...outcome })));
    return {
      child,
      ended,
      stderr: () => outcome.stderr,
      pressControlC: () => process.kill(-Number(child.pid), "SIGINT"),
    };
  }
}

export const generationOf = (profile: string): string => readlinkSync(profile).replace(/^.*-(\d+)-link$/, "$1");
