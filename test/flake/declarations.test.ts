import { describe, expect, test } from "vitest";
import { readDeclarations } from "../../flake/declarations.ts";
import { NixFile } from "../../flake/nix-file.ts";
import { failureOf } from "../support/locks.ts";
import { hasNix, Sandbox } from "../support/sandbox.ts";

const declarationsOf = (text: string) => readDeclarations(NixFile.read("flake.nix", Buffer.from(text)));
const withInputs = (inputs: string) => `{\n${inputs}\noutputs = _: { }; }`;

test("every way of writing a literal is read", () => {
  const { inputs, self } = declarationsOf(`rec {
    inputs.self.lfs = true;
    inputs = { a.url = github:o/a; "b" = { type = "github"; owner = ''o''; repo = ("b"); }; };
    inputs.a.inputs.c.follows = "/b//c";
    nixConfig = throw "never read";
    outputs = { self, a, d ? null }: { };
  }`);
  expect([...inputs].map(([name, { reference }]) => [name, reference])).toEqual([
    ["a", { type: "github", owner: "o", repo: "a" }],
    ["b", { type: "github", owner: "o", repo: "b" }],
    ["d", { type: "indirect", id: "d" }],
  ]);
  expect(inputs.get("a")?.overrides.get("c")?.follows).toEqual(["b", "c"]);
  expect(self).toEqual({ lfs: true });
});

describe.each([
  ["\nlet x = 1; in { }", "flake.nix must be an attribute set, written out"],
  ["\n{ }", "the flake has no 'outputs'"],
  ["{\noutputs = import ./o.nix; }", "'outputs' must be a function, written out"],
  [withInputs("input.a = { };"), "a flake cannot have the attribute 'input'"],
  [withInputs('inputs.a = "path:/a";'), "'a' must be an attribute set"],
  [withInputs('inputs.a.url = "path:/" + "a";'), "'url' must be a string"],
  [withInputs('inputs.a = { url = "path:/a"; flake = "false"; };'), "'flake' must be true or false"],
  [
    withInputs('inputs.a = { url = "path:/a"; rev = "1"; };'),
    "an input without 'type' cannot have the attribute 'rev'",
  ],
  [withInputs('inputs.a = { url = "path:/a"; follows = "b"; };'), "input 'a' has both a reference and a follows"],
  [withInputs('inputs.a.follows = "b.c";'), "'b.c' is not a name that can be followed"],
  [withInputs('inputs.a.url = "path:/a"; inputs.a.url = "path:/b";'), "attribute 'url' is already defined on line 2"],
  [withInputs("inputs.a.url = /abs;"), "the path /abs lies outside the flake"],
  [withInputs('inputs.a.url = "path:/a#b";'), "unexpected fragment 'b' in reference 'path:/a#b'"],
  [withInputs("inputs.self.shallow = true;"), "'inputs.self' cannot have the attribute 'shallow'"],
])("%j", (text, message) => {
  test("is refused on its line", () => {
    expect(failureOf(() => declarationsOf(text))).toMatchObject({ message, location: { file: "flake.nix", line: 2 } });
  });

  test.skipIf(!hasNix)("is refused by Nix before it fetches anything", async () => {
    const { code, stderr } = await new Sandbox({ "flake.nix": text }).nix(["flake", "lock"]);
    expect(code).toBe(1);
    expect(stderr).not.toContain("while updating the flake input");
  });
});

test("aliases cannot multiply the inputs past the limit", () => {
  const nested = `${"inputs = rec { b = a; a = { ".repeat(40)}${"}; };".repeat(40)}`;
  expect(failureOf(() => declarationsOf(withInputs(nested))).message).toBe(
    "the flake declares more than 100000 inputs",
  );
});
