// The generators on repositories that Dendra did not create: one for each way of declaring hosts and aspects.
import { cpSync } from "node:fs";
import { resolve } from "node:path";
import { expect, test } from "vitest";
import { Repository } from "./support.ts";

const flake = (outputs: string, more = "") => `{
  inputs.nixpkgs.url = "github:NixOS/nixpkgs/nixos-24.11";
  inputs.flake-parts.url = "github:hercules-ci/flake-parts";
  inputs.import-tree.url = "github:vic/import-tree";${more}
  outputs = inputs: ${outputs};
}
`;
const dendritic = (root = "modules", more = "") =>
  flake(`inputs.flake-parts.lib.mkFlake { inherit inputs; } (inputs.import-tree ./${root})`, more);
const withModules = "{ inputs, ... }: { imports = [ inputs.flake-parts.flakeModules.modules ]; }\n";

interface Convention {
  files: Record<string, string>;
  /** What each file holds after adding the host `2nd-box`, and the feature `3d` on the host `mew`. */
  expected: Record<string, string[]>;
}

const conventions: Record<string, Convention> = {
  "nixosSystem in each file, with flake.nixosModules and names in camel case": {
    files: {
      "flake.nix": dendritic("nix"),
      "nix/apps/common.nix": '{ flake.nixosModules.common.time.timeZone = "UTC"; }\n',
      "nix/machines/mew/mew.nix": `{ self, inputs, ... }:
let
  username = "ash";
in
{
  flake.nixosConfigurations.mew = inputs.nixpkgs.lib.nixosSystem {
    system = "x86_64-linux";
    specialArgs = { inherit username; };
    modules = [ self.nixosModules.hostMew { boot.isContainer = true; } ];
  };
  flake.nixosModules.hostMew = {
    imports = [
      self.nixosModules.common # always
    ];
  };
}
`,
    },
    expected: {
      "nix/machines/2nd-box/2nd-box.nix": [
        'let\n  username = "ash";\nin',
        '    system = "aarch64-linux";\n    specialArgs = { inherit username; };\n    modules = [ self.nixosModules.host2nd-box ];',
        "./_hardware.nix\n      self.nixosModules.common\n",
        'system.stateVersion = "24.11";',
      ],
      "nix/apps/3d.nix": ['flake.nixosModules."3d" = {'],
      "nix/machines/mew/mew.nix": ['common # always\n      self.nixosModules."3d"\n    ];'],
    },
  },
  "a helper, in folders with spaces and brackets": {
    files: {
      "flake.nix": dendritic(),
      "modules/setup.nix": withModules,
      "modules/lib.nix": `{ inputs, ... }: { flake.lib.mkNixos = system: name: {
        \${name} = inputs.nixpkgs.lib.nixosSystem { modules = [ inputs.self.modules.nixos.\${name} ]; };
      }; }`,
      "modules/services/ssh [N]/ssh.nix": "{ flake.modules.nixos.ssh.services.openssh.enable = true; }",
      "modules/hosts/mew [N]/output.nix":
        '{ inputs, ... }: { flake.nixosConfigurations = inputs.self.lib.mkNixos "x86_64-linux" "mew"; }',
      "modules/hosts/mew [N]/configuration.nix":
        "{ inputs, ... }: { flake.modules.nixos.mew = { imports = with inputs.self.modules.nixos; [ssh]; }; }",
    },
    expected: {
      "modules/hosts/2nd-box [N]/output.nix": [
        'flake.nixosConfigurations = inputs.self.lib.mkNixos "aarch64-linux" "2nd-box";',
      ],
      "modules/hosts/2nd-box [N]/configuration.nix": ['flake.modules.nixos."2nd-box" = {'],
      "modules/services/3d.nix": ['flake.modules.nixos."3d" = {'],
      "modules/hosts/mew [N]/configuration.nix": ['[ssh inputs.self.modules.nixos."3d"]'],
    },
  },
  "options of its own for hosts and for aspects": {
    files: {
      "flake.nix": dendritic(),
      "modules/options.nix": `{ lib, config, inputs, ... }: with lib.types; {
        options.nixos.modules = lib.mkOption { type = lazyAttrsOf deferredModule; };
        options.machines = lib.mkOption { type = lazyAttrsOf (submodule {
          options.module = lib.mkOption { type = deferredModule; };
          options.system = lib.mkOption { type = str; };
          options.address = lib.mkOption { type = str; default = ""; };
        }); };
        config.flake.nixosConfigurations = lib.mapAttrs (name: host: inputs.nixpkgs.lib.nixosSystem {
          inherit (host) system;
          modules = [ host.module { networking.hostName = name; } ];
        }) config.machines;
      }`,
      "modules/base.nix":
        '{ nixos.modules.base = { boot.loader.grub.enable = true; system.stateVersion = "23.05"; }; }',
      "modules/computers/mew.nix": `let
  name = "mew";
in
{
  machines.\${name} = {
    system = "x86_64-linux";
    address = "192.0.2.7";
    module = { pkgs, ... }: {
      networking.domain = "example.org";
    };
  };
}
`,
    },
    expected: {
      "modules/computers/2nd-box.nix": [
        'machines."2nd-box" = {\n    system = "aarch64-linux";\n  };',
        'machines."2nd-box".module = {\n    imports = [ ./_2nd-box/hardware-configuration.nix ];',
      ],
      "modules/3d.nix": ['nixos.modules."3d" = {'],
      "modules/computers/mew.nix": [
        "{ config, ... }:\nlet",
        '"example.org";\n      imports = [ config.nixos.modules."3d" ];',
      ],
    },
  },
  "one list of host names, and an importer of its own that skips nothing": {
    files: {
      "flake.nix": flake(
        "inputs.flake-parts.lib.mkFlake { inherit inputs; } { imports = inputs.nixpkgs.lib.filesystem.listFilesRecursive ./parts; }",
      ),
      "parts/outputs.nix": `{ self, lib, inputs, ... }: {
  flake.nixosConfigurations = lib.genAttrs [ "mew" ] (name: inputs.nixpkgs.lib.nixosSystem { modules = [ self.nixosModules.\${name} ]; });
}`,
      "parts/mew.nix": "{ self, ... }: { flake.nixosModules.mew.imports = [ self.nixosModules.ssh ]; }",
      "parts/ssh.nix": "{ flake.nixosModules.ssh.services.openssh.enable = true; }",
    },
    expected: {
      "parts/outputs.nix": ['genAttrs [ "mew" "2nd-box" ]'],
      "parts/2nd-box.nix": ["imports = [ ../hosts/2nd-box/hardware-configuration.nix ];"],
      "parts/mew.nix": ['[ self.nixosModules.ssh self.nixosModules."3d" ]'],
    },
  },
  "a classic flake with a helper": {
    files: {
      "flake.nix": flake(`let mk = modules: inputs.nixpkgs.lib.nixosSystem { inherit modules; }; in {
    nixosConfigurations = {
      mew = mk [ ./machines/mew/configuration.nix ./modules/nixos/ssh.nix ];
      abra = mk [ ./machines/abra/configuration.nix ];
    };
  }`),
      "machines/mew/configuration.nix": '{ networking.hostName = "mew"; }',
      "machines/abra/configuration.nix": '{ networking.hostName = "abra"; }',
      "modules/nixos/ssh.nix": "{ services.openssh.enable = true; }",
    },
    expected: {
      "flake.nix": [
        "./modules/nixos/ssh.nix ./modules/nixos/3d.nix ];",
        'abra/configuration.nix ];\n      "2nd-box" = mk [ ./machines/2nd-box/configuration.nix ];',
      ],
      "machines/2nd-box/configuration.nix": ["imports = [ ./hardware-configuration.nix ];"],
    },
  },
  "a classic flake that reads its hosts from a folder": {
    files: {
      "flake.nix": flake(`{ nixosConfigurations = builtins.mapAttrs
        (name: _: inputs.nixpkgs.lib.nixosSystem { modules = [ (./hosts + "/\${name}") ]; }) (builtins.readDir ./hosts); }`),
      "hosts/mew/default.nix": "{ imports = [ ../../common ]; }",
      "common/default.nix": '{ time.timeZone = "UTC"; }',
    },
    expected: {
      "hosts/2nd-box/default.nix": ["./hardware-configuration.nix\n    ../../common\n"],
      "hosts/mew/default.nix": ["[ ../../common ../../common/3d.nix ]"],
    },
  },
};

test.each(Object.entries(conventions))("follows %s", async (_, { files, expected }) => {
  const box = await Repository.of(files);
  await box.succeed("add host 2nd-box --system aarch64-linux");
  await box.succeed("add feature 3d --host mew");
  for (const [path, pieces] of Object.entries(expected))
    for (const piece of pieces) expect(box.read(path)).toContain(piece);
  expect(await box.value("nixosConfigurations.2nd-box.config.networking.hostName")).toBe("2nd-box");
});

test("in the reference fleet, a host sets only what the others do not get from elsewhere", async () => {
  const box = new Repository();
  cpSync(resolve(import.meta.dirname, "../../conformance/fleet"), box.dir, { recursive: true });
  await box.commit();
  await box.succeed("add host nas --feature web");
  expect(box.read("modules/hosts/nas.nix")).toBe(`{ self, ... }:
{
  flake.modules.nixos.host-nas = {
    imports = with self.modules.nixos; [
      ./_nas/hardware-configuration.nix
      base
      web
    ];

    nixpkgs.hostPlatform = "x86_64-linux";
  };
}
`);
  await box.succeed("add user bob --host gateway");
  expect(box.read("modules/hosts/gateway.nix")).toContain("[ base sshd bob ]");
  expect(box.read("modules/users/bob.nix")).toContain("inputs.home-manager.nixosModules.home-manager");
  expect(await box.value("homeConfigurations.bob.config.home.homeDirectory")).toBe("/home/bob");
});

test("hosts that come from data get the general snippet", async () => {
  const box = await Repository.of({
    "flake.nix":
      flake(`{ nixosConfigurations = builtins.mapAttrs (_: module: inputs.nixpkgs.lib.nixosSystem { modules = [ module ]; })
      (builtins.fromJSON (builtins.readFile ./hosts.json)); }`),
    "hosts.json": '{ "mew": {} }',
  });
  expect(JSON.parse((await box.refuse("add host 2nd-box --json")).stdout)).toMatchObject({
    outcome: "snippet",
    reason: { code: "unclear-convention", message: "it is not clear how 'mew' is declared" },
    snippets: [{ text: expect.stringContaining('nixosConfigurations."2nd-box" = ') }, {}],
  });
});

test.each([
  ["needs a file that only the user can write", "./mew.json", "{ }", "it would need the file 2nd-box.json"],
  [
    "breaks another output",
    '"none"',
    '{ checks = if hosts ? "2nd-box" then throw "one at most" else { }; }',
    "one at most",
  ],
])("a host that %s gets a snippet", async (_, report, others, reason) => {
  const box = await Repository.of({
    "flake.nix": flake(`let
      mk = { modules, report ? null }: inputs.nixpkgs.lib.nixosSystem { inherit modules; };
      hosts = {
        mew = mk { report = ${report}; modules = [ ./hosts/mew ]; };
      };
    in { nixosConfigurations = hosts; } // ${others}`),
    "mew.json": "{}",
    "hosts/mew/default.nix": '{ networking.hostName = "mew"; }',
  });
  expect((await box.refuse("add host 2nd-box")).stderr).toContain(reason);
});
