import { chmodSync, cpSync } from "node:fs";
import { resolve } from "node:path";
import { describe, expect, test } from "vitest";
import { adoptConfiguration } from "../../templates/generators/adopt.ts";
import { Sandbox } from "../support/sandbox.ts";
import { Repository } from "./support.ts";

const etcNixos = resolve(import.meta.dirname, "../../conformance/etc-nixos");

test.each([
  ["dendritic", "modules/hosts/old/_nixos"],
  ["classic", "hosts/old"],
])("the %s template adopts a machine as it is", async (template, folder) => {
  const box = await Repository.fromTemplate(`-t ${template} --host laptop`);
  const output = await box.succeed("add host old --from", etcNixos);
  expect(output).toContain("The machine was called 'nixos', and will be called 'old'");
  expect(box.read(`${folder}/configuration.nix`)).toBe(box.read(`${etcNixos}/configuration.nix`));
  expect(await box.status()).toContain(` A ${folder}/files/motd`);
  const settings = 'c: [ c.system.stateVersion c.networking.hostName c.time.timeZone c.fileSystems."/".device ]';
  expect(await box.json("eval --builtin nixosConfigurations.old.config --apply", settings)).toEqual([
    ...["22.11", "old", "Europe/Lisbon", "/dev/sda1"],
  ]);
  expect((await box.findings()).filter((finding) => /^error|\/old\//.test(finding))).toEqual([]);
});

test("an adopted script can still be run, and a private file is pointed out", async () => {
  const box = await Repository.fromTemplate("--host laptop");
  box.write({
    "../etc/configuration.nix":
      "{ systemd.services.a.serviceConfig = { ExecStart = ./run; EnvironmentFile = ./key; }; }",
    "../etc/run": "#!/bin/sh\n",
    "../etc/key": "TOKEN=1\n",
  });
  const modes = { "configuration.nix": 0o644, run: 0o755, key: 0o600 };
  for (const [name, mode] of Object.entries(modes)) chmodSync(box.path(`../etc/${name}`), mode);
  const { notes } = await box.json("add host old --from ../etc");
  expect(notes.filter((note) => note.includes("secret"))).toEqual([expect.stringMatching(/^key was not readable/)]);
  await box.commit();
  expect(await box.git(["ls-files", "--stage", "modules/hosts/old/_nixos"])).toMatch(
    /^100644 .*configuration.nix\n100644 .*key\n100755 .*run$/m,
  );
});

test("a hardware file lands where import-tree skips it, and gives the host its system", async () => {
  const box = await Repository.fromTemplate("--host laptop");
  const hardware =
    '{ lib, ... }: { fileSystems."/".device = "/dev/vda"; nixpkgs.hostPlatform = lib.mkDefault "aarch64-linux"; }';
  box.write({ "../pi.nix": hardware });
  await box.succeed("add host pi --hardware ../pi.nix");
  expect(box.read("modules/hosts/pi/_hardware.nix")).toBe(hardware);
  expect(box.read("modules/hosts/pi/default.nix")).toContain('nixpkgs.hostPlatform = "aarch64-linux";');
  expect(await box.findings()).toEqual(["warning no-hardware modules/hosts/laptop/_hardware.nix"]);
});

test.each([
  ['{ imports = [ (throw "no disks") ]; }', /would not evaluate: .*no disks/s],
  ["{ fileSystems = ; }", /bad\.nix:1:17/],
])("the hardware file %s changes nothing", async (text, message) => {
  const box = await Repository.fromTemplate("--host laptop");
  box.write({ "../bad.nix": text });
  expect((await box.refuse("add host pi --hardware ../bad.nix")).stderr).toMatch(message);
});

describe("reading a configuration", () => {
  const adopt = (files) => adoptConfiguration(new Sandbox(files).dir);

  test("takes what it names and nothing else, and mends paths that a flake cannot have", () => {
    const box = new Sandbox({
      "wifi.key": "private",
      "more/default.nix": "{ imports = [ /etc/nixos/b.nix ]; }",
      "b.nix": "{ }",
    });
    cpSync(`${etcNixos}/hardware-configuration.nix`, box.path("hardware-configuration.nix"));
    box.write({ "configuration.nix": "\ufeff{ imports = [ ./more ]; }" });
    const { files, entries } = adoptConfiguration(box.dir);
    expect(entries).toEqual(["configuration.nix", "hardware-configuration.nix"]);
    expect(Object.fromEntries([...files].map(([name, bytes]) => [name, String(bytes)]))).toEqual({
      "configuration.nix": "{ imports = [ ./more ]; }",
      "more/default.nix": "{ imports = [ ../b.nix ]; }",
      "b.nix": "{ }",
      "hardware-configuration.nix": expect.stringMatching(
        /^\{ modulesPath, lib, \.\.\. \}:\n.*\[ \(modulesPath \+ "\/installer\/scan\/not-detected.nix"\) \]/s,
      ),
    });
  });

  test("warns of a password, without repeating it", () => {
    expect(adopt({ "configuration.nix": '{\n  users.users.a.initialPassword = "hunter2";\n}' }).notes).toEqual([
      "configuration.nix:2 holds a secret (initialPassword). Take it out before you commit.",
    ]);
  });

  test.each([
    ["<home-manager/nixos>", "<home-manager/nixos> comes from a channel"],
    ["../shared.nix", "../shared.nix lies outside"],
    ["./gone.nix", "./gone.nix does not exist"],
  ])("refuses the import %s", (path, message) => {
    expect(() => adopt({ "configuration.nix": `{ imports = [ ${path} ]; }` })).toThrow(message);
  });

  test("says so when there is none", () => {
    expect(() => adopt({})).toThrow(/there is no file .*configuration\.nix/);
  });
});
