import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { evalLikeNix, failLikeNix } from "../support/oracle.ts";
import { dendraScript, hasNix, Sandbox } from "../support/sandbox.ts";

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
  test.each(
    [
      ["."],
      [".#hello"],
      [".#old"],
      [".#.hello"],
      ['.#hosts."a.b".%C3%BC%20x'],
      // Nix prints a path by its place in the chroot store.
      [".#mixed", "--apply", 'set: removeAttrs set [ "p" ]'],
      [".#mixed", "--json"],
      [".#mixed.s", "--raw"],
      [".#mixed.p", "--raw"],
      [".#drv^out"],
      [".#drv", "--json"],
      [".#partly"],
      [".#mixed", "--apply", "builtins.attrNames"],
      ["--read-only", "--expr", "{ a.b = [ 1 2 ]; }", "a.b.1"],
    ].map((args) => [args]),
  )("%j", async (args) => {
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
      [".#hosts.x"],
      /does not provide attribute 'packages\.[\w-]+\.hosts\.x', 'legacyPackages\.[\w-]+\.hosts\.x' or 'hosts\.x'/,
    ],
    [[".#hello.x"], /'packages\.[\w-]+\.hello' is not an attribute set/],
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

test("an interrupt ends an evaluation that would never end, with 130", async () => {
  const endless = "with builtins; let l = genList (x: x) 100000; in trace 0 (foldl' (a: _: foldl' add a l) 0 l)";
  const child = spawn(process.execPath, [dendraScript, "eval", "--expr", endless], { cwd: box.dir, env: box.env });
  child.stderr.once("data", () => child.kill("SIGINT"));
  expect(await once(child, "close")).toEqual([130, null]);
});

test("a stale lock is brought up to date for the run, with a warning, and is not written", async () => {
  box.write({
    "stale/flake.nix": `{ inputs.a.url = "path:${box.path("top")}"; outputs = { a, ... }: { inherit (a) hello; }; }`,
  });
  const { stdout, stderr } = await box.dendra(["eval", "./stale#hello"]);
  expect(stdout).toBe('"top"\n');
  expect(stderr).toContain("warning: flake.lock does not match flake.nix");
  expect(existsSync(box.path("stale/flake.lock"))).toBe(false);
});

test("--builtin says so in one line, and names the input that a value needs", async () => {
  box.write({
    "absent/flake.nix": `{
      inputs = { other.url = "git+file:///absent"; nixpkgs.follows = "other/nixpkgs"; };
      outputs = { nixpkgs, other, ... }: { known = nixpkgs.lib.toUpper "a"; unknown = other.value; };
    }`,
  });
  const notice = "using the built-in library in place of the pinned inputs\n";
  expect(await box.dendra(["eval", "--builtin", "./absent#known"])).toEqual({
    code: 0,
    stdout: '"A"\n',
    stderr: notice,
  });
  const { stdout } = await box.dendra(["eval", "--builtin", "--json", "./absent#unknown"]);
  expect(JSON.parse(stdout).error).toMatchObject({ code: "needs-input", data: { input: "other" } });
  expect((await box.dendra(["eval", "--expr", '(import <dendra/lib>).toUpper "b"'])).stdout).toBe('"B"\n');
});

test.each([
  ["abort-on-warn = true", 'builtins.warn "w" 1', 1, "abort-on-warn"],
  ["trace-verbose = true", 'builtins.traceVerbose "verbose" 1', 0, "trace: verbose"],
  ["lint-url-literals = fatal", "a:b", 1, "URL literal"],
  ["eval-system = mips-plan9", "builtins.trace builtins.currentSystem 1", 0, "trace: mips-plan9"],
])("nix.conf's %s applies", async (NIX_CONFIG, expression, code, message) => {
  const outcome = await box.dendra(["eval", "--impure", "--expr", expression], { env: { NIX_CONFIG } });
  expect(outcome).toMatchObject({ code, stderr: expect.stringContaining(message) });
});
