import { chmodSync, existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { canServe, Remote } from "../../profiles/support/remote.ts";
import { Station } from "../../profiles/support/station.ts";
import { FlakeWorld, flakeNix } from "../../support/flakes.ts";
import { Forge } from "../../support/forge.ts";
import { hasNix, pathWithoutNix, Sandbox } from "../../support/sandbox.ts";
import { exampleFleet } from "./support.tsx";
import { hasTmux, Tmux } from "./tmux.ts";

const emptyFlake = { "flake.nix": "{ outputs = _: { }; }" };

function script(box: Sandbox, name: string, text: string): string {
  box.write({ [`../bin/${name}`]: `#!/bin/sh\n${text}\n` });
  chmodSync(box.path(`../bin/${name}`), 0o755);
  return box.path(`../bin/${name}`);
}

/** Two inputs on the forge. `a` gives a home its greeting, and has moved since it was locked. */
async function behind() {
  const world = new FlakeWorld();
  const forge = await Forge.start(world);
  onTestFinished(() => forge.close());
  const release = (name: string, greeting: string) =>
    forge.commit(`github.com/o/${name}`, { "flake.nix": flakeNix("", `_: { greeting = "${greeting}"; }`) });
  const [old] = [await release("a", "hello"), await release("b", "unused")];
  world.declare(
    'a.url = "github:o/a";\nb.url = "github:o/b";',
    "{ a, ... }: { homeConfigurations.ada.config.home.file.motd.text = a.greeting; }",
  );
  await world.succeed(["lock"]);
  return { world, forge, old, latest: await release("a", "goodbye") };
}

describe.skipIf(!hasTmux)("in a real terminal", () => {
  test("a newer revision fills in, is previewed, and is written after a yes", async () => {
    const { world, old, latest } = await behind();
    const tmux = await Tmux.start(world, { cwd: "ours" });
    await tmux.dendra();
    await tmux.see(`↑ ${latest.slice(0, 7)}`, /b .*up to date/);
    await tmux.type(" v");
    await tmux.see(
      new RegExp(`${old.slice(0, 7)}.* → ${latest.slice(0, 7)}`),
      "home:ada",
      "$ dendra update a --preview",
      "Write flake.lock?",
    );
    await tmux.type("n");
    await tmux.see("Nothing was changed.");
    expect(world.rev("a")).toBe(old);
    await tmux.type("u");
    await tmux.see("Write flake.lock?");
    await tmux.type("y");
    await tmux.see("Wrote flake.lock.", new RegExp(`a +${latest.slice(0, 7)} .*up to date`));
    expect(world.rev("a")).toBe(latest);
  });

  test("with the network down the views stay usable, and a stalled update can be cancelled", async () => {
    const { world, forge, old } = await behind();
    forge.fault(/./, { status: 404 });
    const tmux = await Tmux.start(world, { cwd: "ours" });
    await tmux.dendra();
    await tmux.see(/a .*not known/, /b .*not known/);
    await tmux.type("2");
    await tmux.see(/› ada +home/);
    forge.reset();
    forge.fault(/./, { stall: true });
    await tmux.type("1u");
    await tmux.see("$ dendra update a", "x cancel");
    await tmux.type("x");
    await tmux.see("Cancelled.");
    await tmux.type("q");
    expect([await tmux.restored(), world.rev("a")]).toEqual([0, old]);
  });

  test("an option is looked up, edited at its line, and refreshed", async () => {
    const box = await exampleFleet();
    const editor = script(
      box,
      "editor",
      'printf "editing %s: " "$1"; read zone; sed -i "s|time.timeZone = .*|time.timeZone = \\"$zone\\";|" "$2"',
    );
    const line =
      box
        .read("modules/profiles/base.nix")
        .split("\n")
        .findIndex((text) => text.includes("time.timeZone")) + 1;
    const tmux = await Tmux.start(box, { columns: 160, rows: 50 });
    await tmux.dendra(["--offline"], { EDITOR: editor });
    await tmux.type("4/timezone\r");
    await tmux.see(
      /time\.timeZone = "/,
      `modules/profiles/base.nix:${line}`,
      "$ dendra why gateway time.timeZone --offline",
    );
    await tmux.type("e");
    await tmux.see(`editing +${line}:`);
    expect(await tmux.modes()).toBe("alternate=0 cursor=1 wrap=1");
    await tmux.type("Asia/Tokyo\r");
    await tmux.see('time.timeZone = "Asia/Tokyo"');
    await tmux.type("e");
    await tmux.see("editing +");
    await tmux.press("C-c");
    await tmux.see("The editor ended with a signal.");
    await tmux.command("resize-window", "-x", "80", "-y", "24");
    await tmux.see(/^╭─ Why ─+ built-in ─╮$/m, /q quit\n$/);
    await tmux.type("q");
    expect(await tmux.restored()).toBe(0);
  });

  test("a home is switched files-only past a file in the way, compared, rolled back and expired", async () => {
    const box = new Station();
    const want = (text: string) =>
      box.write({
        "flake.nix": `{ outputs = _: { homeConfigurations.ada.config.home.file.motd.text = "${text}\\n"; }; }`,
      });
    const motd = () => readFileSync(join(box.home, "motd"), "utf8");
    want("one");
    box.writeHome({ motd: "mine" });
    const tmux = await Tmux.start(box);
    await tmux.dendra([], { PATH: pathWithoutNix });
    await tmux.type("2");
    await tmux.see("f files only");
    await tmux.type("f");
    await tmux.see("keeping each as FILE.backup?");
    await tmux.type("y");
    await tmux.see("+one", "Link 1 file?", "$ dendra home switch ada --files-only --backup-extension backup");
    expect(motd()).toBe("mine");
    await tmux.type("y");
    await tmux.see("ada is at generation 1.");
    want("two");
    await tmux.type("f");
    await tmux.see("-one", "+two", "Link 1 file?");
    await tmux.type("y");
    await tmux.see("ada is at generation 2.");
    expect(motd()).toBe("two\n");
    await tmux.type("5");
    await tmux.see(/› home files +2 .*current/, "From 1 to 2", "+two");
    await tmux.type("jb");
    await tmux.see("-two", "+one", "Activate generation 1?", "$ dendra home rollback 1 --files-only");
    await tmux.type("y");
    await tmux.see(/› home files +1 .*current/);
    expect([motd(), existsSync(join(box.home, "motd.backup"))]).toEqual(["one\n", true]);
    await tmux.type("d\x150\r");
    await tmux.see("Delete 1 generation (2)?");
    await tmux.type("y");
    await tmux.see("Deleted 1 generation (2).", "1 of 1");
  });

  test.skipIf(!hasNix)(
    "a host and a home are built and switched through Nix, and the host is rolled back",
    async () => {
      const station = new Station();
      station.declare({ hosts: { web: { label: "one", packages: ["nginx-1.26"] } } });
      await station.json(["os", "switch", "web"]);
      station.declare({
        hosts: { web: { label: "two", packages: ["nginx-1.28"] } },
        homes: { ada: { label: "first", files: { note: "hi\n" } } },
      });
      const tmux = await Tmux.start(station, { columns: 120, rows: 30 });
      await tmux.dendra();
      await tmux.type("2");
      await tmux.see("› web");
      await tmux.type("b");
      await tmux.see(`Built ${station.store}`);
      await tmux.type("s");
      await tmux.see("› root@web");
      await tmux.type("\x15\r");
      await tmux.see("1.26 → 1.28", "Build and switch web on this machine?");
      await tmux.type("y");
      await tmux.see("web on this machine is at generation 2.");
      await tmux.type("js");
      await tmux.see("+hi", "Switch to ada?");
      await tmux.type("y");
      await tmux.see("ada is at generation 1.");
      await tmux.type("5");
      await tmux.see(/home +1 .*current/, /system +2 .*current/);
      await tmux.type("Gb");
      await tmux.see("1.28 → 1.26", "Activate generation 1?");
      await tmux.type("y");
      await tmux.see(/system +1 .*current/);
      expect(station.systemActivations()).toEqual(["one switch", "two switch", "one switch"]);
      expect(station.homeFiles()).toMatchObject({ note: "-> hi\n" });
    },
  );

  test.skipIf(!canServe)("a host is switched over ssh, with a password for sudo that is never shown", async () => {
    const station = new Station();
    const remote = await Remote.start(station, "far");
    station.declare({ hosts: { web: { label: "one", packages: ["nginx-1.26"] } } });
    await station.json(["os", "switch", "web", "--target-host", "far"]);
    station.declare({ hosts: { web: { label: "two", packages: ["nginx-1.28"] } } });
    remote.requireSudo("open sesame");
    const tmux = await Tmux.start(station, { columns: 120, rows: 30 });
    await tmux.dendra();
    await tmux.type("2");
    await tmux.see("› web");
    const switchWith = async (password: string) => {
      await tmux.type("s");
      await tmux.see("› root@web");
      await tmux.type("\x15far\r");
      await tmux.see("Password for sudo");
      await tmux.type(password);
      await tmux.see(`› ${"*".repeat(password.length)}`);
      await tmux.type("\r");
      await tmux.see("1.26 → 1.28", "Build and switch web on far?", "--target-host far --ask-elevate-password");
      await tmux.type("y");
    };
    await switchWith("open barley");
    await tmux.see("sudo did not take that password");
    await tmux.type("q");
    const before = remote.logins();
    await switchWith("open sesame");
    await tmux.see("web on far is at generation 2.");
    // One for the work, and one that confirms it.
    expect([remote.activations(), remote.logins() - before]).toEqual([["one switch", "two switch"], 2]);
    await tmux.type("L");
    expect(await tmux.see("─ Log ─")).not.toContain("sesame");
    await tmux.type("qq");
    expect(await tmux.restored()).toBe(0);
    expect(await tmux.screen("-S", "-")).not.toContain("sesame");
  });

  test("ssh asks for a passphrase on the plain terminal, never across the screen", async () => {
    const world = new FlakeWorld();
    const rev = await world.publish("private");
    world.env.GIT_SSH_VARIANT = "simple";
    world.env.GIT_SSH = script(
      world,
      "ssh",
      `[ "$SSH_ASKPASS_REQUIRE" = force ] && { echo "Permission denied (publickey)." >&2; exit 255; }
       [ -e ~/unlocked ] || { printf "Passphrase: " > /dev/tty; head -n 1 /dev/tty > ~/unlocked; }
       exec sh -c "$2"`,
    );
    world.declare(`private.url = "git+ssh://localhost${world.path("up/private")}";`);
    const tmux = await Tmux.start(world, { cwd: "ours" });
    await tmux.dendra();
    await tmux.see("Press w to lock");
    await tmux.type("w");
    await tmux.see("Try again where git can ask for a password?");
    await tmux.type("y");
    await tmux.see("Passphrase:");
    expect(await tmux.modes()).toBe("alternate=0 cursor=1 wrap=1");
    await tmux.type("sesame\r");
    await tmux.see("Write flake.lock?");
    await tmux.type("y");
    await tmux.see("Wrote flake.lock.");
    expect([world.rev("private"), readFileSync(join(world.home, "unlocked"), "utf8")]).toEqual([rev, "sesame\n"]);
  });

  test("the terminal is restored however Dendra ends, and while it is suspended", async () => {
    const box = new Sandbox({
      ...emptyFlake,
      "../crash.cjs": 'process.on("SIGUSR2", () => { throw new TypeError("planted"); });',
    });
    const tmux = await Tmux.start(box);
    const endings: [() => unknown, number][] = [
      [() => tmux.type("q"), 0],
      [() => tmux.press("C-c"), 130],
      [() => process.kill(tmux.pid, "SIGTERM"), 130],
      [() => process.kill(tmux.pid, "SIGHUP"), 129],
      [() => process.kill(tmux.pid, "SIGUSR2"), 1],
    ];
    for (const [end, code] of endings) {
      await tmux.dendra([], { NODE_OPTIONS: `--require=${box.path("../crash.cjs")}` });
      expect(await tmux.modes()).toBe("alternate=1 cursor=0 wrap=0");
      await end();
      expect(await tmux.restored()).toBe(code);
    }
    expect(await tmux.screen()).toMatch(/^error: internal error: planted\nhint: /);
    await tmux.dendra();
    await tmux.press("C-z");
    await tmux.see("Stopped");
    await tmux.restored();
    await tmux.type("fg\r");
    await tmux.see("1 Inputs");
    await tmux.type("2");
    await tmux.see("no hosts or homes");
  });

  test("colours are the terminal's own, and NO_COLOR leaves none", async () => {
    const tmux = await Tmux.start(await exampleFleet());
    const codesUnder = async (env: Record<string, string>): Promise<number[]> => {
      await tmux.dendra(["--offline"], env);
      await tmux.type("6");
      await tmux.see("warning");
      const codes = [...(await tmux.screen("-e")).matchAll(/\[([\d;]+)m/g)].flatMap(([, list]) =>
        list.split(";").map(Number),
      );
      await tmux.type("q");
      await tmux.restored();
      return [...new Set(codes)].filter((code) => code >= 30 && code !== 39 && code !== 49);
    };
    const colours = await codesUnder({ CI: "true" });
    expect(colours).toContain(36);
    expect(colours.filter((code) => ![31, 32, 35, 36].includes(code))).toEqual([]);
    const onWhite = await codesUnder({ COLORFGBG: "0;15" });
    expect(onWhite).toContain(34);
    expect(onWhite.filter((code) => ![31, 32, 34, 35].includes(code))).toEqual([]);
    expect(await codesUnder({ NO_COLOR: "1", COLORFGBG: "0;15" })).toEqual([]);
  });
});
