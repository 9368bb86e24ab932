import { expect, test } from "vitest";
import { recognise } from "../../../modules/builtin/stand-ins.ts";
import { Sandbox } from "../../support/sandbox.ts";
import { outcome } from "./support.ts";

test.each([
  ["stable", { type: "github", owner: "NixOS", repo: "nixpkgs" }, "nixpkgs"],
  ["pkgs", { type: "tarball", url: "https://channels.nixos.org/nixos-unstable/nixexprs.tar.xz" }, "nixpkgs"],
  ["pkgs", { type: "tarball", url: "https://flakehub.com/f/NixOS/nixpkgs/0.1" }, "nixpkgs"],
  ["hm", { type: "tarball", url: "https://example.org/o/home-manager/archive/main.tar.gz" }, "home-manager"],
  ["darwin", { type: "git", url: "https://example.org/o/nix-darwin.git?ref=main" }, "nix-darwin"],
  ["lib", { type: "github", owner: "nix-community", repo: "nixpkgs.lib" }, "nixpkgs-lib"],
  ["nixpkgs", { type: "github", owner: "ada", repo: "my-fork" }, "nixpkgs"],
  ["nixpkgs-wayland", { type: "github", owner: "nix-community", repo: "nixpkgs-wayland" }, undefined],
  ["secrets", { type: "path", path: "/src/nixpkgs/secrets" }, undefined],
])("the input %s at %j is %s", (name, reference, known) => {
  expect(recognise(name, reference)).toBe(known);
});

test("flake-utils gives the names of outputs, but does not guess the default systems", () => {
  const outputs = "(inputs.flake-utils.lib.eachDefaultSystem (system: { packages = system; }) // { own = 1; })";
  expect([outcome(`${outputs}.own`), outcome(`${outputs}.packages`)]).toEqual([1, "needs flake-utils"]);
  expect(outcome('inputs.flake-utils.lib.eachSystem [ "a" "b" ] (system: { x = system; })')).toEqual({
    x: { a: "a", b: "b" },
  });
});

test("flake-file's options are accepted, and other mistakes are still found", () => {
  const flake = (body: string) =>
    outcome(
      `(inputs.flake-parts.lib.mkFlake { inherit inputs; } { imports = [ inputs.flake-file.flakeModules.default ]; flake.a = 1; ${body} }).a`,
    );
  expect(flake('flake-file.inputs.x.url = "github:o/x";')).toBe(1);
  expect(flake("sytems = [ ];")).toBe("error unknown-option");
});

test("a locked flake can import its inputs' well-known files, with none of them fetched", async () => {
  const pins = {
    nixpkgs: { owner: "NixOS", repo: "nixpkgs", rev: "1".repeat(40) },
    "import-tree": { owner: "vic", repo: "import-tree", rev: "2".repeat(40) },
    systems: { owner: "nix-systems", repo: "x86_64-linux", rev: "3".repeat(40) },
  };
  const nodes = Object.entries(pins).map(([name, { owner, repo, rev }], index) => {
    const narHash = `sha256-${Buffer.alloc(32, index).toString("base64")}`;
    const original = { type: "github", owner, repo };
    return [name, { flake: name !== "import-tree", original, locked: { ...original, rev, narHash, lastModified: 1 } }];
  });
  const root = { inputs: Object.fromEntries(Object.keys(pins).map((name) => [name, name])) };
  const box = new Sandbox({
    "modules/a.nix": '{ networking.hostName = "box"; }',
    "flake.lock": JSON.stringify({ version: 7, root: "root", nodes: { root, ...Object.fromEntries(nodes) } }),
    "flake.nix": `{
      inputs.nixpkgs.url = "github:NixOS/nixpkgs";
      inputs.systems.url = "github:nix-systems/x86_64-linux";
      inputs.import-tree = { url = "github:vic/import-tree"; flake = false; };
      outputs = { nixpkgs, systems, import-tree, ... }: rec {
        pkgs = import nixpkgs { system = builtins.head (import systems); };
        host = import "\${nixpkgs}/nixos/lib/eval-config.nix" { modules = [ (import import-tree ./modules) ]; };
        facts = [ pkgs.stdenv.isLinux ((import "\${nixpkgs}/lib").toUpper host.config.networking.hostName) nixpkgs.shortRev ];
      };
    }`,
  });
  const evaluate = async (attribute: string) =>
    JSON.parse((await box.dendra(["eval", "--builtin", "--offline", "--json", `.#${attribute}`])).stdout);
  expect(await evaluate("facts")).toEqual([true, "BOX", "1111111"]);
  expect((await evaluate("pkgs.hello.drvPath")).error).toMatchObject({
    code: "needs-input",
    data: { input: "nixpkgs" },
  });
});
