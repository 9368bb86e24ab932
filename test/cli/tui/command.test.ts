import { expect, test } from "vitest";
import { Sandbox } from "../../support/sandbox.ts";

const flake = { "flake.nix": "{ outputs = _: { nixosConfigurations.box = { }; }; }" };

test("off a terminal, the bare command is show", async () => {
  const box = new Sandbox(flake);
  const flags = ["--flake", box.dir, "--offline", "--builtin", "--json"];
  const [bare, show] = await Promise.all([box.dendra(flags), box.dendra(["show", ...flags])]);
  expect(JSON.parse(bare.stdout)).toMatchObject({ library: "builtin", hosts: [{ name: "box" }] });
  expect(bare).toEqual(show);
});

test("an unknown command is wrong usage, with a suggestion", async () => {
  const { code, stderr } = await new Sandbox(flake).dendra(["updtae", "nixpkgs"]);
  expect([code, stderr]).toEqual([
    2,
    "error: unknown command 'updtae'\n(Did you mean update?)\nAdd --help for usage.\n",
  ]);
});

test("flags before a command count for it, or are refused", async () => {
  const box = new Sandbox(flake);
  expect(JSON.parse((await box.dendra(["--builtin", "--json", "show"])).stdout).library).toBe("builtin");
  const { code, stderr } = await box.dendra(["--builtin", "lock"]);
  expect([code, stderr]).toEqual([2, expect.stringContaining("unknown option '--builtin'")]);
});
