import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { expect, test } from "vitest";
import { suggestReference } from "../../fetch/suggest-reference.ts";
import { failure, Workshop } from "./support.ts";

test.each([
  ["git@example.org:team/repo.git", "git+ssh://git@example.org/team/repo.git"],
  ["github.com/o/r", "github:o/r"],
  ["https://github.com/o/r.git", "github:o/r"],
  ["https://github.com/o/r/tree/release/1", "github:o/r/release/1"],
  ["https://git.example.org/o/r/", "git+https://git.example.org/o/r"],
  ["~/flakes/a", `path:${homedir()}/flakes/a`],
  [" github:o/r", "github:o/r"],
  ["https://example.org/releases/a.tar.gz", undefined],
  ["flakes/sub/dir", undefined],
])("%s suggests %s", (text, expected) => {
  expect(suggestReference(text)).toBe(expected);
});

test("a repository's web page is not mistaken for a damaged archive", async () => {
  const box = new Workshop();
  const forge = await box.startForge();
  forge.serve("https://github.com/o/r", "<html>", { headers: { "content-type": "text/html; charset=utf-8" } });
  await expect(box.fetch("https://github.com/o/r")).rejects.toMatchObject({
    ...failure("bad-archive", "a web page, not an archive"),
    details: { hint: "Did you mean 'github:o/r'?" },
  });
});

test("an address from a clone button is not mistaken for a missing file", async () => {
  const box = new Workshop({ "flake.nix": '{ inputs.a.url = "git@example.org:o/r.git"; outputs = _: { }; }' });
  const { code, stdout } = await box.dendra(["lock", "--offline", "--json"]);
  expect([code, JSON.parse(stdout).error.hint]).toEqual([1, "Did you mean 'git+ssh://git@example.org/o/r.git'?"]);
});

test("a symlink to a flake is not locked, since neither Dendra nor Nix could evaluate it", async () => {
  const box = new Workshop({ "real/flake.nix": "{ outputs = _: { }; }" });
  await box.shell("ln -s real link");
  box.write({ "top/flake.nix": `{ inputs.a.url = "path:${box.path("link")}"; outputs = _: { }; }` });
  const { code, stdout } = await box.dendra(["lock", "--json"], { cwd: "top" });
  expect([code, JSON.parse(stdout).error.hint]).toEqual([1, `Name the folder itself: path:${box.path("real")}.`]);
  expect(existsSync(box.path("top/flake.lock"))).toBe(false);
});
