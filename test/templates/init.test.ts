import { existsSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { describe, expect, onTestFinished, test } from "vitest";
import { Forge } from "../support/forge.ts";
import { hasNix } from "../support/sandbox.ts";
import { contentsOf, Repository } from "./support.ts";

async function withForge(box: Repository) {
  const forge = await Forge.start(box);
  onTestFinished(() => forge.close());
  return forge;
}

describe("a built-in template", () => {
  test("is written, tracked and left unlocked when offline, with the commands to run next", async () => {
    const box = new Repository();
    const output = await box.succeed("init --host laptop --user ada --system x86_64-linux", "my machines");
    expect(output).toContain("Not locked, so there is no flake.lock yet: --offline was given");
    expect(output).toMatch(/cd 'my machines'\n {2}dendra lock .*\n.*\n.*\n {2}dendra os build-vm laptop/);
    const tracked = await box.git(["ls-files"], { cwd: "my machines" });
    const files = Object.entries(contentsOf(box.path("my machines"))).filter(([, content]) => content !== "folder");
    expect(tracked.split("\n")).toEqual(files.map(([path]) => path));
    expect(tracked).toContain(".gitignore");
    expect(tracked).not.toContain("flake.lock");
  });

  test("is locked, with its inputs following one nixpkgs, and Nix accepts the lock", async () => {
    const box = new Repository();
    const forge = await withForge(box);
    const needing = (input: string) => ({
      "flake.nix": `{ inputs.${input}.url = "github:no/where"; outputs = _: { }; }`,
    });
    await forge.commit(
      "github.com/NixOS/nixpkgs",
      { "flake.nix": "{ outputs = _: { }; }" },
      { branch: "nixos-unstable" },
    );
    await forge.commit("github.com/vic/import-tree", { "flake.nix": "{ outputs = _: { }; }" });
    await forge.commit("github.com/hercules-ci/flake-parts", needing("nixpkgs-lib"));
    await forge.commit("github.com/nix-community/home-manager", needing("nixpkgs"));
    const { code, stdout, stderr } = await box.dendra(["init", "--host", "laptop", "--json"]);
    expect(code, stderr).toBe(0);
    expect(JSON.parse(stdout)).toMatchObject({ locked: true, written: true, users: ["ada"] });
    const lock = box.read("flake.lock");
    expect(Object.keys(JSON.parse(lock).nodes)).toEqual([
      "flake-parts",
      "home-manager",
      "import-tree",
      "nixpkgs",
      "root",
    ]);
    expect(await box.status()).toContain("A  flake.lock");
    if (hasNix) expect((await box.nix(["flake", "lock", "--no-update-lock-file"])).code).toBe(0);
  });

  test("is finished without a lock when the forge cannot be reached", async () => {
    const box = new Repository();
    await (await Forge.start(box)).close();
    const { code, stdout } = await box.dendra(["init", "--host", "laptop"]);
    expect(code).toBe(0);
    expect(stdout).toMatch(/Not locked, so there is no flake.lock yet: .*github/);
    expect(await box.status()).toContain("A  flake.nix");
    expect(existsSync(box.path("flake.lock"))).toBe(false);
  });

  test("joins the repository around it, unless that ignores it", async () => {
    const box = await Repository.of({ ".gitignore": "/private\n" });
    expect((await box.json("init nix -t home")).repository).toBe(box.dir);
    expect(await box.status()).toContain("A  nix/flake.nix");
    expect((await box.json("init private -t home")).repository).toBe(box.path("private"));
  });

  test("keeps the README and .gitignore that a forge made", async () => {
    const box = await Repository.of({ "README.md": "mine\n", ".gitignore": "tmp\n" });
    expect((await box.json("init")).kept).toEqual([".gitignore", "README.md"]);
    expect([box.read("README.md"), box.read(".gitignore")]).toEqual(["mine\n", "tmp\n"]);
  });

  test("--dry-run lists the files and writes none", async () => {
    const box = new Repository();
    const report = await box.json("init new --host a --dry-run");
    expect(report).toMatchObject({ written: false, files: expect.arrayContaining(["modules/hosts/a/default.nix"]) });
    expect(contentsOf(box.dir)).toEqual({});
  });

  test("is taken back when git cannot track it", async () => {
    const box = await Repository.of({ "README.md": "mine\n" });
    box.write({ ".git/index.lock": "" });
    expect((await box.refuse("init")).stderr).toContain("index.lock");
  });
});

describe("init refuses, and writes nothing", () => {
  test.each([
    [{ "flake.nix": "mine" }, "flake.nix already exists"],
    [{ "flake.lock": "mine" }, "flake.lock already exists"],
    [{ "modules/features/ssh.nix": "mine" }, "never overwrites a file: modules/features/ssh.nix"],
    [{ modules: "a file" }, "never overwrites a file: modules/"],
  ])("among %j", async (files, message) => {
    expect((await new Repository(files).refuse("init")).stderr).toContain(message);
  });

  test("through a link that leads out of the folder", async () => {
    const box = new Repository();
    for (const folder of ["elsewhere", "new"]) mkdirSync(box.path(folder));
    symlinkSync("../elsewhere", box.path("new/modules"));
    expect((await box.refuse("init new")).stderr).toContain("modules is a link that leads out of");
  });

  test.each([
    ["--host a.b", "'a.b' is not a valid host name"],
    ["--host ../x", "'../x' is not a valid host name"],
    ['--host a"${x}', "is not a valid host name"],
    ["--host _a", "'_a' is not a valid host name"],
    ["--host a --darwin-host A", "'A' is given twice"],
    ["--user root", "'root' is not a valid user name"],
    ["--system x86-64-linux", "Did you mean 'x86_64-linux'?"],
    ["--template clasic", "Did you mean 'classic'?"],
    ["--template home --vm-test", "--vm-test needs NixOS hosts"],
    ["--template ./a#b --host x", "takes no hosts, users or options"],
  ])("%s", async (flags, message) => {
    expect((await new Repository().refuse(`init ${flags}`, 2)).stderr).toContain(message);
  });
});

describe("another flake's template", () => {
  async function withTemplates() {
    const box = new Repository({
      "source/flake.nix": `{ outputs = _: {
        templates.default.path = ./plain;
        templates."web app" = { path = ./web; description = "d"; welcomeText = "Run it.\u001b[2J"; };
      }; }`,
      "source/plain/notes.txt": "no flake\n",
      "source/web/flake.nix": "{ outputs = _: { }; }\n",
      "source/web/.envrc": "use flake\n",
      "source/web/src/größe.bin": Uint8Array.from([0, 255, 13, 10, 128]),
    });
    symlinkSync("src", box.path("source/web/link"));
    await box.commit("source");
    return box;
  }

  test.skipIf(!hasNix)("gives the files that `nix flake new` gives", async () => {
    const box = await withTemplates();
    for (const [name, template] of Object.entries({ named: "./source#web app", unnamed: "./source" })) {
      await box.succeed(`init ours-${name} --template`, template);
      expect((await box.nix(["flake", "new", `theirs-${name}`, "--template", template])).code).toBe(0);
      expect(contentsOf(box.path(`ours-${name}`))).toEqual(contentsOf(box.path(`theirs-${name}`)));
    }
  });

  test("comes from a forge, is tracked, and shows its welcome text as text", async () => {
    const box = await withTemplates();
    const forge = await withForge(box);
    await forge.commit("github.com/o/templates", { "flake.nix": box.read("source/flake.nix"), "web/a.txt": "a" });
    const { stdout, stderr } = await box.dendra(["init", "new", "-t", "github:o/templates#web%20app"]);
    expect(stdout, stderr).toContain("Run it.\\x1b[2J");
    expect(await box.git(["ls-files"], { cwd: "new" })).toBe("a.txt");
  });

  test("skips a file that is the same, and refuses one that differs", async () => {
    const box = await withTemplates();
    box.write({ "new/.envrc": "use flake\n" });
    expect((await box.json("init new -t", "./source#web app")).kept).toEqual([".envrc"]);
    writeFileSync(box.path("new/.envrc"), "mine\n");
    expect((await box.refuse("init new -t", 1, "./source#web app")).stderr).toContain("overwrites a file: .envrc");
  });

  test("names the templates that there are", async () => {
    const box = await withTemplates();
    expect((await box.refuse("init new -t ./source#rust")).stderr).toContain("Choose from: default, web app.");
  });

  test("cannot bring a git hook", async () => {
    const box = new Repository({
      "source/flake.nix": "{ outputs = _: { templates.default.path = ./t; }; }",
      "source/t/a.txt": "a",
      "source/t/.git/hooks/pre-commit": "exit 1",
    });
    expect((await box.json(`init new -t path:${box.path("source")}`)).files).toEqual(["a.txt"]);
    expect(existsSync(box.path("new/.git/hooks/pre-commit"))).toBe(false);
  });
});
