import { existsSync, mkdirSync, readdirSync, readlinkSync, realpathSync, symlinkSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { findProgram } from "../../failsafe/program.ts";
import { quoteWords } from "../../profiles/machines/shell-words.ts";
import { dendraScript, hasNix, pathWithoutNix } from "../support/sandbox.ts";
import { type Spec, Station, until } from "./support/station.ts";

const hasScript = process.platform === "linux" && findProgram("script") !== undefined;

const first: Spec = { label: "one", files: { ".a": "a1\n", ".config/old": "old\n" }, packages: ["jq-1.7", "less-6"] };
const second: Spec = { label: "two", files: { ".a": "a2\n", ".config/new": "new\n" }, packages: ["jq-1.8", "fd-9"] };
const firstFiles = { ".a": "-> a1\n", ".config/old": "-> old\n" };
const secondFiles = { ".a": "-> a2\n", ".config/new": "-> new\n" };

function stationWith(ada: Spec): Station {
  const station = new Station();
  station.declare({ homes: { ada } });
  return station;
}

/** A station that has switched to `first`, and whose flake now says `next`. */
async function switched(next: Spec): Promise<Station> {
  const station = stationWith(first);
  await station.json(["home", "switch"]);
  station.declare({ homes: { ada: next } });
  return station;
}

test("without Nix, the commands say so and point to --files-only", async () => {
  const station = stationWith(first);
  for (const args of [
    ["home", "switch"],
    ["home", "build"],
    ["home", "rollback"],
    ["os", "switch"],
  ]) {
    const { error } = await station.json(args, 1, { PATH: pathWithoutNix });
    expect(error).toMatchObject({ code: "nix-missing", hint: expect.stringContaining("--files-only") });
  }
});

describe.skipIf(!hasNix)("home switch", () => {
  test("previews, builds, sets the profile and activates", async () => {
    const station = await switched(second);
    const dry = await station.json(["home", "switch", "--dry-run"]);
    expect(dry.changes.packages).toEqual([
      { name: "fd", before: null, after: "9" },
      { name: "jq", before: "1.7", after: "1.8" },
      { name: "less", before: "6", after: null },
    ]);
    expect(dry.changes.files).toMatchObject([
      { path: "~/.a", status: "changed", patch: expect.stringContaining("-a1\n+a2") },
      { path: "~/.config/new", status: "added" },
      { path: "~/.config/old", status: "removed" },
    ]);
    expect(readdirSync(station.store).filter((name) => name.endsWith("-fd-9"))).toEqual([]);

    const result = await station.json(["home", "switch"]);
    expect(result).toMatchObject({ status: "switched", generation: 2, previous: 1, derivation: dry.derivation });
    expect(realpathSync(station.homeProfile)).toBe(result.path);
    expect(station.homeFiles()).toEqual(secondFiles);
    expect(station.homeActivations()).toEqual(["one --driver-version 1", "two --driver-version 1"]);
    expect(await station.nixGenerations(station.homeProfile)).toBe("1 2*");
    expect(await station.json(["home", "diff", "1", "2"])).toEqual(dry.changes);
    expect(await station.json(["home", "diff"])).toMatchObject({ packages: [], files: [] });
  });

  test("a home with no configuration switches, and its changes come from what was built", async () => {
    const station = await switched({ ...second, bare: true });
    const { code, stdout, stderr } = await station.dendra(["home", "switch"]);
    expect(stderr).toBe("no preview of ada before it is built: it does not declare its packages and files\n");
    expect([code, stdout]).toEqual([0, expect.stringMatching(/jq.*1\.7.*1\.8.*switched to generation 2/s)]);
  });

  test("picks USER@HOST before USER, and takes any name after a #", async () => {
    const station = new Station();
    const odd = "a.b c%d é";
    const homes = { ada: { label: "plain" }, [`ada@${hostname()}`]: { label: "here" }, [odd]: { label: "odd" } };
    station.declare({ homes }, "my flake");
    await station.json(["home", "switch", "--flake", "./my flake"]);
    await station.json(["home", "switch", "--flake", `./my flake#${odd}`]);
    expect(station.homeActivations()).toEqual(["here --driver-version 1", "odd --driver-version 1"]);
    const { error } = await station.json(["home", "switch", "adda", "--flake", "./my flake"], 1);
    expect(error).toMatchObject({ code: "unknown-target", hint: expect.stringContaining("Did you mean 'ada'?") });
  });

  test("falls back to the flake in ~/.config/home-manager", async () => {
    const station = new Station();
    station.declare({ homes: { ada: first } }, "../home/.config/home-manager");
    const { path } = await station.json(["home", "build"]);
    expect(readlinkSync(station.path("result"))).toBe(path);
    expect(station.homeActivations()).toEqual([]);
  });

  test("lists every collision before the profile moves, with a way out of each", async () => {
    const files = { ".file": "x", ".link": "x", ".taken": "x", ".same": "x", ".forced": "x", "blocked/a": "x" };
    const station = stationWith({ label: "one", files, force: [".forced"] });
    station.writeHome({
      ".file": "mine",
      ".taken": "mine",
      ".taken.bak": "older",
      ".same": "x",
      ".forced": "mine",
      blocked: "",
    });
    symlinkSync(".file", join(station.home, ".link"));
    const before = station.homeFiles();
    const found = async (...flags: string[]) => {
      const { error } = await station.json(["home", "switch", ...flags], 1);
      return error.data.collisions.map(({ kind, path }) => `${kind} ${path}`);
    };
    expect(await found()).toEqual(["file .file", "link .link", "file .taken", "parent blocked/a"]);
    expect(await found("-b", "bak", "--dry-run")).toEqual(["link .link", "backup .taken", "parent blocked/a"]);
    expect((await station.dendra(["home", "switch"])).stderr).toContain(`Remove it (rm ${station.home}/.link)`);
    expect(station.homeFiles()).toEqual(before);
    expect([await station.nixGenerations(station.homeProfile), station.homeActivations()]).toEqual(["", []]);
  });

  test("a built generation says itself which files are forced", async () => {
    const station = stationWith({ label: "one", bare: true, files: { "it's": "x", b: "x" }, force: ["it's"] });
    station.writeHome({ "it's": "mine", b: "mine" });
    expect((await station.json(["home", "switch"], 1)).error.data.collisions).toMatchObject([{ path: "b" }]);
  });

  test("passes -b and -B on to activation, and keeps DRY_RUN from it", async () => {
    const station = stationWith({ ...first, before: "[ -z ${DRY_RUN+set} ]" });
    station.writeHome({ ".a": "mine" });
    const { backups } = await station.json(["home", "switch", "-b", "b k"], 0, { DRY_RUN: "" });
    expect(backups).toEqual([{ path: ".a", to: ".a.b k" }]);
    station.declare({ homes: { ada: second } });
    station.writeHome({ ".config/new": "also mine" });
    await station.json(["home", "switch", "-B", `mv -t ${station.home}`]);
    expect(station.homeFiles()).toEqual({ ...secondFiles, ".a.b k": "mine", new: "also mine" });
  });

  test("a failed build shows its log and changes nothing", async () => {
    const station = await switched({ ...second, build: "echo the compiler wept; exit 3" });
    const { error } = await station.json(["home", "switch"], 1);
    expect(error).toMatchObject({ code: "build-failed", message: expect.stringContaining("> the compiler wept") });
    expect([await station.nixGenerations(station.homeProfile), station.homeFiles()]).toEqual(["1*", firstFiles]);
  });

  test("a failed activation is undone: profile, links and backups", async () => {
    const files = { ...second.files, ".mine": "managed" };
    const station = await switched({ ...second, files, after: "echo no such service; exit 7" });
    station.writeHome({ ".mine": "mine" });
    const { code, stderr } = await station.dendra(["home", "switch", "-b", "bak"]);
    expect([code, stderr]).toEqual([
      1,
      expect.stringMatching(/no such service.*exit status 7; generation 1 was restored/s),
    ]);
    expect(station.homeFiles()).toEqual({ ...firstFiles, ".mine": "mine" });
    expect(station.homeActivations().map((line) => line.split(" ")[0])).toEqual(["one", "two", "one"]);
    expect(await station.nixGenerations(station.homeProfile)).toBe("1*");
  });

  test("a failed first activation leaves no profile and no link", async () => {
    const station = stationWith({ ...first, after: "exit 1" });
    expect((await station.json(["home", "switch"], 1)).error.code).toBe("activation-failed");
    expect([await station.nixGenerations(station.homeProfile), station.homeFiles()]).toEqual(["", {}]);
  });

  test.each(["Ctrl-C", "SIGTERM"])("%s during activation restores the previous generation", async (how) => {
    const station = await switched({ ...second, after: 'touch "$HOME/../begun"; sleep 600' });
    const { child, pressControlC, ended } = station.start(["home", "switch"]);
    await until(() => existsSync(join(station.root, "begun")));
    if (how === "Ctrl-C") pressControlC();
    else child.kill("SIGTERM");
    expect(await ended).toMatchObject({ code: 130, stderr: expect.stringContaining("generation 1 was restored") });
    expect([await station.nixGenerations(station.homeProfile), station.homeFiles()]).toEqual(["1*", firstFiles]);
  });

  test("Ctrl-C during the build changes nothing", async () => {
    const station = new Station();
    station.declare({ homes: { ada: { ...first, build: `touch ${station.root}/begun; sleep 600` } } });
    const { pressControlC, ended } = station.start(["home", "switch"]);
    await until(() => existsSync(join(station.root, "begun")));
    pressControlC();
    expect(await ended).toMatchObject({ code: 130, stderr: expect.stringMatching(/^error: interrupted$/m) });
    expect([await station.nixGenerations(station.homeProfile), station.homeActivations()]).toEqual(["", []]);
  });

  test("a second switch waits for the first", async () => {
    const station = new Station();
    const after = 'while [ ! -e "$HOME/../go" ]; do sleep 0.1; done';
    station.declare({ homes: { slow: { ...first, after }, quick: second } });
    const slow = station.start(["home", "switch", "slow"]);
    await until(() => station.homeActivations().length > 0);
    const quick = station.start(["home", "switch", "quick"]);
    await until(() => quick.stderr().includes("waiting for another Dendra"));
    expect(station.homeActivations()).toHaveLength(1);
    writeFileSync(join(station.root, "go"), "");
    expect([(await slow.ended).code, (await quick.ended).code]).toEqual([0, 0]);
    expect([await station.nixGenerations(station.homeProfile), station.homeFiles()]).toEqual(["1 2*", secondFiles]);
  });

  test("activates a specialisation while the profile holds the base", async () => {
    const station = stationWith({ ...first, specialisations: { "dark mode": second } });
    const { error } = await station.json(["home", "switch", "-c", "light"], 1);
    expect(error).toMatchObject({ code: "no-specialisation", hint: "The specialisations are dark mode." });
    const { path } = await station.json(["home", "switch", "--specialisation", "dark mode"]);
    expect([realpathSync(station.homeProfile), station.homeFiles()]).toEqual([path, secondFiles]);
    expect(await station.json(["home", "generations"])).toMatchObject([{ id: 1, current: true, active: true }]);
  });

  test("a generation from before gen-version gets no flag", async () => {
    const station = stationWith({ ...first, legacy: true });
    await station.json(["home", "switch"]);
    expect([station.homeActivations(), await station.nixGenerations(station.homeProfile)]).toEqual([["one"], "1*"]);
  });

  test("passes flags on to Nix, and says when Nix builds something other than the preview", async () => {
    const station = stationWith({ ...first, build: "echo from the builder" });
    const tell = `pure = builtins.getEnv "FLAVOUR" == ""; in import ./generations.nix (spec // (if pure then { } else { homes.ada.label = "impure"; }))`;
    station.write({
      "flake.nix": `{ outputs = _: let spec = builtins.fromJSON (builtins.readFile ./spec.json); ${tell}; }`,
    });
    expect((await station.dendra(["home", "switch", "--", "-L"])).stderr).toContain(
      "home-manager-generation> from the builder\n",
    );
    const differing = station.dendra(["home", "switch", "--", "--no-pure-eval"], { env: { FLAVOUR: "x" } });
    expect((await differing).stderr).toContain("differs from the one previewed");
    const { error } = await station.json(["home", "switch", "--", "--no-such-flag"], 1);
    expect(error.message).toContain("unrecognised flag '--no-such-flag'");
  });

  test.skipIf(!hasScript)("asks on a terminal, and builds nothing unless the answer is yes", async () => {
    const station = stationWith(first);
    const answer = (input: string) =>
      station.run("script", ["-qec", quoteWords([process.execPath, dendraScript, "home", "switch"]), "/dev/null"], {
        input,
      });
    expect(await answer("n\n")).toMatchObject({
      code: 1,
      stdout: expect.stringMatching(/jq.*Switch to ada\?.*Nothing was changed/s),
    });
    expect(existsSync(station.store)).toBe(false);
    expect((await answer("y\n")).code).toBe(0);
    expect(station.homeFiles()).toEqual(firstFiles);
  });

  test("warns when the NixOS module manages the home", async () => {
    const station = stationWith(first);
    const units = join(station.systemProfile, "etc/systemd/system");
    mkdirSync(units, { recursive: true });
    writeFileSync(join(units, "home-manager-ada.service"), "");
    expect((await station.dendra(["home", "switch", "--dry-run"])).stderr).toContain("NixOS module already manages");
  });
});

describe.skipIf(!hasNix)("home generations", () => {
  test("roll back to any generation, and expire", async () => {
    const station = await switched(second);
    await station.json(["home", "switch"]);
    station.declare({ homes: { ada: { label: "three" } } });
    await station.json(["home", "switch"]);
    const generations = () => station.nixGenerations(station.homeProfile);

    await station.json(["home", "rollback", "--dry-run"]);
    expect(await generations()).toBe("1 2 3*");
    await station.json(["home", "rollback"]);
    expect([await generations(), station.homeFiles()]).toEqual(["1 2* 3", secondFiles]);
    await station.json(["home", "rollback", "1"]);
    expect([await generations(), station.homeFiles()]).toEqual(["1* 2 3", firstFiles]);
    expect((await station.json(["home", "rollback"], 1)).error.message).toBe(
      "there is no generation older than the current one, 1",
    );
    expect((await station.json(["home", "rollback", "9"], 1)).error.hint).toBe("The generations are 1, 2, 3.");

    const listed = await station.json(["home", "generations"]);
    expect(listed.map(({ id, current }) => [id, current])).toEqual([
      [3, false],
      [2, false],
      [1, true],
    ]);
    expect((await station.json(["home", "expire", "--older-than", "30d"])).expired).toEqual([]);
    await station.json(["home", "expire", "--keep", "1", "--dry-run"]);
    expect(await generations()).toBe("1* 2 3");
    await station.json(["home", "expire", "--keep", "1", "--gc"]);
    expect([await generations(), listed.map(({ path }) => existsSync(path))]).toEqual(["1* 3", [true, false, true]]);
  });
});

describe.skipIf(!hasNix)("from files-only to a full switch", () => {
  test("takes the links over, removes those it does not want, and gives them back if it fails", async () => {
    const station = stationWith(first);
    await station.json(["home", "switch", "--files-only"]);
    station.declare({ homes: { ada: { ...second, after: "exit 1" } } });
    await station.json(["home", "switch"], 1);
    expect(station.homeFiles()).toEqual(firstFiles);
    expect(readlinkSync(join(station.home, ".a"))).toContain("/.local/state/dendra/");

    station.declare({ homes: { ada: second } });
    await station.json(["home", "switch"]);
    expect(station.homeFiles()).toEqual(secondFiles);
    expect(readlinkSync(join(station.home, ".a"))).toContain(station.store);
    expect(await station.json(["home", "generations"])).toMatchObject([{ id: 1, current: true, version: "26.11" }]);
    expect(await station.json(["home", "generations", "--files-only"])).toMatchObject([{ id: 1, current: false }]);
  });
});
