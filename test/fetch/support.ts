import { expect, onTestFinished, vi } from "vitest";
import { Fetcher, type FetcherOptions } from "../../fetch/fetcher.ts";
import { parseReference } from "../../fetch/reference.ts";
import { openTree } from "../../store/tree-handle.ts";
import { Forge } from "../support/forge.ts";
import { Sandbox } from "../support/sandbox.ts";

/** Makes this process see the sandbox's environment, and nothing else, until the test ends. */
export function enter(box: Sandbox, extra: NodeJS.ProcessEnv = {}) {
  for (const name of Object.keys(process.env)) if (!/^(VITEST|DENDRA_TEST)/.test(name)) vi.stubEnv(name, undefined);
  for (const [name, value] of Object.entries(Object.assign(box.env, extra))) vi.stubEnv(name, value);
  onTestFinished(() => void vi.unstubAllEnvs());
}

/** A sandbox in which references are fetched by Dendra, in this process, and by Nix. */
export class Workshop extends Sandbox {
  readonly events = [];

  constructor(files = {}) {
    super(files);
    enter(this);
  }

  async startForge() {
    const forge = await Forge.start(this);
    enter(this);
    onTestFinished(() => forge.close());
    return forge;
  }

  configure(...lines: string[]) {
    enter(this, { NIX_CONFIG: [this.env.NIX_CONFIG, ...lines].join("\n") });
  }

  fetcher(options: FetcherOptions = {}) {
    const fetcher = new Fetcher({ emit: (event) => this.events.push(event), ...options });
    onTestFinished(() => fetcher.close());
    return fetcher;
  }

  fetch(reference: string, options?: FetcherOptions) {
    return this.fetcher(options).fetch(parseReference(reference));
  }

  get warnings() {
    return this.events.filter(({ type }) => type === "warning").map(({ message }) => message);
  }

  async shell(script: string, cwd = ".") {
    const { code, stdout, stderr } = await this.run("bash", ["--norc", "-euc", script], { cwd });
    if (code !== 0) throw new Error(stderr);
    return stdout.trim();
  }

  /** Nix gets an empty cache each time, since it would reuse a work tree's hash for its commit. */
  async nixFetch(reference: string) {
    const env = { NIX_CACHE_HOME: `${this.root}/nix-cache-${crypto.randomUUID()}` };
    const { code, stdout, stderr } = await this.nix(["flake", "prefetch", "--json", reference], { env });
    if (code !== 0) throw new Error(stderr);
    const { locked, hash, storePath } = JSON.parse(stdout);
    return { locked: { ...locked, narHash: hash }, storePath };
  }

  async expectAsNix(reference: string) {
    const [source, expected] = await Promise.all([this.fetch(reference), this.nixFetch(reference)]);
    expect({ locked: source.locked, storePath: source.storePath }, reference).toEqual(expected);
    return source;
  }
}

/** A tree as an object: contents by path, `*` before an executable's, `-> ` before a link's, `/` for an empty folder. */
export function contentsOf({ tree: handle }) {
  const tree = openTree(handle);
  const visit = (path) => {
    const kind = tree.kindOf(path);
    if (kind === "symlink") return [[path, `-> ${tree.readLink(path)}`]];
    if (kind !== "directory") return [[path, `${kind === "executable" ? "*" : ""}${tree.readFile(path)}`]];
    const children = tree.readDirectory(path).flatMap(([name]) => visit(path ? `${path}/${name}` : name));
    return children.length > 0 ? children : [[path, "/"]];
  };
  return Object.fromEntries(visit(""));
}

export const failure = (code: string, message: string | RegExp) => ({
  code,
  message: typeof message === "string" ? expect.stringContaining(message) : expect.stringMatching(message),
});
