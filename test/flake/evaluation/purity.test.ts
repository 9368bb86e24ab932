import { symlinkSync } from "node:fs";
import { beforeAll, describe, expect, test } from "vitest";
import { evalLikeNix, failLikeNix } from "../../support/oracle.ts";
import { hasNix, Sandbox } from "../../support/sandbox.ts";

const box = new Sandbox({
  "outside/value.nix": '"outside"',
  "top/flake.nix": "{ outputs = { self }: { run = f: f { inherit self; root = ./.; }; }; }",
  "top/dir/a.nix": "import ./b.nix + 1",
  "top/dir/b.nix": "41",
  "top/dir/skip.txt": "skipped",
});
const outside = box.path("outside");
const applying = (body: string, ...more: string[]) => [
  ".#run",
  "--apply",
  `run: run ({ self, root }: ${body})`,
  ...more,
];
const inTop = { cwd: "top" };

beforeAll(async () => {
  symlinkSync(outside, box.path("top/absolute"));
  symlinkSync(`../../..${outside}/value.nix`, box.path("top/climbing"));
  symlinkSync("dir", box.path("top/inner"));
  await box.commit("top");
  box.write({ "top/new file.nix": "1" });
});

describe.skipIf(!hasNix)("pure evaluation", () => {
  test.each([
    `import ${outside}/value.nix`,
    `builtins.readDir ${outside}`,
    `"\${${outside}}"`,
    `builtins.hashFile "sha256" "${outside}/value.nix"`,
    `builtins.readFile (root + "/../../..${outside}/value.nix")`,
    'import (root + "/absolute/value.nix")',
    'builtins.readFile (root + "/climbing")',
    'builtins.readFile "${builtins.path { path = root; name = "copy"; }}/absolute/value.nix"',
  ])("refuses %s", async (body) => {
    await failLikeNix(box, applying(body), /is forbidden in pure evaluation mode/, inTop);
  });

  test("takes what it may not read, and what git does not track, to be absent", async () => {
    const paths = `[ ${outside} (root + "/absolute/value.nix") (root + "/new file.nix") (root + "/inner/a.nix") ]`;
    expect(await evalLikeNix(box, applying(`map builtins.pathExists ${paths}`), inTop)).toBe(
      "[ false false false true ]\n",
    );
  });

  test("reads what evaluation added to the store", async () => {
    const filtered = 'builtins.path { path = root + "/dir"; filter = p: _: baseNameOf p != "skip.txt"; }';
    const body = `[
      (import (builtins.toFile "x.nix" "1 + 1"))
      (import "\${root + "/dir"}/a.nix")
      (builtins.readDir (${filtered}))
      (builtins.pathExists "\${${filtered}}/skip.txt")
      (builtins.readFile (builtins.path { path = root + "/dir/b.nix"; recursive = false; }))
      (builtins.readDir (builtins.path { path = root; name = "source"; }))
      (builtins.readFileType "\${self}/inner")
    ]`;
    await evalLikeNix(box, applying(body), inTop);
  });

  test("ends with --impure", async () => {
    expect(await evalLikeNix(box, applying('import (root + "/absolute/value.nix")', "--impure"), inTop)).toBe(
      '"outside"\n',
    );
  });
});

test("a file that git does not track is named as such", async () => {
  const { stderr } = await box.dendra(["eval", ...applying('import (root + "/new file.nix")')], inTop);
  expect(stderr).toContain("error: 'new file.nix' exists, but git does not track it, so it is not part of the flake\n");
  expect(stderr).toContain("hint: Run `git add -- 'new file.nix'`.\n");
});

test("a missing file is named by its place in the flake", async () => {
  const { stderr } = await box.dendra(["eval", ...applying('import (root + "/dir/none.nix")')], inTop);
  expect(stderr).toContain("error: path 'dir/none.nix' does not exist\n");
});
