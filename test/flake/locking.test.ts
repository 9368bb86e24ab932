import { describe, expect, test } from "vitest";
import { FlakeWorld, flakeNix } from "../support/flakes.ts";
import { hasNix } from "../support/sandbox.ts";

/** `app` has locked `lib`, which has since moved on. */
async function appWithOldLib() {
  const world = new FlakeWorld();
  const pinned = await world.publish("lib");
  await world.publish("app", "lib.url = <lib>;", { lock: true });
  return { world, pinned, latest: await world.publish("lib") };
}

describe.skipIf(!hasNix)("the same bytes as Nix", () => {
  test("a dependency's own lock is honoured by lock and update, but not by updating that input", async () => {
    const { world, pinned, latest } = await appWithOldLib();
    world.declare("app.url = <app>; lib.url = <lib>; data = { url = <lib>; flake = false; };");
    await world.agree();
    expect([world.rev("app/lib"), world.rev("lib")]).toEqual([pinned, latest]);
    await world.agree(["update", "app/lib"]);
    expect(world.rev("app/lib")).toBe(latest);
    await world.agree(["update"]);
    expect(world.rev("app/lib")).toBe(pinned);
  });

  test("follows: chained, empty, into a dependency, and inside a dependency", async () => {
    const { world } = await appWithOldLib();
    await world.publish("suite", 'app.url = <app>; app.inputs.lib.follows = "lib"; lib.url = <lib>; me.follows = "";', {
      lock: true,
    });
    world.declare(
      'suite.url = <suite>; a.follows = "suite/app"; b.follows = "a/lib"; app.url = <app>; app.inputs.lib.follows = "";',
    );
    await world.agree();
    expect(world.node("suite")?.inputs.get("me")).toEqual(["suite"]);
    await world.agree();
  });

  test("a command-line override lasts, and one in flake.nix replaces the declaration", async () => {
    const { world, latest } = await appWithOldLib();
    const fork = await world.publish("fork");
    world.declare("app.url = <app>; other.url = <app>; other.inputs.lib.url = <fork>; lib.url = <lib>;");
    await world.agree([
      "lock",
      "--override-input",
      "app/lib",
      world.url("fork"),
      "--override-input",
      "lib",
      world.path("up/fork"),
    ]);
    await world.agree();
    expect(["app/lib", "other/lib", "lib"].map((input) => world.rev(input))).toEqual([fork, fork, fork]);
    await world.agree(["update", "lib"]);
    expect(world.rev("lib")).toBe(latest);
  });

  test("relative paths keep their spelling, and path literals are normalised", async () => {
    const { world } = await appWithOldLib();
    await world.publish("mono", 'part.url = "path:./part";', {
      lock: false,
      files: { "part/flake.nix": flakeNix("lib.url = <lib>;") },
    });
    world.both({
      "sub/flake.nix": flakeNix('up = { url = "path:../data"; flake = false; }; lib.url = <lib>;'),
      "data/x": "",
    });
    world.declare(
      'a.url = "path:./sub"; b.url = ./data/../sub; c = { url = "./data/"; flake = false; }; mono.url = <mono>; dir.url = <mono?dir=part>;',
    );
    await world.agree();
    await world.publish("lib");
    await world.agree();
    await world.agree(["update", "mono/part/lib", "a"]);
  });

  test("registry names, from declarations and from the arguments of outputs", async () => {
    const { world } = await appWithOldLib();
    const flakes = ["app", "lib"].map((id) => ({
      from: { type: "indirect", id },
      to: { type: "git", url: `file://${world.path(`up/${id}`)}` },
    }));
    world.write({ "registry.json": JSON.stringify({ version: 2, flakes }) });
    world.env.NIX_CONFIG += `\nflake-registry = ${world.path("registry.json")}`;
    world.declare('app.inputs.lib.follows = "lib"; named.url = "lib/main";', "{ self, lib ? null, ... }: { }");
    await world.agree();
  });

  test("devenv's placeholder, and an alias in a recursive set", async () => {
    const world = new FlakeWorld();
    const inputs = 'rec { root = { url = "file+file:///dev/null"; flake = false; }; devenv-root = root; }';
    world.both({ "flake.nix": `{ inputs = ${inputs}; outputs = _: { }; }` });
    await world.agree();
    expect(world.node("devenv-root")?.locked.url).toBe("file:///dev/null");
  });

  test("keys of odd and clashing names", async () => {
    const { world } = await appWithOldLib();
    const names = [
      "root",
      "lib_2",
      "10",
      "9",
      "é",
      "😀",
      "ｚ",
      "__proto__",
      'a\\"b',
      ...Array.from({ length: 10 }, (_, i) => `app${i}`),
    ];
    world.declare(names.map((name) => `"${name}".url = <app>;`).join("\n"));
    await world.agree();
  });

  test("self.submodules goes into the consumer's pin", async () => {
    const { world } = await appWithOldLib();
    await world.publish("modular", "self.submodules = true;");
    world.declare("modular.url = <modular>;");
    await world.agree();
    expect(world.node("modular")?.locked.submodules).toBe(true);
  });

  test("--exclude is an update of all the others", async () => {
    const { world } = await appWithOldLib();
    world.declare("app.url = <app>; lib.url = <lib>;");
    await world.agree();
    const [, app] = [await world.publish("lib"), await world.publish("app")];
    await world.agree(["update", "--exclude", "lib"], ["update", "app"]);
    expect(world.rev("app")).toBe(app);
  });

  test("no inputs make no file, and an equal lock of an older version is left alone", async () => {
    const { world } = await appWithOldLib();
    world.declare("");
    await world.agree();
    expect(world.lockText()).toBeUndefined();
    world.declare("lib.url = <lib>;");
    await world.agree();
    const old = JSON.stringify({ ...JSON.parse(world.read("ours/flake.lock")), version: 5 });
    world.both({ "flake.lock": old });
    await world.agree();
    expect(world.lockText()).toBe(old);
  });

  test("the commit of --commit-lock-file", async () => {
    const { world } = await appWithOldLib();
    world.declare('app.url = <app>; lib.url = <lib>; alias.follows = "lib";');
    await Promise.all([world.commit("ours"), world.commit("theirs")]);
    const logs = () =>
      Promise.all(["ours", "theirs"].map((cwd) => world.git(["log", "-1", "--format=%B", "--name-status"], { cwd })));
    for (const command of ["lock", "update"]) {
      await world.agree([command, "--commit-lock-file"]);
      const [ours, theirs] = await logs();
      expect(ours).toBe(theirs);
      expect(ours).toContain(command === "lock" ? "flake.lock: Add" : "flake.lock: Update");
      await world.publish("lib");
    }
  });
});

describe("refusals name the line and the fix", () => {
  test("a dangling follows", async () => {
    const { world } = await appWithOldLib();
    world.declare('lib.url = <lib>;\napp.url = <app>;\napp.inputs.lib.follows = "lbi";');
    expect(await world.refuse(["lock"])).toMatchObject({
      code: "dangling-follows",
      message: "input 'app/lib' follows 'lbi', but the flake has no input 'lbi'",
      hint: "Did you mean 'lib'?",
      location: { file: "flake.nix", line: 5 },
    });
  });

  test("a circular follows", async () => {
    const world = new FlakeWorld();
    world.declare('a.follows = "b";\nb.follows = "a";');
    expect(await world.refuse(["lock"])).toMatchObject({
      code: "circular-follows",
      message: "input 'a' follows 'b', which leads in a circle: b -> a -> b",
      location: { line: 3 },
    });
  });

  test("a circular import", async () => {
    const world = new FlakeWorld();
    await world.publish("a", "b.url = <b>;");
    await world.publish("b", "a.url = <a>;");
    world.declare("a.url = <a>;");
    expect(await world.refuse(["lock"])).toMatchObject({
      code: "circular-import",
      hint: expect.stringContaining("inputs.a.inputs.b.inputs.a.follows"),
    });
  });

  test("an input with uncommitted changes", async () => {
    const { world } = await appWithOldLib();
    world.write({ "up/lib/version": "dirty" });
    world.declare("lib.url = <lib>;");
    expect(await world.refuse(["lock"])).toMatchObject({ code: "unlocked-input", location: { line: 3 } });
  });

  test("a source without a flake.nix, and a relative path that leaves its tree", async () => {
    const { world } = await appWithOldLib();
    world.declare("lib.url = <lib?dir=nowhere>;");
    expect(await world.refuse(["lock"])).toMatchObject({
      code: "not-a-flake",
      message: "input 'lib': there is no «lib»/nowhere/flake.nix",
    });
    world.declare('lib.url = "path:../up/lib";');
    expect(await world.refuse(["lock"])).toMatchObject({ code: "outside-source", location: { line: 3 } });
  });

  test("inputs nested past the limit", async () => {
    const world = new FlakeWorld();
    for (let level = 0; level < 120; level++)
      world.both({ [`f${level}/flake.nix`]: flakeNix(`next.url = "path:../f${level + 1}";`) });
    world.declare('next.url = "path:./f0";');
    expect(await world.refuse(["lock"])).toMatchObject({ code: "input-limit" });
  });
});

test("an override of an input that does not exist only warns", async () => {
  const { world } = await appWithOldLib();
  world.declare('app.url = <app>; app.inputs.libs.follows = "";');
  const { stderr } = await world.succeed(["lock"]);
  expect(stderr).toContain("input 'app' has no input 'libs' to override");
  expect(stderr).toContain("Did you mean 'lib'?");
});

describe("lock --check", () => {
  test("says which inputs are stale and why, with their sources gone", async () => {
    const { world } = await appWithOldLib();
    world.declare(
      'app.url = <app>; app.inputs.lib.follows = "lib"; lib.url = <lib>; old.url = <lib>; plain.url = <lib>; same.url = <lib>;',
    );
    await world.succeed(["lock"]);
    await world.run("rm", ["-rf", world.path("up"), `${world.home}/.cache`]);
    expect((await world.succeed(["lock", "--check"])).stdout).toBe("flake.lock is up to date.\n");
    const before = world.lockText();
    world.declare(
      'app.url = <app>;\nlib.url = <lib?ref=next>;\nfresh.url = "github:o/r";\nplain = { url = <lib>; flake = false; };\nsame.url = <lib>;',
    );
    const { code, stdout } = await world.ours(["lock", "--check", "--json"]);
    expect(code).toBe(1);
    expect(JSON.parse(stdout).stale.map(({ input, reason, location }) => [input, reason, location?.line])).toEqual([
      ["app/lib", "follows-removed", 3],
      ["fresh", "missing", 5],
      ["lib", "changed", 4],
      ["old", "unused", undefined],
      ["plain", "changed", 6],
    ]);
    expect(world.lockText()).toBe(before);
  });

  test("with an override, passes only if the lock holds it", async () => {
    const { world } = await appWithOldLib();
    world.declare('lib.url = "github:o/lib";');
    const override = (name: string) => ["--offline", "--override-input", "lib", world.url(name)];
    await world.succeed(["lock", ...override("lib")]);
    await world.succeed(["lock", "--check", ...override("lib")]);
    expect(await world.ours(["lock", "--check", ...override("app")])).toMatchObject({
      code: 1,
      stdout: expect.stringContaining("input 'lib' has to be locked again"),
    });
  });

  test("trusts a dependency's own follows when its source is not at hand", async () => {
    const { world } = await appWithOldLib();
    await world.publish("suite", 'lib.url = <lib>; alias.follows = "lib";');
    world.declare("suite.url = <suite>;");
    await world.succeed(["lock"]);
    await world.run("rm", ["-rf", world.path("up"), `${world.home}/.cache`]);
    await world.succeed(["lock", "--check"]);
    expect((await world.succeed(["lock", "--offline"])).stderr).toBe("flake.lock is up to date.\n");
  });
});

test.each([
  ["github:o/r?branch=dev&dir=a", "branch", "Write ref=dev."],
  ["gitlab:o/r?shallow=1", "shallow", "Remove it. A gitlab reference takes only ref, rev, host, narHash, dir."],
  ["git+https://example.org/r?tag=v1&lfs=1", "tag", "Write ref=refs/tags/v1."],
  ["git+https://example.org/r?submodules=true&token=x", "submodules", "A switch is on only as submodules=1."],
])("a parameter that does nothing is pointed out in %s", async (url, name, hint) => {
  const world = new FlakeWorld();
  world.declare(`a.url = "${url}";`);
  for (const flag of ["--check", "--offline"]) {
    const { stderr } = await world.ours(["lock", flag]);
    expect(stderr.match(/^warning: .*/gm)).toEqual([`warning: the parameter '${name}' of input 'a' has no effect`]);
    expect(stderr).toContain(hint);
  }
});

test("--flake path: names the folder behind a symlink", async () => {
  const world = new FlakeWorld();
  world.declare("");
  await world.run("ln", ["-s", "ours", "link"]);
  expect(await world.refuse(["show", "--flake", `path:${world.path("link")}`])).toMatchObject({
    message: `'${world.path("link")}' is a symlink, which a path reference does not follow`,
    hint: `Name the folder itself: path:${world.path("ours")}.`,
  });
});
