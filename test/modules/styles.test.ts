// The ways in which real repositories keep aspects and hosts, and the slips that go with each.
import { expect, test } from "vitest";
import { brief, names, Repository } from "./support.ts";

const ids = ({ aspects }) => aspects.map(({ id }) => id);
const host = (modules: string) => `inputs.nixpkgs.lib.nixosSystem { modules = ${modules}; }`;

test("an aspect that is published again under nixosModules is still one aspect", async () => {
  const repository = await Repository.fleet({
    "modules/publish.nix": "{ config, ... }: { flake.nixosModules = config.flake.modules.nixos; }",
  });
  expect(ids(await repository.json("graph")).filter((id) => id.endsWith("sshd"))).toEqual(["nixos.sshd"]);
  expect(brief(await repository.findings())).toEqual(["unused-aspect modules/features/printing.nix:2"]);
});

test("of a feature's fields, those that are filled are aspects, each with a name of its own", async () => {
  const repository = await Repository.of({
    "modules/options.nix": `{ lib, config, inputs, ... }:
      let module = lib.mkOption { type = lib.types.deferredModule; default = { }; }; in {
        options.editor = module;
        options.users = lib.mkOption {
          type = lib.types.attrsOf (lib.types.submodule { options = { nixos.base = module; nixos.pc = module; home = module; }; });
        };
        config.editor.plugins.lsp = true;
        config.users.ada.nixos = { base.users.users.ada = { }; pc.programs.steam.enable = true; };
        config.users.bob.home.programs.git.enable = true;
        config.flake.nixosConfigurations.box = ${host("lib.attrValues config.users.ada.nixos")};
      }`,
  });
  expect(ids(await repository.json("graph"))).toEqual(["nixos.ada.base", "nixos.ada.pc", "homeManager.bob", "editor"]);
  expect((await repository.findings()).map(({ message }) => message)).toEqual([
    "no host or home imports homeManager.bob",
  ]);
});

test("a flake.modules of three levels has its aspects at the third", async () => {
  const repository = await Repository.of({
    "modules/a.nix": `{ lib, ... }: {
      options.flake.modules = lib.mkOption { type = with lib.types; lazyAttrsOf (lazyAttrsOf (lazyAttrsOf deferredModule)); };
      config.flake.modules.nixos.services.ssh.services.openssh.enable = true;
    }`,
  });
  expect(names((await repository.json("graph")).aspects)).toEqual(["services.ssh"]);
});

test("den's aspects nest under those that include them", async () => {
  const via = (option: string, inner: string) =>
    `{ _file = "f.nix, via option den.aspects.${option}.nixos"; imports = [ ${inner} ]; }`;
  const included = via(
    'igloo.includes.\\"[definition 1-entry 1]\\"',
    via("games", "{ programs.steam.enable = true; }"),
  );
  const repository = await Repository.of({
    "modules/a.nix": `{ lib, inputs, ... }: {
      options.den = lib.mkOption { };
      config.den.aspects = { igloo.nixos = { }; games.nixos = { }; };
      config.flake.nixosConfigurations.igloo = ${host(`[ { _file = "nixos@igloo"; } { _file = "nixos@games"; imports = [ ${included} ]; } ]`)};
    }`,
  });
  expect(await repository.text("graph", "igloo")).toBe("igloo\n└─ nixos.igloo\n   └─ nixos.games\n");
  const { definitions } = await repository.json("why", "igloo", "programs.steam.enable");
  expect(definitions[0].via.slice(0, 2)).toEqual(["nixos.igloo", "nixos.games"]);
});

test("den's hosts are listed beside plain ones, and need den alone", async () => {
  const repository = await Repository.of({
    "modules/a.nix": `{ inputs, ... }: {
      imports = [ inputs.agenix.flakeModule inputs.nix-darwin.other ];
      den.hosts.x86_64-linux.igloo = { };
      flake.nixosConfigurations.plain = ${host("[ ]")};
    }`,
  });
  const { hosts } = await repository.json("show");
  expect(hosts.map(({ name, error }) => [name, error?.data])).toEqual([
    ["plain", undefined],
    ["igloo", { input: "den" }],
  ]);
});

test("only a name that is asked of a set of aspects is an unknown aspect", async () => {
  const repository = await Repository.fleet({
    "modules/hosts/odd.nix": `{ self, inputs, lib, ... }: let paths = { disks = ./_disks.nix; }; in {
      flake.modules.nixos.host-odd.imports = [
        paths.hardware
        self.modules.nixso.base
        self.modules.nixos.bsae
      ];
    }`,
    "modules/hosts/early.nix": `{ self, inputs, ... }: {
      flake.nixosConfigurations.early = builtins.seq self.modules.nixos.shsd (${host("[ ]")});
    }`,
  });
  expect(brief(await repository.findings())).toEqual([
    "unknown-aspect modules/hosts/early.nix:2",
    "evaluation modules/hosts/odd.nix:3",
    "evaluation modules/hosts/odd.nix:4",
    "unknown-aspect modules/hosts/odd.nix:5",
  ]);
});

test("a list of imports that needs an input loses neither the module's definitions nor its aspects", async () => {
  const repository = await Repository.fleet({
    "modules/hosts/odd.nix": `{ self, inputs, ... }: {
      flake.modules.nixos.host-odd = {
        imports = [ self.modules.nixos.printing ] ++ builtins.attrValues inputs.agenix.nixosModules;
        time.timeZone = "UTC";
      };
    }`,
  });
  expect(await repository.findings()).toEqual([]);
  expect((await repository.json("why", "odd", "time.timeZone")).definitions).toMatchObject([
    { line: 4, status: "used" },
  ]);
});

test.each([
  ["{ modulesPath, ... }: { imports = [ modulesPath ]; }", "a module for a host or home"],
  ["{ boot.kernelModules = [ ]; }", "a module for a host or home"],
  ["{ stdenv }: stdenv.mkDerivation { }", "a package"],
])("%s in the module tree is said to be out of place", async (text, kind) => {
  const [{ file, hint }] = await (await Repository.fleet({ "modules/stray.nix": text })).findings();
  expect(file).toBe("modules/stray.nix");
  expect(hint).toContain(`This looks like ${kind}, but is loaded as a flake module.`);
});

test("flake.modules without its declaration is an error even while no host reads it", async () => {
  const repository = await Repository.of({
    "modules/a.nix": "{ flake.modules.nixos.a = { }; }",
    "modules/b.nix": "{ systems = [ ]; flake.modules.nixos.b = { }; }",
  });
  expect(await repository.findings()).toMatchObject([
    { code: "conflict", output: "modules", hint: expect.stringContaining("flakeModules.modules") },
  ]);
  expect((await repository.json("show")).outputs).toMatchObject([
    { name: "modules", error: { code: "conflicting-definitions" } },
  ]);
});

test("packages and shells are checked, and files that nothing imports are read for unbound names", async () => {
  const repository = await Repository.of({
    "modules/a.nix": `{
      systems = [ "x86_64-linux" "aarch64-linux" "x86_64-darwin" "aarch64-darwin" ];
      perSystem = { pkgs, ... }: {
        packages.fine = pkgs.hello;
        packages.broken = import ../pkgs/absent.nix;
        devShells.default = throw "no shell";
      };
    }`,
    "pkgs/old.nix": "{ }: stdenv",
  });
  const findings = await repository.findings();
  expect(brief(findings)).toEqual([
    "evaluation modules/a.nix:5",
    "evaluation modules/a.nix:6",
    "unbound-name pkgs/old.nix:1",
  ]);
  expect(findings[0].output).toMatch(/^packages\.\w+-\w+\.broken$/);
});

test("perSystem's pkgs needs the missing module that may supply it", async () => {
  const repository = await Repository.of(
    {},
    `inputs.flake-parts.lib.mkFlake { inputs = { self = inputs.self // { inputs = { }; }; }; } {
      systems = [ "x86_64-linux" ];
      perSystem = { pkgs, ... }: { imports = [ inputs.agenix.module ]; legacyPackages = pkgs; };
    }`,
  );
  const { outputs } = await repository.json("show");
  expect(outputs.find(({ name }) => name === "legacyPackages").error.code).toBe("needs-input");
});

test("with an import missing, a near miss of the user's own option is a warning", async () => {
  const repository = await Repository.fleet({
    "modules/features/printing.nix": `{ inputs, lib, ... }: { flake.modules.nixos.host-gateway = {
      imports = [ inputs.agenix.nixosModules.default { options.my.backup.enable = lib.mkEnableOption "backup"; } ];
      my.backup.enabel = true;
      servcies.printing.enable = true;
      age.identityPaths = [ ];
    }; }`,
  });
  expect((await repository.findings()).map(({ code, line, message }) => [code, line, message.split("; ")[1]])).toEqual([
    ["misspelt-option", 3, "the nearest is my.backup.enable"],
    ["misspelt-option", 4, "the nearest is services.printing.enable"],
  ]);
});

test("a file for /etc or a home must be in the flake", async () => {
  const repository = await Repository.fleet({
    "modules/features/printing.nix": `{ flake.modules.homeManager.shell = {
      home.file.a.source = ../../files/untracked;
      xdg.configFile.b.source = ../../files/absent;
      home.file.c = { enable = false; source = ../../files/absent; };
      home.file.d.source = ../../flake.nix;
    }; }`,
  });
  repository.write({ "files/untracked": "" });
  const file = "modules/features/printing.nix";
  expect(brief(await repository.findings())).toEqual([`untracked-file ${file}:2`, `evaluation ${file}:3`]);
});

test("where hosts are the folders of a folder, an untracked one is found", async () => {
  const repository = await Repository.of(
    { "hosts/one/default.nix": "{ }" },
    `{ nixosConfigurations = builtins.mapAttrs (name: _: ${host('[ (./hosts + ("/" + name)) ]')}) (builtins.readDir ./hosts); }`,
  );
  repository.write({ "hosts/two/default.nix": "{ }", "hosts/one/notes.nix": "{ }" });
  expect(brief(await repository.findings())).toEqual(["untracked-module hosts/two/default.nix:1"]);
});

test("diff says so when the fault lies in the earlier revision", async () => {
  const repository = await Repository.fleet({ "modules/new.nix": "{" });
  repository.write({ "modules/new.nix": "{ }" });
  const { code, stderr } = await repository.inspect("diff", "server");
  expect([code, stderr]).toEqual([1, expect.stringContaining("This is in HEAD, not in the work tree.")]);
});

test("a string that its real type may coerce to a list is no error in the module that reads it", async () => {
  const repository = await Repository.fleet({
    "modules/features/printing.nix": `{ flake.modules.homeManager.shell = { config, ... }: {
      xdg.mimeApps.defaultApplications."text/plain" = "vim.desktop";
      home.sessionVariables.VIEWER = builtins.head config.xdg.mimeApps.defaultApplications."text/plain";
      home.sessionVariables.WRONG = builtins.head "vim";
    }; }`,
  });
  expect(brief(await repository.findings())).toEqual(["evaluation modules/features/printing.nix:4"]);
});

test("a missing flake module does not hide a file that git does not track", async () => {
  const repository = await Repository.fleet({
    "modules/features/printing.nix": `{ inputs, ... }: {
      imports = [ inputs.agenix.flakeModule ];
      flake.modules.nixos.base.users.motd = builtins.readFile ../../motd;
    }`,
    ".templates/feature.nix": "{ <NAME> = 1; }",
  });
  repository.write({ motd: "" });
  expect(brief(await repository.findings())).toEqual(["untracked-file modules/features/printing.nix:3"]);
});

test("a module argument that nothing supplies is one finding", async () => {
  const repository = await Repository.fleet({
    "modules/features/printing.nix": "{ flake.modules.nixos.base = { greeting, ... }: {\n users.motd = greeting; }; }",
  });
  expect((await repository.findings()).map(({ message }) => message)).toEqual([
    "nothing supplies the module argument 'greeting'",
  ]);
});

test("--fix tracks the files of a folder that evaluation reads, apart from those that git ignores", async () => {
  const repository = await Repository.of({ ".gitignore": "*.bak" });
  repository.write({
    "modules/hosts/box.nix": `{ inputs, ... }: { systems = [ ]; flake.nixosConfigurations.box = ${host("[ ]")}; }`,
    "modules/box.bak": "",
  });
  expect(await repository.json("check", "--fix")).toMatchObject({ findings: [], targets: [{ name: "box" }] });
  expect((await repository.json("tree")).files).toMatchObject([{ path: "modules/hosts/box.nix", status: "imported" }]);
});

test("show gives the line of an import of the wrong class", async () => {
  const repository = await Repository.fleet({
    "modules/hosts/odd.nix":
      "{ self, ... }: {\n flake.modules.nixos.host-odd.imports = [ self.modules.homeManager.shell ]; }",
  });
  expect(await repository.text("show")).toContain("class nixos is expected (modules/hosts/odd.nix:2)");
});

test.each([
  ["config.time.timeZone", "Did you mean time.timeZone?"],
  ["services.openssh.enabel", "Did you mean services.openssh.enable?"],
  ["services.nginx.virtualHosts.example.org.root", 'Did you mean services.nginx.virtualHosts."example.org".root?'],
  ["networking.firewall.allowedTCPPorts.3", "is a list of 3, numbered from 0"],
])("why helps with the name %s", async (option, advice) => {
  const { stdout, stderr } = await (await Repository.fleet()).inspect("why", "server", option);
  expect(stdout + stderr).toContain(advice);
});

test("a variant of a host, which holds the host's modules again, counts only for what is set in it", async () => {
  const repository = await Repository.fleet({
    "modules/features/printing.nix": `{ inputs, ... }: { flake.modules.nixos.host-gateway = { lib, extendModules, ... }: {
      options.my.variant = lib.mkOption { inherit (extendModules { }) type; default = { }; };
      config.my.variant.time.timeZone = "Europe/Oslo";
      imports = [ inputs.home-manager.nixosModules.default ];
      config.home-manager.users.bob = { extendModules, ... }: {
        options.my.variant = lib.mkOption { inherit (extendModules { }) type; default = { }; };
        config = { home.stateVersion = "26.05"; my.variant.programs.git.enable = true; };
      };
    }; }`,
  });
  const { options } = await repository.json("options", "gateway", "--set");
  expect(options.filter(({ option }) => option.includes("my."))).toMatchObject([
    { option: "home-manager.users.bob.my.variant.programs.git.enable", value: true },
    { option: "my.variant.time.timeZone", value: "Europe/Oslo", setIn: [{ line: 3 }] },
  ]);
  expect(await repository.findings()).toEqual([]);
});
