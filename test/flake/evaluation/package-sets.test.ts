import { expect, test } from "vitest";
import type * as Tasks from "../../../flake/evaluation/tasks.ts";
import { hasNix, Sandbox } from "../../support/sandbox.ts";
import { open } from "../../support/sessions.ts";

// A nixpkgs in miniature, which says each time that it evaluates its one package.
const nixpkgs = {
  "nixpkgs/flake.nix": `{ outputs = _: rec {
    lib.systems = import ./lib/systems/default.nix { inherit lib; };
    legacyPackages = import ./. { localSystem = "riscv"; };
  }; }`,
  "nixpkgs/default.nix": "import ./pkgs/top-level/impure.nix",
  "nixpkgs/lib/systems/default.nix": "{ lib }: { elaborate = system: { inherit system; runs = other: true; }; }",
  "nixpkgs/pkgs/top-level/impure.nix": `{ localSystem, config ? { }, overlays ? [ ], ... }: {
    inherit config;
    system = localSystem.system or localSystem;
    hello = builtins.trace "hello" (builtins.foldl' (text: overlay: overlay text) "hello" overlays);
    tools.call = f: f;
  }`,
};

async function flakeWith(outputs: string, files = {}) {
  const box = new Sandbox({ ...nixpkgs, "top/settings.nix": "{ }", ...files });
  box.write({
    "top/flake.nix": `{
      inputs.nixpkgs.url = "path:${box.path("nixpkgs")}";
      outputs = { nixpkgs, ... }: let
        platform = system: nixpkgs.lib.systems.elaborate (builtins.head [ system ]);
        pkgsFor = system: import nixpkgs ({ localSystem = platform system; } // import ./settings.nix);
      in { ${outputs} };
    }`,
  });
  await box.dendra(["lock"], { cwd: "top" });
  await box.commit("top");
  const opened = await open(box, { evalCache: false });
  let edits = 0;
  /** The value after a save, and how often a package was evaluated for it. */
  const afterSaving = async (settings: string) => {
    box.write({ "top/settings.nix": `${settings} # ${edits++}` });
    const before = opened.messages().length;
    await opened.session.reload();
    const value = await opened.get("value");
    if (hasNix)
      expect(value).toEqual(JSON.parse((await box.nix(["eval", "--json", ".#value"], { cwd: "top" })).stdout));
    return { value, evaluated: opened.messages().length - before };
  };
  return { ...opened, afterSaving };
}

test("a package set outlives an edit for as long as its settings are the same", async () => {
  const { afterSaving } = await flakeWith('value = { inherit (pkgsFor "arm") hello config system; };');
  for (const [config, evaluated] of [
    ["{ unfree = true; }", 1],
    ["{ unfree = true; }", 0],
    ['{ unfree = "true"; }', 1],
    ["{ other = true; }", 1],
    ["{ unfree = [ 1 [ ] ]; }", 1],
    ["{ unfree = [ [ 1 ] ]; }", 1],
    ["{ unfree = true; }", 0],
  ]) {
    expect(await afterSaving(`{ config = ${config}; }`)).toMatchObject({ value: { system: "arm" }, evaluated });
  }
});

test("a package set with an overlay is made again", async () => {
  const { afterSaving } = await flakeWith('value = (pkgsFor "arm").hello;');
  for (const mark of ["!", "?"]) {
    const saved = await afterSaving(`{ overlays = [ (text: text + "${mark}") ]; }`);
    expect(saved).toEqual({ value: `hello${mark}`, evaluated: 1 });
  }
});

test("settings that fail, or that need the package set, are left for nixpkgs to read", async () => {
  const { afterSaving } = await flakeWith(`value = let
    pkgs = import nixpkgs { localSystem = "arm"; config.own = pkgs.system; };
  in [ (pkgsFor "arm").system pkgs.config.own ];`);
  expect((await afterSaving('{ config.unread = throw "read"; }')).value).toEqual(["arm", "arm"]);
});

test("two calls never share a result, which comparing their functions would show", async () => {
  const { afterSaving } = await flakeWith(`value = let
    a = pkgsFor "arm";
    own = import nixpkgs { localSystem = builtins.head [ "riscv" ]; };
  in [
    (a.tools == a.tools)
    (a.tools == (pkgsFor "arm").tools)
    (platform "arm" == platform "arm")
    (nixpkgs.legacyPackages.tools == own.tools)
  ];`);
  for (let round = 0; round < 3; round++) {
    expect((await afterSaving("{ }")).value).toEqual([true, false, false, false]);
  }
});

test("hosts that are evaluated one after another take over the package set of their platform", async () => {
  const { session } = await flakeWith(`hosts = builtins.mapAttrs (_: pkgsFor) { a = "arm"; b = "x86"; c = "arm"; };`);
  const count = "pkgs: builtins.seq pkgs.hello (builtins.trace pkgs.system pkgs.system)";
  const said: string[] = [];
  const systems = await session.spread<typeof Tasks, string, string[]>(
    "flake/evaluation",
    ["all on one thread"],
    (tasks) =>
      Promise.all(
        ["a", "b", "c"].map((host) => tasks.evaluate({ attribute: `hosts.${host}`, apply: count, format: "raw" })),
      ),
    { emit: (event) => "message" in event && said.push(event.message.replace("trace: ", "")) },
  );
  expect(systems).toEqual([["arm", "x86", "arm"]]);
  expect(said).toEqual(["hello", "arm", "hello", "x86", "arm"]);
});
