import { expect, test } from "vitest";
import { Repository } from "./support.ts";

const flake = `{
  inputs.nixpkgs.url = "github:NixOS/nixpkgs";
  inputs.flake-parts.url = "github:hercules-ci/flake-parts";
  inputs.import-tree.url = "github:vic/import-tree";
  inputs.den.url = "github:vic/den";
  outputs = inputs: inputs.flake-parts.lib.mkFlake { inherit inputs; } (inputs.import-tree ./modules);
}`;

const denRepository = (entries: string, files: Record<string, string>) =>
  Repository.of({
    "flake.nix": flake,
    "modules/den.nix": `{ inputs, ... }: {\n  imports = [ inputs.den.flakeModule ];\n${entries}\n}\n`,
    "modules/games.nix": "{ den.aspects.games.nixos.programs.steam.enable = true; }\n",
    ...files,
  });

/** den cannot be had here, and nothing that is unchecked gets written. */
async function snippetsOf(box: Repository, line: string): Promise<Record<string, string>> {
  const { reason, snippets } = JSON.parse((await box.refuse(`${line} --json`)).stdout);
  expect(reason.code).toBe("needs-input");
  return Object.fromEntries(snippets.map(({ where, text }) => [where, text]));
}

test("where all hosts are declared in one file, a new host or user joins them there", async () => {
  const box = await denRepository(
    `  den.default.nixos.system.stateVersion = "24.05";
  den.default.homeManager.home.stateVersion = "24.05";
  den.hosts.x86_64-linux = {
    mew.users.ada = { };
    onix.users = {
      ada = { };
      brock = { };
    };
  };`,
    {
      "modules/hosts/mew/backup.nix": "{ den.aspects.mew.nixos.imports = [ ]; }\n",
      "modules/hosts/mew/configuration.nix": "{ den.aspects.mew.nixos.time.timeZone = null; }\n",
      "modules/people/ada.nix": "{ den.aspects.ada.homeManager = { }; }\n",
    },
  );
  const host = await snippetsOf(box, "add host 2nd-box --feature games");
  const aspect = host["modules/hosts/2nd-box/configuration.nix (a new file)"];
  expect(aspect).toContain('{ den, ... }:\n{\n  den.aspects."2nd-box" = {\n    includes = [ den.aspects.games ];');
  expect(aspect).toContain("imports = [ ./_hardware.nix ];");
  expect(aspect).not.toContain("stateVersion");
  expect(host["modules/den.nix, before line 11"]).toBe('    "2nd-box".users.ada = { };');

  const user = await snippetsOf(box, "add user misty --host mew --host onix --admin");
  expect(user).toEqual({
    "modules/people/misty.nix (a new file)": expect.stringMatching(
      /den.aspects.misty = .*users.users.misty = .*"wheel"/s,
    ),
    "modules/den.nix, before line 7": "    mew.users.misty = { };",
    "modules/den.nix, before line 10": "      misty = { };",
  });
  expect(user["modules/people/misty.nix (a new file)"]).not.toContain("stateVersion");
  expect(await snippetsOf(box, "add user brock --host mew")).toEqual({
    "modules/den.nix, before line 7": "    mew.users.brock = { };",
  });
  expect((await box.refuse("add user ada --host mew")).stderr).toContain("already exists, in modules/people/ada.nix");
  expect((await box.refuse("add host abra --user brok")).stderr).toContain("brock");
  expect((await box.refuse("add host abra")).stderr).toContain("Run this again where the flake's inputs can be had");
});

test("where each host declares itself, even by a computed name, so does a new one, and it imports what is not den's", async () => {
  const box = await denRepository("", {
    "modules/hosts/mew/default.nix": `let it = { name = "mew"; system = "aarch64-linux"; }; in {
  den.hosts.\${it.system}.\${it.name} = { users.ada = { }; };
  den.aspects.\${it.name}.nixos = { };
}\n`,
    "modules/shared.nix": `{ inputs, ... }: {
  imports = [ inputs.flake-parts.flakeModules.modules ];
  flake.modules.nixos = { ssh.services.openssh.enable = true; a = { }; b = { }; c = { }; };
}\n`,
  });
  const snippets = await snippetsOf(box, "add host abra --feature ssh");
  expect(Object.keys(snippets)).toHaveLength(2);
  expect(snippets["modules/hosts/abra/default.nix (a new file)"]).toMatch(
    /den.hosts.aarch64-linux.abra.users.ada = \{ \};.*imports = .*nixos.ssh.*system.stateVersion/s,
  );
});
