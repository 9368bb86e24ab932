import { beforeAll, describe, expect, test } from "vitest";
import { evalLikeNix, failLikeNix } from "../../support/oracle.ts";
import { hasNix, Sandbox } from "../../support/sandbox.ts";

const box = new Sandbox({
  "repo/flake.nix": "{ outputs = { self }: { answer = 42; }; }",
  "repo/.gitattributes": "hidden export-ignore\n",
  "repo/hidden": "",
  "dirty/file": "one",
  "packed/default.nix": '"packed"',
});
const [repo, tarball, file] = [
  box.path("repo"),
  `file://${box.path("packed.tar.gz")}`,
  `file://${box.path("packed/default.nix")}`,
];
const pins = { rev: "", floatingRev: "", tree: "", file: "" };
const pure = (expression: string) => ["--offline", "--expr", expression];
const impure = (expression: string) => ["--impure", ...pure(expression)];
const withFiles = (call: string) =>
  `let r = ${call}; in builtins.seq r [ r (builtins.getContext "\${r}") (builtins.readDir r) ]`;

describe.skipIf(!hasNix)("the fetching builtins", () => {
  beforeAll(async () => {
    pins.rev = await box.commit("repo");
    box.write({ "floating/flake.nix": `{ inputs.a.url = "git+file://${repo}"; outputs = _: { }; }` });
    pins.floatingRev = await box.commit("floating");
    await box.commit("dirty");
    box.write({ "dirty/file": "two" });
    await box.run("tar", ["czf", "packed.tar.gz", "packed"]);
    await box.run("cp", ["packed.tar.gz", "latest"]);
    pins.tree = (await box.nix(["hash", "path", "packed"])).stdout.trim();
    pins.file = (await box.nix(["hash", "file", "--base32", "packed/default.nix"])).stdout.trim();
  });

  test.each<[string, () => string]>([
    ["fetchGit", () => withFiles(`fetchGit { url = ${repo}; rev = "${pins.rev}"; }`)],
    ["fetchGit with a name", () => withFiles(`fetchGit { url = "file://${repo}"; rev = "${pins.rev}"; name = "n"; }`)],
    ["fetchTree of git", () => withFiles(`fetchTree { type = "git"; url = "file://${repo}"; rev = "${pins.rev}"; }`)],
    ["fetchTree of a URL", () => withFiles(`fetchTree "git+file://${repo}?rev=${pins.rev}"`)],
    [
      "fetchTree of a tarball",
      () => withFiles(`fetchTree { type = "tarball"; url = "${tarball}"; narHash = "${pins.tree}"; }`),
    ],
    [
      "fetchTree of a tarball's URL that has no ending",
      () => withFiles(`fetchTree "file://${box.path("latest")}?narHash=${encodeURIComponent(pins.tree)}"`),
    ],
    ["fetchTarball", () => withFiles(`fetchTarball { url = "${tarball}"; sha256 = "${pins.tree}"; name = "n"; }`)],
    ["fetchurl", () => `let r = builtins.fetchurl { url = "${file}"; sha256 = "${pins.file}"; }; in [ r (import r) ]`],
    ["getFlake", () => `builtins.getFlake "git+file://${repo}?rev=${pins.rev}"`],
  ])("%s, pinned", async (_, expression) => {
    await evalLikeNix(box, pure(expression()));
  });

  test.each([
    [withFiles(`fetchGit ${repo}`), /'fetchGit' doesn't fetch unlocked input/],
    [withFiles(`fetchGit ${box.path("dirty")}`), /'fetchGit' doesn't fetch unlocked input/],
    [
      withFiles(`fetchTree { type = "path"; path = ${box.path("packed")}; }`),
      /'fetchTree' doesn't fetch unlocked input/,
    ],
    [`import (fetchTarball "${tarball}")`, /'fetchTarball' requires a 'sha256' argument/],
    [`builtins.fetchurl "${file}"`, /'fetchurl' requires a 'sha256' argument/],
    [`builtins.getFlake "${repo}"`, /cannot call 'getFlake' on unlocked flake reference/],
  ])("%s needs --impure", async (expression, refusal) => {
    await failLikeNix(box, pure(expression), refusal);
    await evalLikeNix(box, impure(expression));
  });

  test.each<[() => string, RegExp]>([
    [() => `fetchTarball { url = "${tarball}"; sha256 = "${pins.file}"; }`, /hash mismatch/i],
    [() => `builtins.fetchurl { url = "${file}"; sha256 = ""; }`, /hash mismatch/i],
    [() => `builtins.fetchurl { url = "${file}"; hash = ""; }`, /unsupported argument 'hash' to 'fetchurl'/],
    [() => `fetchTree "${repo}"`, /(have a|has no) scheme/],
    [() => `fetchTree { type = "git"; url = "${repo}"; dir = "sub"; }`, /attribute 'dir' not supported/],
    [() => 'builtins.parseFlakeRef "./sub"', /is not an absolute path/],
    [() => "fetchTree { }", /argument 'type' is missing/],
    [() => 'fetchTree { type = "git"; url = [ ]; }', /argument 'url' to 'fetchTree' is a list/],
    [
      () => `builtins.getFlake "git+file://${box.path("floating")}?rev=${pins.floatingRev}"`,
      /cannot update unlocked flake input 'a'/,
    ],
  ])("fails as Nix does: %#", async (expression, cause) => {
    await failLikeNix(box, pure(expression()), cause);
  });

  test("the user's registry serves the search path, but not fetchTree", async () => {
    expect(await box.nix(["registry", "add", "mine", `path:${box.path("packed")}`])).toMatchObject({ code: 0 });
    await evalLikeNix(box, ["-I", "mine=flake:mine", ...impure("import <mine>")]);
    await failLikeNix(box, impure('fetchTree "flake:mine"'), /cannot find (flake )?'flake:mine'/);
  });

  test("references are parsed and printed", async () => {
    const references =
      '[ "github:a/b/main?dir=x" "nixpkgs/nixos-26.05" "git+https://example.org/r?ref=a&shallow=1" "/some/where" ]';
    await evalLikeNix(
      box,
      pure(`map (r: with builtins; [ (parseFlakeRef r) (flakeRefToString (parseFlakeRef r)) ]) ${references}`),
    );
  });

  test("a flake can fetch and call its own source", async () => {
    box.write({
      "own/sub/flake.nix": "{ outputs = { self }: { answer = toString ./.; }; }",
      "own/flake.nix": `{ outputs = { self }: let path = builtins.unsafeDiscardStringContext self.outPath; in {
        answer = 1;
        whole = (builtins.getFlake "path:\${path}?narHash=\${self.narHash}").sourceInfo;
        part = builtins.getFlake "\${path}/sub";
      }; }`,
    });
    await evalLikeNix(box, ["./own#whole"]);
    // Nix looks for these files on disk, where a chroot store does not have them.
    const { stdout } = await box.dendra(["eval", "--impure", "--raw", "./own#part.answer"]);
    expect(stdout).toBe((await box.nix(["eval", "--raw", "./own/sub#answer"])).stdout);
  });
});

test("Mercurial is refused by name", async () => {
  expect((await box.dendra(["eval", ...impure('fetchMercurial "file:///absent"')])).stderr).toContain(
    "error: Dendra cannot fetch from Mercurial",
  );
});
