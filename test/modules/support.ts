import { cpSync } from "node:fs";
import { resolve } from "node:path";
import { expect } from "vitest";
import { Sandbox } from "../support/sandbox.ts";

const pins = {
  nixpkgs: ["NixOS", "nixpkgs"],
  "home-manager": ["nix-community", "home-manager"],
  "flake-parts": ["hercules-ci", "flake-parts"],
  "import-tree": ["vic", "import-tree"],
  "nix-darwin": ["nix-darwin", "nix-darwin"],
  agenix: ["ryantm", "agenix"],
};

/** A `flake.nix` and a current lock. No input is ever fetched: the built-in library stands in. */
export function flakeFiles(outputs: string, lastModified = Math.floor(Date.now() / 1000)) {
  const entries = Object.entries(pins);
  const node = ([owner, repo]: string[]) => ({
    original: { type: "github", owner, repo },
    locked: { type: "github", owner, repo, rev: "a".repeat(40), lastModified, narHash: `sha256-${"A".repeat(43)}=` },
  });
  const nodes = Object.fromEntries(entries.map(([name, pin]) => [name, node(pin)]));
  const root = { inputs: Object.fromEntries(entries.map(([name]) => [name, name])) };
  const inputs = entries.map(([name, pin]) => `  inputs.${name}.url = "github:${pin.join("/")}";\n`).join("");
  return {
    "flake.nix": `{\n${inputs}  outputs = inputs: ${outputs};\n}\n`,
    "flake.lock": JSON.stringify({ version: 7, root: "root", nodes: { ...nodes, root } }),
  };
}

export const dendritic = "inputs.flake-parts.lib.mkFlake { inherit inputs; } (inputs.import-tree ./modules)";

export class Repository extends Sandbox {
  static async of(files: Record<string, string | Uint8Array>, outputs = dendritic) {
    const repository = new Repository({ ...flakeFiles(outputs), ...files });
    await repository.commit();
    return repository;
  }

  /** The reference fleet's modules, and then `files`. */
  static async fleet(files: Record<string, string | Uint8Array> = {}) {
    const repository = new Repository(flakeFiles(dendritic));
    cpSync(resolve(import.meta.dirname, "../../conformance/fleet/modules"), repository.path("modules"), {
      recursive: true,
    });
    repository.write(files);
    await repository.commit();
    return repository;
  }

  inspect(...args: string[]) {
    return this.dendra([...args, "--builtin", "--offline"]);
  }

  async text(...args: string[]) {
    const { code, stdout, stderr } = await this.inspect(...args);
    expect(code, stderr).toBe(0);
    return stdout;
  }

  async json(...args: string[]) {
    return JSON.parse(await this.text(...args, "--json"));
  }

  /** The findings, after making sure that the exit code goes with them. */
  async findings(...args: string[]) {
    const { code, stdout, stderr } = await this.inspect("check", ...args, "--json");
    const { findings } = JSON.parse(stdout);
    expect(findings, stderr).toBeDefined();
    expect(code).toBe(findings.some(({ severity }) => severity === "error") ? 1 : 0);
    return findings;
  }
}

export const names = (items: { name: string }[]) => items.map(({ name }) => name);
export const brief = (findings) => findings.map(({ code, file, line }) => `${code} ${file}:${line}`);
