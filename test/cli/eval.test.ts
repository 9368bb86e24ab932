import { describe, expect, test } from "vitest";
import { evalLikeNix, failLikeNix } from "../support/oracle.ts";
import { hasNix, Sandbox } from "../support/sandbox.ts";

const box = new Sandbox({
  "top/flake.nix": `{ outputs = _: let each = value: { x86_64-linux = value; aarch64-linux = value; aarch64-darwin = value; x86_64-darwin = value; }; in {
    packages = each { default = "default package"; hello = "package"; };
    legacyPackages = each { hello = "legacy"; old = "legacy"; };
    hello = "top";
    hosts."a.b"."ü x" = 1;
    mixed = { n = 9223372036854775807; f = 0.1; s = "é\\n\\\${"; l = [ null true ]; "a b" = { }; p = ./flake.nix; };
    drv = derivation { name = "d"; system = "s"; builder = "b"; };
    partly = { good = 1; bad = throw "no"; };
  }; }`,
  "top/deep/er/file": "",
  "function.nix": '{ n ? 1, s ? "", ... }: { inner = { n }: { list = [ s (n * 2) ]; }; }',
  "folder/default.nix": "./.",
  "packed/default.nix": '"packed"',
  "packed/flake.nix": "{ outputs = _: { }; }",
});
const inTop = { cwd: "top" };

describe.skipIf(!hasNix)("eval prints what nix eval prints", () => {
  test.each([
    ["."],
    [".#hello"],
    [".#old"],
    [".#.hello"],
    ['.#hosts."a.b".%C3%BC%20x'],
    [".#mixed"],
    [".#mixed", "--json"],
    [".#mixed.s", "--raw"],
    [".#mixed.p", "--raw"],
    [".#drv^out"],
    [".#drv", "--json"],
    [".#partly"],
    [".#mixed", "--apply", "builtins.attrNames"],
    ["--read-only", "--expr", "{ a.b = [ 1 2 ]; }", "a.b.1"],
  ])("%s %s", async (...args) => {
    await evalLikeNix(box, args, inTop);
  });

  test("from a folder below the flake, and for a flake named by its path", async () => {
    await evalLikeNix(box, [".#hello"], { cwd: "top/deep/er" });
    await evalLikeNix(box, ["./top#hello"]);
  });

  test("files, folders, standard input and arguments", async () => {
    expect(
      await evalLikeNix(box, ["-f", "function.nix", "inner.list", "--arg", "n", "20 + 1", "--argstr", "s", "é"]),
    ).toBe('[ "é" 42 ]\n');
    await evalLikeNix(box, ["--file", "folder"]);
    await evalLikeNix(box, ["--file", "-"], { input: "import ./folder" });
  });

  test("the search path: -I, then NIX_PATH or else nix-path, with URLs and flakes", async () => {
    await box.run("tar", ["czf", "packed.tar.gz", "packed"]);
    const url = `file://${box.path("packed.tar.gz")}`;
    const NIX_CONFIG = `${box.env.NIX_CONFIG}\nnix-path = conf=${box.path("folder")}`;
    const NIX_PATH = `url=${url}:absent:f=flake:${box.path("packed")}:first=/absent:${box.dir}`;
    const expression = "[ builtins.nixPath <first> <url> (import <url>) (import <f>) <function.nix> ]";
    await evalLikeNix(box, ["--impure", "-I", "first=folder", "--expr", expression], { env: { NIX_CONFIG, NIX_PATH } });
    await evalLikeNix(box, ["--file", "<conf>"], { env: { NIX_CONFIG } });
    await evalLikeNix(box, ["--file", url]);
    await failLikeNix(
      box,
      ["-I", "first=folder", "--expr", "<first>"],
      /cannot look up '<first>' in pure evaluation mode/,
    );
  });

  test.each([
    [
      [".#hello.x"],
      /does not provide attribute 'packages\.[\w-]+\.hello\.x', 'legacyPackages\.[\w-]+\.hello\.x' or 'hello\.x'/,
    ],
    [[".#mixed.n", "--raw"], /cannot coerce an integer to a string/],
    [["--expr", "[ 1 ]", "1"], /list index 1 in selection path '1' is out of range/],
    [["--expr", "1", "a"], /should be a set but is an integer/],
  ])("%j fails", async (args, cause) => {
    await failLikeNix(box, args, cause, inTop);
  });
});

test("a bare attribute belongs to the nearest flake, or to --flake", async () => {
  expect((await box.dendra(["eval", 'hosts."a.b"."ü x"'], inTop)).stdout).toBe("1\n");
  expect((await box.dendra(["eval", "--flake", "./top", "mixed.f"])).stdout).toBe("0.1\n");
});

test("a mistyped attribute gets the nearest name", async () => {
  expect((await box.dendra(["eval", "partly.godo"], inTop)).stderr).toContain("hint: Did you mean 'good'?");
  expect((await box.dendra(["eval", "hots"], inTop)).stderr).toContain("hint: Did you mean 'hosts'?");
});

test.each([
  [["--raw", "--json", "hello"], "cannot be used with"],
  [["--expr", "1", "--file", "x"], "cannot be used with"],
  [["hello", "--arg", "a", "1"], "incompatible with flakes"],
  [['"open'], "missing closing quote"],
])("%j is wrong usage", async (args, message) => {
  expect(await box.dendra(["eval", ...args], inTop)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining(message),
  });
});

test("endless recursion and an exhausted heap are messages", async () => {
  const deep = await box.dendra(["eval", "--expr", "let f = n: 1 + f n; in f 0"]);
  expect(deep).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("error: stack overflow; max-call-depth exceeded"),
  });
  const growing =
    "builtins.genericClosure { startSet = [ { key = 0; } ]; operator = x: builtins.seq (x.l or 0) [ { key = x.key + 1; l = builtins.genList toString 1000; } ]; }";
  const large = await box.dendra(["eval", "--expr", growing], { env: { DENDRA_HEAP_MB: "400" } });
  expect(large).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("error: evaluation needs more than its 400 MiB of memory"),
  });
});
