import { chmodSync, lstatSync, readdirSync, readFileSync, renameSync, statSync, symlinkSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { FlakeWorld, flakeNix } from "../support/flakes.ts";
import { dendraScript, hasNix } from "../support/sandbox.ts";

/** The flake has `nixpkgs` and `app`; `app` brings an older copy of that source under another name. */
async function withDuplicate() {
  const world = new FlakeWorld();
  const older = await world.publish("pkgs");
  await world.publish("app", "packages.url = <pkgs>;", { lock: true });
  await world.publish("pkgs");
  world.declare("nixpkgs.url = <pkgs>;\napp.url = <app>; # the app", "{ self, nixpkgs, app }: { }");
  await world.succeed(["lock"]);
  return { world, older };
}

test("inputs draws the tree, and says who pulls an input in", async () => {
  const { world, older } = await withDuplicate();
  const { stdout } = await world.succeed(["inputs"]);
  expect(stdout).toContain(
    `└─ packages  ${world.url("pkgs")}  ${older.slice(0, 7)} (2023-11-15)  duplicate of nixpkgs\n`,
  );
  const { duplicates } = JSON.parse((await world.succeed(["inputs", "nixpkgs", "--json"])).stdout);
  expect(duplicates).toMatchObject([{ inputs: ["nixpkgs", "app/packages"] }]);
  expect(await world.refuse(["inputs", "nixpgks"])).toMatchObject({
    code: "unknown-input",
    hint: "Did you mean 'nixpkgs'?",
  });
});

describe("edits", () => {
  test("follow shows a diff, honours exclusions, and is undone by removing what it follows", async () => {
    const { world, older } = await withDuplicate();
    const before = world.read("ours/flake.nix");
    await world.succeed(["inputs", "follow", "--exclude", "app"]);
    const { stdout, stderr } = await world.succeed(["inputs", "--json", "follow", "--dry-run"]);
    expect(JSON.parse(stdout)).toMatchObject({
      written: false,
      patches: [{ patch: expect.stringContaining('+    app.inputs.packages.follows = "nixpkgs";') }],
    });
    expect(stderr).toContain("can miss their own binary cache");
    expect(world.read("ours/flake.nix")).toBe(before);
    await world.succeed(["inputs", "follow"]);
    expect(world.node("app")?.inputs.get("packages")).toEqual(["nixpkgs"]);
    await world.succeed(["inputs", "remove", "nixpkgs"]);
    expect(world.read("ours/flake.nix")).toBe(
      world.expand(flakeNix("app.url = <app>; # the app", "{ self, app }: { }")),
    );
    expect(world.rev("app/packages")).toBe(older);
  });

  test.skipIf(!hasNix)("add gives the lock that Nix makes of the edited flake, which still evaluates", async () => {
    const { world } = await withDuplicate();
    await world.publish("tool", "packages.url = <pkgs>;");
    await world.succeed(["inputs", "add", world.url("tool"), "--follow"]);
    await world.succeed(["inputs", "add", "data", world.url("app"), "--no-flake"]);
    expect([world.node("tool")?.inputs.get("packages"), world.node("data")?.flake]).toEqual([["nixpkgs"], false]);
    world.write({ "theirs/flake.nix": world.read("ours/flake.nix") });
    expect(await world.theirs(["check"])).toMatchObject({ code: 0 });
    expect(world.lockText("theirs")).toBe(world.lockText());
  });

  test("an edit that cannot be locked changes neither file", async () => {
    const { world } = await withDuplicate();
    expect(await world.refuse(["inputs", "add", "gone", world.url("gone")])).toMatchObject({
      code: "not-a-repository",
    });
    expect(await world.refuse(["inputs", "add", world.url("app")])).toMatchObject({
      code: "input-exists",
      location: { line: 4 },
    });
    expect(await world.refuse(["inputs", "unpin", "app"])).toMatchObject({ code: "not-pinned" });
  });

  test("a disk that takes flake.nix but not flake.lock keeps both as they were", async () => {
    const { world } = await withDuplicate();
    world.declare(["a", "b", "c"].map((name) => `${name}.url = <app>;`).join("\n"));
    await world.succeed(["lock"]);
    const before = [world.read("ours/flake.nix"), world.lockText()];
    const limited = ["-c", 'ulimit -f 3; exec "$@"', "sh", process.execPath, dendraScript, "inputs", "pin", "a"];
    expect(await world.run("sh", limited, { cwd: "ours" })).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("EFBIG"),
    });
    expect([world.read("ours/flake.nix"), world.lockText()]).toEqual(before);
    expect(readdirSync(world.path("ours")).sort()).toEqual(["flake.lock", "flake.nix"]);
  });

  test("on a terminal an edit asks first", async () => {
    const { world } = await withDuplicate();
    const answer = (input: string) =>
      world.run("script", ["-qec", `'${process.execPath}' '${dendraScript}' inputs follow`, "/dev/null"], {
        cwd: "ours",
        input,
      });
    expect(await answer("n\n")).toMatchObject({
      code: 1,
      stdout: expect.stringContaining("Write flake.nix, flake.lock? [y/N]"),
    });
    expect(world.read("ours/flake.nix")).not.toContain("follows");
    expect(await answer("y\n")).toMatchObject({ code: 0 });
    expect(world.read("ours/flake.nix")).toContain("follows");
  });

  test("modes and symlinks survive", async () => {
    const { world } = await withDuplicate();
    renameSync(world.path("ours/flake.nix"), world.path("ours/real.nix"));
    symlinkSync("real.nix", world.path("ours/flake.nix"));
    for (const name of ["real.nix", "flake.lock"]) chmodSync(world.path(`ours/${name}`), 0o640);
    await world.succeed(["inputs", "pin", "app"]);
    expect(lstatSync(world.path("ours/flake.nix")).isSymbolicLink()).toBe(true);
    expect(world.read("ours/real.nix")).toContain(`?rev=${world.rev("app")}"; # the app`);
    expect(["real.nix", "flake.lock"].map((name) => statSync(world.path(`ours/${name}`)).mode & 0o777)).toEqual([
      0o640, 0o640,
    ]);
  });

  test("with flake-file, the module that declares the input changes too", async () => {
    const { world } = await withDuplicate();
    const header = "# DO-NOT-EDIT. Made by flake-file.\n";
    const module = (body: string) => world.expand(`{ lib, ... }:\n{\n  flake-file.inputs = {\n${body}\n  };\n}\n`);
    world.both({
      "flake.nix": header + flakeNix("app.url = <app>;\nnixpkgs.url = <pkgs>;"),
      "modules/app.nix": module("    app.url = lib.mkDefault <app>;"),
      "modules/pkgs.nix": "{ flake-file.inputs.nixpkgs.url = <pkgs>; }",
    });
    await world.succeed(["inputs", "follow"]);
    await world.succeed(["inputs", "pin", "app"]);
    const pinned = `<app?rev=${world.rev("app")}>`;
    expect(world.read("ours/modules/app.nix")).toBe(
      module(`    app.url = lib.mkDefault ${pinned};\n    app.inputs.packages.follows = "nixpkgs";`),
    );
    expect(world.read("ours/flake.nix")).toContain(
      world.expand(`    app = {\n      url = ${pinned};\n      inputs.packages.follows = "nixpkgs";\n    };\n`),
    );
    await world.succeed(["inputs", "remove", "nixpkgs"]);
    expect(world.read("ours/modules/pkgs.nix")).toBe("{ }");
    expect(world.read("ours/modules/app.nix")).not.toContain("follows");
  });

  test.each([
    ["{ imports = [ { flake-file.inputs.app.url = <app>; } ]; }", "{ imports = [ { } ]; }"],
    [
      "let flake-file.inputs.app.url = <app>; in { inherit flake-file; }",
      "let flake-file = { }; in { inherit flake-file; }",
    ],
  ])("with flake-file, the declaration is found in %s", async (module, emptied) => {
    const { world } = await withDuplicate();
    const others = "{ flake-file.inputs.nixpkgs.url = <pkgs>; }";
    world.both({
      "flake.nix": `# Made by flake-file.\n${flakeNix("app.url = <app>;\nnixpkgs.url = <pkgs>;")}`,
      "modules/app.nix": module,
      "modules/inputs.nix": others,
    });
    await world.succeed(["inputs", "pin", "app"]);
    expect(world.read("ours/modules/app.nix")).toBe(
      world.expand(module.replace("<app>", `<app?rev=${world.rev("app")}>`)),
    );
    expect(world.read("ours/modules/inputs.nix")).toBe(world.expand(others));
    await world.succeed(["inputs", "remove", "app"]);
    expect(world.read("ours/modules/app.nix")).toBe(emptied);
  });

  test("remove refuses an input that outputs reads, and names the modules that inherit one", async () => {
    const { world } = await withDuplicate();
    world.declare("app.url = <app>;\nnixpkgs.url = <pkgs>;", "inputs: inputs.app.lib");
    world.write({ "ours/a.nix": "{ inputs }: { inherit (inputs) self nixpkgs; }" });
    expect(await world.refuse(["inputs", "remove", "app"])).toMatchObject({ code: "input-in-use" });
    expect((await world.succeed(["inputs", "remove", "nixpkgs"])).stderr).toContain("is mentioned in a.nix");
  });

  test("killed before any one rename, both files are old or, after the next command, both new", async () => {
    const { world } = await withDuplicate();
    const files = () => ({
      "ours/flake.nix": world.read("ours/flake.nix"),
      "ours/flake.lock": world.read("ours/flake.lock"),
    });
    const old = files();
    await world.succeed(["inputs", "follow"]);
    const fresh = files();
    world.write({
      "kill.cjs": `const fs = require("node:fs"), rename = fs.renameSync; let left = Number(process.env.RENAMES);
        fs.renameSync = (...args) => (left-- === 0 ? process.kill(process.pid, "SIGKILL") : rename(...args));`,
    });
    const seen = new Set();
    for (let renames = 0, code = null; code === null; renames++) {
      world.write(old);
      const env = { RENAMES: String(renames), NODE_OPTIONS: `--require ${world.path("kill.cjs")}` };
      ({ code } = await world.dendra(["inputs", "follow"], { cwd: "ours", env }));
      await world.succeed(["lock", "--check"]);
      expect([old, fresh]).toContainEqual(files());
      expect(readdirSync(world.path("ours")).sort()).toEqual(["flake.lock", "flake.nix"]);
      if (code === null) seen.add(files()["ours/flake.nix"]);
    }
    expect(seen.size).toBe(2);
  });
});

describe("files as people save them", () => {
  const utf16 = (text: string) => Buffer.from(`\ufeff${text}`, "utf16le");
  test.each<[string, (text: string) => Buffer, string]>([
    ["CRLF", (text) => Buffer.from(text.replaceAll("\n", "\r\n")), ""],
    [
      "a byte-order mark",
      (text) => Buffer.from(`\ufeff${text}`),
      "flake.nix starts with a byte-order mark, so Nix will reject it",
    ],
    ["UTF-16", utf16, "flake.lock is saved as UTF-16, so Nix will reject it"],
    ["Latin-1", (text) => Buffer.from(text.replace("the app", "thé app"), "latin1"), ""],
    ["no final newline", (text) => Buffer.from(text.trimEnd()), ""],
  ])("%s", async (_, save, warning) => {
    const { world } = await withDuplicate();
    const untidy = {
      "ours/flake.nix": save(world.read("ours/flake.nix")),
      "ours/flake.lock": save(world.read("ours/flake.lock")),
    };
    await world.succeed(["inputs", "follow"]);
    const clean = [world.read("ours/flake.nix"), world.lockText()];
    world.write(untidy);
    const { stderr } = await world.succeed(["lock", "--check"]);
    expect(stderr).toEqual(warning ? expect.stringContaining(warning) : "");
    await world.succeed(["inputs", "follow"]);
    expect([readFileSync(world.path("ours/flake.nix")), world.lockText()]).toEqual([save(clean[0]), clean[1]]);
  });
});

describe("lock --resolve", () => {
  /** Two branches update `a` and `b` crosswise, and the one with the older `c` changes its declaration. */
  async function conflicted(style: string) {
    const world = new FlakeWorld();
    const c = await world.publish("c");
    for (const name of ["a", "b"]) await world.publish(name);
    const declare = (query = "") => world.declare(`a.url = <a>;\nb.url = <b>;\nc.url = <c${query}>;`);
    const git = (...args: string[]) =>
      world.run("git", ["-c", `merge.conflictStyle=${style}`, ...args], { cwd: "ours" });
    declare();
    await world.succeed(["lock"]);
    await world.commit("ours");
    const advance = async (input: string) => {
      const rev = await world.publish(input);
      await world.succeed(["update", input]);
      await world.commit("ours");
      return rev;
    };
    await git("checkout", "-b", "other");
    declare(`?rev=${c}`);
    await advance("a");
    await git("checkout", "main");
    const [a] = [await advance("a"), await advance("b"), await advance("c")];
    await git("checkout", "other");
    const b = await advance("b");
    expect((await git("merge", "main")).stdout).toContain("Merge conflict in flake.lock");
    return { world, expected: [a, b, c] };
  }

  test("other commands name the conflict and leave it; --resolve takes the newer pins that fit", async () => {
    const { world, expected } = await conflicted("merge");
    await world.run("rm", ["-rf", world.path("up"), `${world.home}/.cache`]);
    for (const command of ["lock", "update"])
      expect(await world.refuse([command])).toMatchObject({ code: "lock-conflict" });
    await world.succeed(["lock", "--resolve"]);
    expect(["a", "b", "c"].map((input) => world.rev(input))).toEqual(expected);
    await world.succeed(["lock", "--check"]);
  });

  test("when the markers give no whole lock, the hint brings git's two back", async () => {
    const { world, expected } = await conflicted("merge");
    world.write({ "ours/flake.lock": world.read("ours/flake.lock").replace('"b": "b"', '"b": "b_2"') });
    await world.git(["add", "flake.lock"], { cwd: "ours" });
    const { hint } = await world.refuse(["lock", "--resolve"]);
    await world.git(hint.split("`")[1].split(" ").slice(1), { cwd: "ours" });
    await world.succeed(["lock", "--resolve"]);
    expect(["a", "b", "c"].map((input) => world.rev(input))).toEqual(expected);
  });

  test("from the markers alone", async () => {
    const { world, expected } = await conflicted("diff3");
    await world.git(["add", "flake.lock"], { cwd: "ours" });
    await world.succeed(["lock", "--resolve"]);
    expect(["a", "b", "c"].map((input) => world.rev(input))).toEqual(expected);
  });
});

describe("finding the flake", () => {
  test("from below, in a subfolder of a repository without a commit; git then sees the lock", async () => {
    const world = new FlakeWorld();
    await world.publish("lib");
    world.write({ "my répo/nix/flake.nix": world.expand(flakeNix("lib.url = <lib>;")), "my répo/nix/deep/x": "" });
    await world.git(["init", "--quiet"], { cwd: "my répo" });
    expect(await world.dendra(["lock", "--flake", "./my répo/nix"])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("git add flake.nix"),
    });
    await world.git(["add", "nix/flake.nix"], { cwd: "my répo" });
    await world.succeed(["lock"], "my répo/nix/deep");
    expect(await world.git(["ls-files"], { cwd: "my répo" })).toBe("nix/flake.lock\nnix/flake.nix");
  });

  test("a git revision can be read but not changed", async () => {
    const world = new FlakeWorld();
    await world.publish("lib");
    const rev = await world.publish("app", "lib.url = <lib>;");
    const { code, stdout } = await world.dendra(["lock", "--json", "--flake", `${world.url("app")}?rev=${rev}`]);
    expect([code, JSON.parse(stdout).error.code]).toEqual([1, "read-only-flake"]);
  });
});

test("inputs does not advise a follows for a copy that was asked for", async () => {
  const { world } = await withDuplicate();
  world.declare("app.url = <app>;\napp.inputs.packages.url = <pkgs>;\nnixpkgs.url = <pkgs>;");
  await world.succeed(["lock"]);
  const { stdout } = await world.succeed(["inputs"]);
  expect(stdout).toContain("is locked 2 times");
  expect(stdout).not.toContain("inputs follow");
});

describe("--commit-lock-file", () => {
  async function committedFlake(files = {}) {
    const world = new FlakeWorld();
    await world.publish("a");
    world.declare("a.url = <a>;");
    world.both(files);
    await world.commit("ours");
    return world;
  }

  test("says that an ignored lock is left out, and commits one that is tracked all the same", async () => {
    const world = await committedFlake({ ".gitignore": "*.lock" });
    expect((await world.succeed(["lock", "--commit-lock-file"])).stderr).toContain(
      "git ignores flake.lock, so Nix will not see it, and it is not committed",
    );
    await world.git(["add", "--force", "flake.lock"], { cwd: "ours" });
    await world.publish("a");
    await world.succeed(["update", "--commit-lock-file"]);
    expect(await world.git(["show", "HEAD:flake.lock"], { cwd: "ours" })).toBe(world.lockText()?.trim());
  });

  test.skipIf(process.getuid?.() !== 0)("as root leaves nothing of root's in a user's repository", async () => {
    const world = await committedFlake();
    await world.run("rm", ["-r", "ours/.git/logs"]);
    await world.run("chown", ["-R", "1234:1234", "ours"]);
    expect((await world.succeed(["lock", "--commit-lock-file"])).stderr).toContain("committed it");
    expect(await world.run("find", ["ours", "!", "-user", "1234"])).toMatchObject({ code: 0, stdout: "" });
  });
});
