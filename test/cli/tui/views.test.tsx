import { existsSync } from "node:fs";
import stringWidth from "string-width";
import { expect, test } from "vitest";
import { unstyled } from "../../../cli/tui/screen/cells.ts";
import { sceneLines, sceneOf } from "../../../cli/tui/screen/scene.ts";
import { FlakeWorld } from "../../support/flakes.ts";
import { Sandbox } from "../../support/sandbox.ts";
import { exampleFleet, openInterface } from "./support.tsx";

const [enter, esc, down] = ["\r", "\x1b", "\x1b[B"];
const ssh = "modules/features/ssh.nix";

/** A flake with no inputs, whose one host is made by the given module. It needs the built-in library. */
const oneHost = (module: string, name = "box") => ({
  "flake.nix": `{ inputs.nixpkgs.url = "github:NixOS/nixpkgs"; outputs = { nixpkgs, ... }: {
    nixosConfigurations."${name}" = nixpkgs.lib.nixosSystem { modules = [ ./host.nix ]; }; }; }`,
  "host.nix": module,
});

test("every view fills the screen exactly, at any size, and Ink draws what the first paint does", async () => {
  const size = { columns: 80, rows: 24 };
  const ui = openInterface(await exampleFleet(), {}, size);
  const landmarks = [
    /nixpkgs-lib → nixpkgs/,
    /├─ nixos\.base/,
    /desktop\.nix +.*nixos\.desktop/,
    /Options of gateway.*Used/s,
    /no generations yet/,
    /hardware/,
  ];
  for (const [index, landmark] of landmarks.entries()) {
    Object.assign(size, { columns: 80, rows: 24 });
    await ui.type(String(index + 1));
    await ui.see(landmark, /^(?!.*x cancel)/s);
    const plain = (): string[] => sceneLines(sceneOf(ui.model)).map((line) => unstyled(line).trimEnd());
    await expect
      .poll(
        () =>
          ui
            .screen()
            .split("\n")
            .map((line) => line.trimEnd())
            .join("\n") === plain().join("\n") || ui.screen(),
        { timeout: 60_000 },
      )
      .toBe(true);
    for (const [columns, rows] of [
      [40, 12],
      [80, 24],
      [119, 31],
      [160, 50],
    ]) {
      Object.assign(size, { columns, rows });
      const lines = plain();
      expect(lines).toHaveLength(rows);
      expect(new Set(lines.slice(1, -2).map((line) => stringWidth(line)))).toEqual(new Set([columns]));
      expect(Math.max(...lines.map((line) => stringWidth(line)))).toBe(columns);
    }
  }
});

test("the first frame has the lock, and each later one says which library it shows", async () => {
  const ui = openInterface(await exampleFleet());
  expect(unstyled(ui.frames[0])).toMatch(/flake\.lock.*home-manager/s);
  await ui.type("2");
  await ui.see(/Hosts and homes ─+ built-in ─/, "Not exact: cannot fetch input 'flake-parts'", "gateway");
  const withHosts = ui.frames.map(unstyled).filter((frame) => frame.includes("gateway"));
  expect(withHosts.filter((frame) => !/Hosts and homes ─+ built-in/.test(frame))).toEqual([]);
});

test("exact results replace built-in ones", async () => {
  const world = new FlakeWorld();
  world.write({ "up/names/flake.nix": '{ outputs = _: { second = "upstream"; }; }' });
  await world.commit("up/names");
  world.declare("names.url = <names>;", "{ names, ... }: { nixosConfigurations.${names.second} = { }; }");
  await world.succeed(["lock"]);
  const ui = openInterface(world, { cwd: world.path("ours") });
  await ui.type("2");
  await ui.see(/Hosts and homes ─+ exact ─/, "› upstream");
});

test("the footer has the keys that apply, and the others say why they do not", async () => {
  const ui = openInterface(await exampleFleet());
  await ui.see("u update");
  await ui.type("j");
  expect(await ui.see("2 of")).not.toContain("u update ");
  await ui.type("u");
  await ui.see("flake-parts/nixpkgs-lib follows nixpkgs, and has no revision of its own.");
  await ui.type("?");
  await ui.see(/u +Update the selected inputs.*\n.*\$ dendra update INPUT….*\n.*has no revision of its own/);
  await ui.type("q", "2");
  await ui.see("gateway");
  await ui.type("b");
  await ui.see("This needs Nix");
  await ui.type("q");
  await expect.poll(() => ui.exits).toEqual([0]);
});

test("hosts: the table, a diff with the last commit, and one with another host", async () => {
  const box = await exampleFleet();
  box.write({ [ssh]: box.read(ssh).replace("enable = true", "enable = false") });
  const ui = openInterface(box);
  await ui.type("2");
  await ui.see("gateway", "Not exact");
  await ui.type("t");
  await ui.see(/gateway +laptop +server +ada +grace/, /nixos\.web +· +· +● +· +·/);
  await ui.type("q", "d");
  await ui.see(
    "gateway since the last commit (built-in)",
    "services.openssh.enable: true → false",
    "$ dendra diff gateway --offline",
  );
  await ui.type("q", " ", down, "d");
  await ui.see("From gateway to laptop", 'networking.hostName: "gateway" → "laptop"');
});

test("a feature is added only once its diff is agreed to, and pasted text agrees to nothing", async () => {
  const box = await exampleFleet();
  const ui = openInterface(box);
  const ask = async (): Promise<void> => {
    await ui.type("backup", enter);
    await ui.see("[ ] gateway");
    await ui.type(" ", enter);
    await ui.see("+++ b/modules/features/backup.nix", "$ dendra add feature backup --host gateway --offline", "[y/n]");
  };
  await ui.type("3");
  await ui.see("desktop.nix", "Not exact");
  await ui.type("a");
  await ui.see("Add a feature");
  await ask();
  await ui.type(enter, "\x1b[200~y\x1b[201~", "n");
  await ui.see("Nothing was changed.");
  expect(await box.git(["status", "--porcelain"])).toBe("");
  await ui.type("a");
  await ui.see("Add a feature");
  await ask();
  await ui.type("y");
  await ui.see("Added the feature backup.", /backup\.nix +nixos\.backup/);
  expect(box.read("modules/hosts/gateway/default.nix")).toContain("backup");
});

test("a host and a user are added, and a bad name is explained", async () => {
  const box = await exampleFleet();
  const ui = openInterface(box);
  await ui.type("2");
  await ui.see("gateway", "Not exact");
  await ui.type("a");
  await ui.see("Its name, such as server");
  await ui.type("my box", enter);
  expect(await ui.see("› my box")).not.toContain("Its name, such as");
  await ui.type("\x15", "nas", enter);
  await ui.see("as most other hosts");
  await ui.type(enter);
  await ui.see("$ dendra add host nas --offline", "[y/n]");
  await ui.type("y");
  await ui.see("Added the host nas.", /nas +NixOS/);
  await ui.type("u");
  await ui.see("Add a user");
  await ui.type("bob", enter);
  await ui.see("[ ] gateway");
  await ui.type(" ", enter);
  await ui.see("[y/n]");
  await ui.type("y");
  await ui.see("Added the user bob.", /Home of .*bob/);
});

test("an untracked module shows in Modules and Problems, and is tracked from either", async () => {
  const box = await exampleFleet();
  box.write({ "modules/one.nix": "{ }\n", "modules/two.nix": "{ }\n" });
  const ui = openInterface(box);
  await ui.type("3", "/one.nix", enter);
  await ui.see(/one\.nix +untracked/);
  await ui.type("G", "t");
  await ui.see("Track modules/one.nix?", "+{ }", "$ git add --intent-to-add -- modules/one.nix");
  await ui.type("y");
  await ui.see("Status   imported");
  await ui.type("6");
  await ui.see(/› error +modules\/two\.nix:1/, /^(?!.*one\.nix:1)/s);
  await ui.type("f");
  await ui.see("Track modules/two.nix?");
  await ui.type("y");
  await ui.see("Git now tracks", /^(?!.*error)/s);
  expect(await box.git(["status", "--porcelain"])).toBe("A modules/one.nix\n A modules/two.nix");
});

test.each([
  ["a module", ssh],
  ["flake.nix", "flake.nix"],
])("a syntax error in %s shows under Problems and leaves the last good view", async (_, file) => {
  const box = await exampleFleet();
  const good = box.read(file);
  const ui = openInterface(box);
  await ui.type("2");
  await ui.see("gateway", "Not exact", "nixos.ssh");
  box.write({ [file]: `${good} }` });
  await ui.see(
    `The last good view: ${file}:`,
    /gateway +NixOS +x86_64-linux +\d+ aspects/,
    "nixos.ssh",
    /^(?!.*x cancel)/s,
  );
  await ui.type("6");
  await ui.see(/error .*\.nix:\d+ +syntax error/);
  box.write({ [file]: good });
  await ui.type("2");
  await ui.see("gateway", /^(?!.*last good)/s);
});

test("inputs are pinned, unpinned, added, made to follow, removed and locked", async () => {
  const world = new FlakeWorld();
  const rev = await world.publish("base");
  await world.publish("tool", "base.url = <base>;");
  world.declare("base.url = <base>;");
  const ui = openInterface(world, { cwd: world.path("ours") });
  const agree = async (...shown: (string | RegExp)[]): Promise<void> => {
    await ui.see("[y/n]", ...shown);
    await ui.type("y");
    await ui.see("Wrote flake");
  };
  await ui.see("Press w to lock");
  await ui.type("w");
  await agree("+ base", "$ dendra lock --offline");
  await ui.see(new RegExp(`› +base +${rev.slice(0, 7)}`));
  await ui.type("p");
  await ui.see("Pin base");
  await ui.type(enter);
  await agree("+++ b/flake.nix", "$ dendra inputs pin base");
  expect(world.read("ours/flake.nix")).toContain(rev);
  await ui.see("P unpin");
  await ui.type("P");
  await agree("$ dendra inputs unpin base");
  expect(world.read("ours/flake.nix")).not.toContain(rev);
  await ui.type("a");
  await ui.see("A reference");
  await ui.type(world.url("tool"), enter);
  await ui.see("Its name");
  await ui.type(enter);
  await ui.see("with its own inputs");
  await ui.type(down, enter);
  await agree("+ tool/base");
  await ui.see("duplicate of base");
  await ui.type("j", "f");
  await agree('follows = "base"');
  await ui.see("base → base");
  await ui.type("d");
  await agree("- tool");
  expect(world.node("tool")).toBeUndefined();
});

test("20,000 options scroll and are searched", async () => {
  const module = `{ lib, ... }: { options.many = builtins.listToAttrs (builtins.genList (n: {
    name = "o\${toString (100000 + n)}"; value = lib.mkOption { type = lib.types.int; default = n; }; }) 20000); }`;
  const ui = openInterface(new Sandbox(oneHost(module)), { builtin: true });
  await ui.type("4");
  await ui.see(/1 of 200\d\d/);
  await ui.type("/", "many.", enter, "G");
  await ui.see("› many.o119999", "20000 of 20000", "many.o119999 = 19999");
  await ui.type(esc);
  await ui.see("› many.o119999", /^(?!.*\/many)/s);
  await ui.type("/", "o112345");
  await ui.see("1 of 1 ", "many.o112345 = 12345");
});

test("users' text reaches the screen as text, and wide characters keep the borders straight", async () => {
  const attack = "\x1b]0;title\x07\x1b[31m\x1b[2J\r\x9b\u202e";
  const module = `{ lib, ... }: { options."設定${attack}" = lib.mkOption {\ndescription = "説明👩‍🔬${attack}"; }; config."設定${attack}" = "値${attack}"; }`;
  const ui = openInterface(new Sandbox(oneHost(module, "箱\x1b[5m")), { builtin: true });
  for (const [key, text] of [
    ["2", "箱\\x1b[5m"],
    ["3", "説明"],
    ["4", "値\\x1b]0;title\\x07"],
  ]) {
    await ui.type(key);
    const rows = (await ui.see(text)).split("\n").slice(1, -2);
    expect(new Set(rows.map((row) => stringWidth(row)))).toEqual(new Set([100]));
  }
  const sent = ui.frames.join("");
  expect(unstyled(sent)).not.toMatch(/[^\P{Cc}\n]|\u202e/u);
  expect(sent).not.toContain("\x1b[5m");
});

test("an evaluation that does not end leaves the keys alive, and can be cancelled", async () => {
  const endless = "let count = n: if n == 0 then 1 else count (n - 1) + count (n - 1); in count 60";
  const box = new Sandbox({
    "flake.nix": `{ outputs = _: { nixosConfigurations.\${toString (${endless})} = { }; }; }`,
  });
  const ui = openInterface(box);
  await ui.type("2");
  await ui.see("Evaluating…", "x cancel");
  await ui.type("x");
  await ui.see("│ Cancelled. Press r to go on.", /^(?!.*x cancel)/s);
  box.write({ "flake.nix": "{ outputs = _: { nixosConfigurations.mended = { }; }; }" });
  await ui.see("› mended", "exact");
});

test("a plain module that a host imports is not called ignored, and every unchecked target is named", async () => {
  const ui = openInterface(await exampleFleet(), { builtin: true }, { columns: 160, rows: 50 });
  await ui.type("3");
  await ui.see(/_hardware\.nix +imported by name/);
  await ui.type("6");
  await ui.see(/Not checked on .*gateway, laptop, server, ada, grace.*: what needs/);
});

test("hosts that only a missing input knows are not said to be absent", async () => {
  const flake = '{ inputs.maker.url = "github:o/maker"; outputs = { maker, ... }: maker.lib.make { }; }';
  const ui = openInterface(new Sandbox({ "flake.nix": flake }));
  await ui.type("2");
  await ui.see("Its hosts and homes are not known without maker");
});

test("the table does not say that an aspect misses a host which could not be read", async () => {
  const box = await exampleFleet();
  box.write({ "modules/broken.nix": '{ flake.nixosConfigurations.broken = throw "no"; }' });
  await box.commit();
  const ui = openInterface(box, { builtin: true });
  await ui.type("2");
  await ui.see("does not evaluate");
  await ui.type("t");
  await ui.see(/broken +gateway +laptop/, /nixos\.desktop +\? +· +●/);
});

test("outside a flake, init is offered and its result is opened", async () => {
  const box = new Sandbox();
  const ui = openInterface(box);
  await ui.see("No flake here", "i init");
  await ui.type("i");
  await ui.see("A new repository in");
  while (!ui.screen().includes("[y/n]")) {
    await ui.type(enter);
    await new Promise((done) => setTimeout(done, 50));
  }
  await ui.see("+ flake.nix", "$ dendra init");
  expect(existsSync(box.path("flake.nix"))).toBe(false);
  await ui.type("y");
  await ui.see("Created the repository");
  await ui.type("2");
  await ui.see(/NixOS|nix-darwin/, /ada +home/);
});
