import { rmSync } from "node:fs";
import { describe, expect, onTestFinished, test } from "vitest";
import { renderMarkdown } from "../../cli/commands/inputs/render-markdown.ts";
import { flakeFiles } from "../modules/support.ts";
import { FlakeWorld, flakeNix } from "../support/flakes.ts";
import { Forge } from "../support/forge.ts";
import { hasNix } from "../support/sandbox.ts";

async function online() {
  const world = new FlakeWorld();
  const forge = await Forge.start(world);
  onTestFinished(() => forge.close());
  let version = 0;
  const release = (repo: string, options = {}, inputs = "") =>
    forge.commit(`github.com/o/${repo}`, { "flake.nix": flakeNix(inputs), version: String(version++) }, options);
  return { world, forge, release };
}

/** `a` and `b` are locked, and both have moved since. */
async function behind() {
  const { world, forge, release } = await online();
  const old = { a: await release("a"), b: await release("b") };
  world.declare('a.url = "github:o/a";\nb.url = "github:o/b";');
  await world.succeed(["lock"]);
  const latest = { a: await release("a"), b: await release("b") };
  forge.reset();
  return { world, forge, release, old, latest };
}

describe("update", () => {
  test("prints revisions, dates and a link, and --dry-run writes nothing", async () => {
    const { world, forge, old, latest } = await behind();
    const { stdout } = await world.succeed(["update", "a", "--dry-run"]);
    expect(stdout).toBe(
      `~ a  ${old.a.slice(0, 7)} (2023-11-15) → ${latest.a.slice(0, 7)} (2023-11-17)\n     https://github.com/o/a/compare/${old.a}...${latest.a}\n`,
    );
    expect(world.rev("a")).toBe(old.a);
    expect(forge.urls(/commits/)).toHaveLength(1);
  });

  test("an input that has not moved is not downloaded, even with an empty cache", async () => {
    const { world, forge, release } = await online();
    await release("a");
    await release("b", {}, 'a.url = "github:o/a";');
    world.declare('a.url = "github:o/a"; b.url = "github:o/b"; b.inputs.a.follows = "a";');
    await world.succeed(["lock"]);
    const moved = await release("a");
    rmSync(`${world.home}/.cache`, { recursive: true });
    forge.reset();
    await world.succeed(["update"]);
    expect(forge.urls(/archive|tarball/)).toEqual([`https://github.com/o/a/archive/${moved}.tar.gz`]);
  });

  test("nor is a channel whose immutable URL is the same", async () => {
    const { world, forge, release } = await online();
    const point = async () => {
      const archive = `https://github.com/o/pkgs/archive/${await release("pkgs")}.tar.gz`;
      forge.serve("https://example.org/channel.tar.gz", "", {
        status: 302,
        headers: { location: archive, link: `<${archive}>; rel="immutable"` },
      });
      return archive;
    };
    await point();
    world.declare('pkgs.url = "https://example.org/channel.tar.gz";');
    await world.succeed(["lock"]);
    rmSync(`${world.home}/.cache`, { recursive: true });
    forge.reset();
    await world.succeed(["update"]);
    expect(new Set(forge.requests.map(({ method }) => method))).toEqual(new Set(["HEAD"]));
    const moved = await point();
    expect(JSON.parse((await world.succeed(["outdated", "--json"])).stdout).inputs).toMatchObject([
      { status: "outdated", latest: { url: moved } },
    ]);
    await world.succeed(["update"]);
    expect(world.node("pkgs")?.locked.url).toBe(moved);
  });

  test("--preview shows what the new lock does to a host", async () => {
    const world = new FlakeWorld();
    const publish = (port: number) =>
      world.publish("web", "", { files: { "module.nix": `{ environment.etc.port.text = "${port}\\n"; }` } });
    const old = await publish(80);
    world.both(
      flakeFiles(
        '{ nixosConfigurations.box = inputs.nixpkgs.lib.nixosSystem { modules = [ "${inputs.web}/module.nix" ]; }; }',
      ),
    );
    await world.succeed(["inputs", "add", world.url("web"), "--no-flake", "--offline"]);
    await publish(443);
    const { stdout } = await world.succeed(["update", "web", "--preview", "--builtin", "--offline", "--dry-run"]);
    expect(stdout).toMatch(/== os:box\n.*\/etc\/port\n.*-80\n +\+443\n/s);
    expect(world.rev("web")).toBe(old);
  });

  test("one failure stops everything, unless --keep-going", async () => {
    const { world, forge, old, latest } = await behind();
    forge.fault(/o\/a\//, { status: 404 });
    expect(await world.refuse(["update"])).toMatchObject({
      message: expect.stringContaining("input 'a'"),
      location: { line: 3 },
    });
    const { code, stdout } = await world.ours(["update", "--keep-going", "--json"]);
    expect([code, JSON.parse(stdout).failures.map(({ input }) => input)]).toEqual([1, ["a"]]);
    expect([world.rev("a"), world.rev("b")]).toEqual([old.a, latest.b]);
  });

  test("a frozen input stays, and a mistyped one is named", async () => {
    const { world, old, latest } = await behind();
    world.write({ "ours/.dendrarc": 'frozen = ["a"]' });
    expect(await world.refuse(["update", "a"])).toMatchObject({ code: "frozen-input" });
    expect(await world.refuse(["update", "--exclude", "bb"])).toMatchObject({
      code: "unknown-input",
      hint: "Did you mean 'b'?",
    });
    await world.succeed(["update"]);
    expect([world.rev("a"), world.rev("b")]).toEqual([old.a, latest.b]);
  });

  test("--exclude holds an input beneath one that moves", async () => {
    const { world, release } = await online();
    const held = await release("lib");
    await release("app", {}, 'lib.url = "github:o/lib";');
    world.declare('app.url = "github:o/app";');
    await world.succeed(["lock"]);
    const [, app] = [await release("lib"), await release("app", {}, 'lib.url = "github:o/lib";')];
    await world.succeed(["update", "--exclude", "app/lib"]);
    expect([world.rev("app"), world.rev("app/lib")]).toEqual([app, held]);
  });

  test("--markdown keeps a dependency's names as text", async () => {
    const { world, release, old } = await behind();
    const moved = await release("a", {}, '"x|`<b>\\n@me".follows = "";');
    const { stdout } = await world.succeed(["update", "a", "--markdown"]);
    expect(stdout.split("\n").slice(4)).toEqual([
      `| \`a\` | \`${old.a.slice(0, 7)} (2023-11-15)\` | \`${moved.slice(0, 7)} (2023-11-19)\` | [compare](https://github.com/o/a/compare/${old.a}...${moved}) |`,
      "| `a/x\\x7c\\x60\\x3cb> @me` | new | `follows a` |  |",
      "",
    ]);
  });

  test("a mirror from the user's settings is used and never shows in the lock; a repository's is ignored", async () => {
    const { world, forge } = await online();
    forge.serve("https://mirror.example.org/data.txt", "mirrored");
    world.declare('data = { url = "https://origin.example.org/data.txt"; flake = false; };');
    const settings = 'mirrors:\n  "https://origin.example.org/": https://mirror.example.org/\n';
    world.write({ "ours/.dendrarc": settings });
    expect(await world.ours(["update"])).toMatchObject({ code: 1, stderr: expect.stringContaining("are ignored") });
    expect(forge.urls(/mirror/)).toEqual([]);
    world.write({ [`${world.home}/.config/dendra/config.yaml`]: settings });
    await world.succeed(["lock"]);
    expect(world.node("data")?.locked.url).toBe("https://origin.example.org/data.txt");
  });
});

test("outdated reports revisions, tags and branches without downloading, and --tags follows its advice", async () => {
  const { world, forge, release } = await online();
  const pinned = await release("head");
  await release("tool", { tag: "v1.2.0" });
  await release("pkgs");
  await release("pkgs", { branch: "nixos-25.05" });
  const tagged = 'tool.url = "github:o/tool/v1.2.0"; slow.url = "git+https://github.com/o/tool?ref=refs/tags/v1.2.0";';
  world.declare(
    `head.url = "github:o/head"; pinned.url = "github:o/head/${pinned}"; pkgs.url = "github:o/pkgs/nixos-25.05"; ${tagged}`,
  );
  await world.succeed(["lock"]);
  const head = await release("head");
  for (const tag of ["v1.2.9", "v1.10.0", "v1.11.0-rc.1", "v2.0.0", "other-3.0.0"])
    await release("tool", { tag, annotated: true });
  for (const branch of ["nixos-25.11", "nixos-26.05-small", "release-26.05"]) await release("pkgs", { branch });
  world.write({ "ours/.dendrarc.json": '{ "tags": { "slow": "~1.2" } }' });
  forge.reset();
  const { inputs } = JSON.parse((await world.succeed(["outdated", "--json"])).stdout);
  expect(inputs).toMatchObject([
    { input: "head", status: "outdated", latest: { rev: head }, ageInDays: expect.any(Number) },
    { input: "pinned", status: "pinned" },
    { input: "pkgs", status: "outdated", newerBranch: "nixos-25.11" },
    { input: "slow", allowedTag: "v1.2.9", newerTag: "v2.0.0" },
    { input: "tool", allowedTag: "v1.10.0", newerTag: "v2.0.0" },
  ]);
  expect(forge.urls(/archive|tarball/)).toEqual([]);
  expect(await world.ours(["outdated", "--exit-code"])).toMatchObject({
    code: 1,
    stdout: expect.stringContaining("tag v1.10.0, tag v2.0.0 (out of range)"),
  });
  const before = world.read("ours/flake.nix");
  await world.succeed(["update", "--tags"]);
  expect(world.read("ours/flake.nix")).toBe(
    before.replace("tool/v1.2.0", "tool/v1.10.0").replace("tags/v1.2.0", "tags/v1.2.9"),
  );
  await world.succeed(["lock", "--check"]);
});

describe.skipIf(!hasNix)("with forge references, Nix accepts", () => {
  test("a pin made offline, and the unpin that brings the branch back", async () => {
    const { world, forge, release } = await online();
    const old = await release("a");
    world.declare('a.url = "github:o/a/main";\nb = { type = "github"; owner = "o"; repo = "a"; ref = "main"; };');
    await world.agree();
    const before = world.read("ours/flake.nix");
    const latest = await release("a", { tag: "v2" });
    forge.reset();
    for (const name of ["a", "b"]) await world.succeed(["inputs", "pin", name]);
    expect(forge.urls()).toEqual([]);
    expect(world.read("ours/flake.nix")).toContain(`a.url = "github:o/a/${old}"; # pinned from github:o/a/main\n`);
    world.synchronise();
    await world.agree(["update"]);
    expect([world.rev("a"), world.rev("b")]).toEqual([old, old]);
    await world.succeed(["inputs", "pin", "a", "v2"]);
    expect(world.rev("a")).toBe(latest);
    for (const name of ["a", "b"]) await world.succeed(["inputs", "unpin", name]);
    expect(world.read("ours/flake.nix")).toBe(before);
    await world.expectNixAccepts();
  });

  test("a dependency that asks for self.submodules, which Nix's own lock would not survive (NixOS/nix issue 13571)", async () => {
    const { world, release } = await online();
    await release("a", {}, "self.submodules = true;");
    world.declare('a.url = "github:o/a";');
    expect((await world.succeed(["lock"])).stderr).toContain("which a 'github' reference cannot fetch");
    await world.expectNixAccepts();
  });
});

describe("nothing is lost", () => {
  /** Starts an update, and resolves once it has read the flake and is waiting for the forge. */
  async function slowUpdate(world: FlakeWorld, forge: Forge, input: string) {
    forge.latency = 1500;
    const outcome = world.ours(["update", input]);
    await expect.poll(() => forge.urls(new RegExp(`o/${input}/`)).length, { timeout: 60_000 }).toBeGreaterThan(0);
    return { outcome };
  }

  test.each(["flake.lock", "flake.nix"])("%s edited during an update", async (name) => {
    const { world, forge, old } = await behind();
    const { outcome } = await slowUpdate(world, forge, "a");
    const mine = `${world.read(`ours/${name}`)}\n`;
    world.write({ [`ours/${name}`]: mine });
    expect(await outcome).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(`${name} changed while Dendra was working`),
    });
    expect([world.read(`ours/${name}`), world.rev("a")]).toEqual([mine, old.a]);
  });

  test("of two updates at once, each either takes effect or says that it did not", async () => {
    const { world, forge, latest } = await behind();
    const runs = await Promise.all(["a", "b"].map((input) => slowUpdate(world, forge, input)));
    const codes = await Promise.all(runs.map(async ({ outcome }) => (await outcome).code));
    expect(codes).toContain(0);
    expect(codes).toEqual(["a", "b"].map((input) => (world.rev(input) === latest[input] ? 0 : 1)));
  });
});

test("a long preview is cut to what a pull request can hold", () => {
  const body = renderMarkdown({ changes: [], failures: [] }, Array(10_000).fill("a changed option").join("\n"));
  expect(body.length).toBeLessThan(65_536);
  expect(body).toMatch(/a changed option\n… and \d+ more lines\n```$/);
});

test("Nix's flags do what they do there", async () => {
  const { world, old, latest } = await behind();
  await world.succeed(["update", "--no-write-lock-file", "--refresh", "--accept-flake-config"]);
  await world.succeed(["lock", "--update-input", "b"]);
  expect([world.rev("a"), world.rev("b")]).toEqual([old.a, latest.b]);
  await world.succeed(["lock", "--no-update-lock-file"]);
  world.declare('a.url = "github:o/a";');
  expect((await world.ours(["lock", "--no-update-lock-file"])).code).toBe(1);
  expect(world.rev("b")).toBe(latest.b);
});

test("unpin moves an input to another branch, and pin takes a git remote's short hash", async () => {
  const { world, release } = await online();
  await release("b");
  const inner = 'b.url = "github:o/b";';
  const first = await release("a", {}, inner);
  await release("a", {}, inner);
  const next = await release("a", { branch: "next" }, inner);
  world.declare('a.url = "github:o/a/main";\ng.url = "git+https://github.com/o/a";');
  await world.succeed(["inputs", "unpin", "a", "next"]);
  await world.succeed(["inputs", "pin", "g", next.slice(0, 7)]);
  expect(world.read("ours/flake.nix")).toContain('a.url = "github:o/a/next";');
  expect([world.rev("a"), world.rev("g")]).toEqual([next, next]);
  expect((await world.refuse(["inputs", "pin", "g", first.slice(0, 7)])).hint).toBe(
    "Give all 40 digits of the commit.",
  );
  expect((await world.refuse(["inputs", "pin", "a/b"])).message).toContain("is declared by a dependency");
});
