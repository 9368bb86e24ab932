import { rmSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { evalLikeNix } from "../../support/oracle.ts";
import { hasNix, Sandbox } from "../../support/sandbox.ts";

/** Everything that a flake can learn about an input, short of its outputs' values. */
const probe = `let
  plain = set: builtins.mapAttrs (name: value:
    if builtins.isString value then [ value (builtins.getContext value) ] else value) set;
  rename = set: builtins.removeAttrs set [ "outPath" ] // { out = set.outPath; };
in input: {
  names = builtins.attrNames input;
  own = plain (rename (builtins.removeAttrs input [ "inputs" "outputs" "sourceInfo" "report" ]));
  source = plain (rename input.sourceInfo);
  inputs = builtins.mapAttrs (_: inner: inner.outPath) (input.inputs or { });
}`;

const reporting = (inputs = "") => `{
  inputs = { ${inputs} };
  outputs = inputs: { here = toString ./.; report = builtins.mapAttrs (_: ${probe}) inputs; };
}`;
const leaf = "{ outputs = _: { here = toString ./.; }; }";
const report = (box: Sandbox, ...more: string[]) => evalLikeNix(box, ["--json", ".#report", ...more], { cwd: "top" });

describe.skipIf(!hasNix)("a flake is called as Nix calls it", () => {
  test("self in a folder, a repository with no commit, a clean one and a dirty one", async () => {
    const box = new Sandbox({ "top/flake.nix": reporting() });
    await report(box);
    await box.git(["init", "--quiet"], { cwd: "top" });
    await box.git(["add", "."], { cwd: "top" });
    await report(box);
    const rev = await box.commit("top");
    expect(await report(box)).toContain(`"rev":["${rev}"`);
    box.write({ "top/flake.nix": `${reporting()}\n` });
    expect(await report(box)).toContain(`"dirtyRev":["${rev}-dirty"`);
  });

  test("a flake in a subfolder with a space and non-ASCII letters in its name", async () => {
    const box = new Sandbox({
      "top/mön dir/flake.nix":
        "{ outputs = { self }: { v = [ self.outPath self.sourceInfo.outPath (import ../up.nix) ]; }; }",
      "top/up.nix": "toString ./.",
    });
    await box.commit("top");
    await evalLikeNix(box, ["--json", ".#v"], { cwd: "top/mön dir" });
  });

  test("git, tarball, file, path and non-flake inputs, with dir and follows, before and after locking", async () => {
    const box = new Sandbox({ "repo/flake.nix": leaf, "repo/sub/flake.nix": leaf, "plain/flake.nix": leaf });
    await box.commit("repo");
    await box.run("tar", ["czf", "plain.tar.gz", "plain"]);
    box.write({
      "mid/flake.nix": `{ inputs.a.url = "path:${box.path("plain")}"; inputs.up.url = "path:/absent"; outputs = _: { }; }`,
      "top/flake.nix": reporting(`
        git.url = "git+file://${box.path("repo")}";
        sub.url = "git+file://${box.path("repo")}?dir=sub";
        tar.url = "tarball+file://${box.path("plain.tar.gz")}";
        file = { url = "file+file://${box.path("plain/flake.nix")}"; flake = false; };
        raw = { url = "path:${box.path("plain")}"; flake = false; };
        mid = { url = "path:${box.path("mid")}"; inputs.up.follows = ""; };
        alias.follows = "mid/a";`),
    });
    await box.commit("top");
    expect(JSON.parse(await report(box)).self.names).not.toContain("rev");
    await box.nix(["flake", "lock"], { cwd: "top" });
    await box.commit("top");
    await report(box);
    await report(box, "--override-input", "git", `path:${box.path("plain")}`);
    box.write({ "repo/flake.nix": `${leaf}\n` });
    expect(await report(box, "--override-input", "git", `git+file://${box.path("repo")}`)).toContain("dirtyRev");
  });

  test("relative inputs, before and after locking, and when only another input is new", async () => {
    const inputs = 'sub.url = "path:./sub"; data = { url = "path:./data"; flake = false; };';
    const box = new Sandbox({
      "top/flake.nix": reporting(inputs),
      "top/sub/flake.nix": '{ inputs.side.url = "path:../side"; outputs = _: { here = toString ./.; }; }',
      "top/side/flake.nix": leaf,
      "top/data/file": "",
      "plain/flake.nix": leaf,
    });
    await box.commit("top");
    await report(box);
    await box.nix(["flake", "lock"], { cwd: "top" });
    await box.commit("top");
    await report(box);
    box.write({ "top/flake.nix": reporting(`${inputs} more.url = "path:${box.path("plain")}";`) });
    await report(box);
  });

  test("an input is fetched only when it is read, and must match its hash", async () => {
    const box = new Sandbox({ "data/file": "one" });
    box.write({
      "top/flake.nix": `{
        inputs.data = { url = "path:${box.path("data")}"; flake = false; };
        outputs = { data, ... }: { path = "\${data}/file"; text = builtins.readFile "\${data}/file"; };
      }`,
    });
    await box.nix(["flake", "lock"], { cwd: "top" });
    box.write({ "data/file": "two" });
    await evalLikeNix(box, [".#path"], { cwd: "top" });
    const changed = await box.dendra(["eval", ".#text"], { cwd: "top" });
    expect(changed.stderr).toMatch(/input 'data'.*hash/s);
    rmSync(box.path("data"), { recursive: true });
    expect((await box.dendra(["eval", ".#text"], { cwd: "top" })).stderr).toMatch(/input 'data'.*does not exist/);
  });
});
