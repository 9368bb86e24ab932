import { describe, expect, test } from "vitest";
import { names, Repository } from "./support.ts";

const usage = (graph) => Object.fromEntries(graph.aspects.map(({ id, usedBy }) => [id, usedBy]));

describe("the reference fleet", async () => {
  const fleet = await Repository.fleet();

  test("show lists hosts, homes and aspects, and says which library it used", async () => {
    const { stdout, stderr } = await fleet.inspect("show");
    expect(stderr).toBe("using the built-in library in place of the pinned inputs\n");
    expect(stdout).toMatchInlineSnapshot(`
      "Hosts
        gateway  x86_64-linux  3 aspects               modules/assemble.nix:9
        laptop   x86_64-linux  7 aspects  home of ada  modules/assemble.nix:9
        server   x86_64-linux  4 aspects               modules/assemble.nix:9

      Homes
        ada  x86_64-linux  2 aspects  modules/assemble.nix:21

      Aspects
        nixos        ada, base, desktop, host-gateway, host-laptop, host-server, printing, sshd, web
        homeManager  ada, desktop, shell
      "
    `);
  });

  test("show --json tells where and how each is declared", async () => {
    const { library, layout, hosts, homes, aspects } = await fleet.json("show");
    expect([library, layout, names(hosts), names(homes)]).toEqual([
      "builtin",
      "modules",
      ["gateway", "laptop", "server"],
      ["ada"],
    ]);
    expect(hosts[1]).toMatchObject({
      kind: "os",
      system: "x86_64-linux",
      users: ["ada"],
      declaration: { file: "modules/assemble.nix", line: 9 },
    });
    expect(aspects.find(({ id }) => id === "homeManager.desktop")).toMatchObject({
      style: "modules",
      attribute: ["flake", "modules", "homeManager", "desktop"],
      definitions: [{ file: "modules/features/desktop.nix", line: 10 }],
    });
  });

  test("graph follows aspects into the homes inside a host", async () => {
    expect(usage(await fleet.json("graph"))).toEqual({
      "nixos.ada": ["laptop"],
      "nixos.base": ["gateway", "laptop", "server"],
      "nixos.desktop": ["laptop"],
      "nixos.host-gateway": ["gateway"],
      "nixos.host-laptop": ["laptop"],
      "nixos.host-server": ["server"],
      "nixos.printing": [],
      "nixos.sshd": ["gateway", "server"],
      "nixos.web": ["server"],
      "homeManager.ada": ["laptop", "ada"],
      "homeManager.desktop": ["laptop"],
      "homeManager.shell": ["laptop", "ada"],
    });
  });

  test("graph draws a tree and a table", async () => {
    expect(await fleet.text("graph", "laptop")).toMatchInlineSnapshot(`
      "laptop
      ├─ nixos.host-laptop
      │  ├─ nixos.base
      │  ├─ nixos.desktop
      │  └─ nixos.ada
      └─ home of ada
         ├─ homeManager.ada
         │  └─ homeManager.shell
         └─ homeManager.desktop
      "
    `);
    expect(await fleet.text("graph", "gateway", "ada", "--format", "table")).toMatchInlineSnapshot(`
      "                    gateway  ada
      nixos.base          ●        ·
      nixos.host-gateway  ●        ·
      nixos.sshd          ●        ·
      homeManager.ada     ·        ●
      homeManager.shell   ·        ●
      "
    `);
  });

  test("an unknown target is refused with the nearest name", async () => {
    const { code, stderr } = await fleet.inspect("graph", "lapotp");
    expect(code).toBe(1);
    expect(stderr).toContain("this flake has no host or home named 'lapotp'\nhint: Did you mean 'laptop'?");
  });
});

test("a broken host does not hide the rest", async () => {
  const fleet = await Repository.fleet({
    "modules/broken.nix": `{ self, ... }: {
      flake.nixosConfigurations.thrown = throw "no such machine";
      flake.nixosConfigurations.number = 3;
      flake.modules.nixos.host-typo.imports = [ self.modules.nixos.base self.modules.nixos.bsae ];
    }`,
  });
  const { hosts } = await fleet.json("show");
  expect(hosts.map(({ name, error }) => [name, error?.code])).toEqual([
    ["gateway", undefined],
    ["laptop", undefined],
    ["number", "not-a-configuration"],
    ["server", undefined],
    ["thrown", "throw"],
    ["typo", "missing-attribute"],
  ]);
  expect(hosts[5].aspects).toEqual(["nixos.host-typo", "nixos.base"]);
  expect(await fleet.text("show")).toContain("error: no such machine (modules/broken.nix:2)");
  expect(await fleet.text("graph", "gateway", "server", "typo", "--format", "table")).toMatch(
    /^nixos\.web +· +● +\?$/m,
  );
});

test("a flake module that does not parse is left out, and the run still fails with its error", async () => {
  const fleet = await Repository.fleet({ "modules/hosts/laptop.nix": "{\n  a = ;\n}" });
  const { code, stdout, stderr } = await fleet.inspect("show", "--json");
  const { hosts, skipped } = JSON.parse(stdout);
  expect([code, names(hosts)]).toEqual([1, ["gateway", "server"]]);
  expect(skipped).toMatchObject([{ file: "modules/hosts/laptop.nix", line: 2, error: { code: "syntax" } }]);
  expect(stderr).toContain("at modules/hosts/laptop.nix:2:7");
});

test("without den, its hosts and homes are listed by name", async () => {
  const repository = await Repository.of({
    "modules/den.nix": `{ inputs, ... }: {
      imports = [ inputs.agenix.flakeModule ];
      den.hosts.aarch64-darwin.apple.users.ada = { };
      den.homes.x86_64-linux.ada = { };
    }`,
  });
  const { hosts, homes } = await repository.json("show");
  expect([...hosts, ...homes]).toMatchObject([
    {
      kind: "darwin",
      name: "apple",
      system: "aarch64-darwin",
      declaration: { line: 3 },
      error: { code: "needs-input" },
    },
    { kind: "home", name: "ada" },
  ]);
});

test("an import from an absent input is listed, and the rest goes on", async () => {
  const fleet = await Repository.fleet({
    "modules/secrets.nix": `{ inputs, ... }: {
      flake.modules.nixos.sshd.imports = [ inputs.agenix.nixosModules.default ];
      flake.modules.nixos.ada.home-manager.sharedModules = [ inputs.agenix.homeManagerModules.default ];
    }`,
  });
  const [gateway] = (await fleet.json("show")).hosts;
  expect(gateway.error).toBeUndefined();
  expect(gateway.skipped).toMatchObject([
    { file: "modules/secrets.nix", line: 2, error: { data: { input: "agenix" } } },
  ]);
  expect(await fleet.text("graph", "gateway")).toContain("missing: from the input agenix (modules/secrets.nix:2)");
});

test("aspects in flake.nixosModules, with a host in each file and one on nix-darwin", async () => {
  const repository = await Repository.of({
    "modules/audio.nix": "{ flake.nixosModules.audio = ./_audio.nix; flake.darwinModules.dock = { pkgs, ... }: { }; }",
    "modules/_audio.nix": "{ services.pipewire.enable = true; }",
    "modules/box [N]/host.nix": `{ inputs, self, ... }: {
      flake.nixosConfigurations.box = inputs.nixpkgs.lib.nixosSystem { system = "aarch64-linux"; modules = [ self.nixosModules.audio ]; };
      flake.darwinConfigurations.mac = inputs.nix-darwin.lib.darwinSystem { modules = [ self.darwinModules.dock ]; };
    }`,
  });
  const { hosts, aspects } = await repository.json("show");
  expect(hosts).toMatchObject([
    { kind: "os", name: "box", system: "aarch64-linux", declaration: { file: "modules/box [N]/host.nix", line: 2 } },
    { kind: "darwin", name: "mac" },
  ]);
  expect(aspects).toMatchObject([
    {
      class: "nixos",
      name: "audio",
      style: "output",
      files: ["modules/_audio.nix", "modules/audio.nix"],
      usedBy: ["box"],
    },
    { class: "darwin", name: "dock", usedBy: ["mac"] },
  ]);
});

test("aspects and hosts in options of the user's own", async () => {
  const repository = await Repository.of({
    "modules/options.nix": `{ lib, config, inputs, ... }: with lib.types; {
      options.nixos.base = lib.mkOption { type = deferredModule; };
      options.features = lib.mkOption { type = lazyAttrsOf deferredModule; };
      options.machines = lib.mkOption { type = attrsOf (submodule { options.module = lib.mkOption { type = deferredModule; }; }); };
      config.flake.nixosConfigurations = lib.mapAttrs (_: host: inputs.nixpkgs.lib.nixosSystem { modules = [ host.module ]; }) config.machines;
    }`,
    "modules/one.nix": `{ nixos.base.time.timeZone = "UTC"; features.spare = { }; }`,
    "modules/two.nix": `{ config, ... }: {
      nixos.base.imports = [ config.features.ssh ];
      features.ssh.services.openssh.enable = true;
      machines.box.module.imports = [ config.nixos.base ];
    }`,
  });
  const { aspects } = await repository.json("graph");
  expect(aspects.map((each) => [each.class, each.name, each.style, each.files, each.usedBy])).toEqual([
    ["nixos", "base", "option", ["modules/one.nix", "modules/two.nix"], ["box"]],
    ["nixos", "ssh", "option", ["modules/two.nix"], ["box"]],
    ["generic", "spare", "option", ["modules/one.nix"], []],
  ]);
});

test("aspects that a framework resolves, as den does", async () => {
  const repository = await Repository.of({
    "modules/framework.nix": `{ lib, config, inputs, ... }:
      let resolve = aspect: { imports = [ (aspect.nixos or { }) ] ++ map resolve (aspect.includes or [ ]); }; in {
        options.den.aspects = lib.mkOption {
          type = lib.types.attrsOf (lib.types.submodule {
            freeformType = lib.types.lazyAttrsOf lib.types.deferredModule;
            options.includes = lib.mkOption { type = lib.types.listOf lib.types.raw; default = [ ]; };
          });
        };
        config.flake.nixosConfigurations.igloo = inputs.nixpkgs.lib.nixosSystem { modules = [ (resolve config.den.aspects.igloo) ]; };
      }`,
    "modules/igloo.nix": `{ config, ... }: {
      den.aspects.igloo = { includes = [ config.den.aspects.games { nixos._file = "nixos@named/<anon>:0"; } ]; nixos.networking.hostName = "igloo"; };
      den.aspects.games.nixos.programs.steam.enable = true;
      den.aspects.named = { };
      den.aspects.games.homeManager.programs.mangohud.enable = true;
    }`,
  });
  expect(usage(await repository.json("graph"))).toEqual({
    "nixos.games": ["igloo"],
    "nixos.igloo": ["igloo"],
    "nixos.named": ["igloo"],
    "homeManager.games": [],
  });
});

describe("a classic flake", async () => {
  const repository = await Repository.of(
    {
      "hosts/box/default.nix": "{ imports = [ ../../common/users.nix ]; }",
      "common/users.nix": "{ users.users.ada.isNormalUser = true; }",
      "common/old.nix": "{ }",
      "exported.nix": "{ lib, ... }: { }",
    },
    `{
      nixosModules.exported = import ./exported.nix;
      nixosConfigurations.ada = inputs.nixpkgs.lib.nixosSystem { modules = [ ./hosts/box inputs.self.nixosModules.exported ]; };
      homeConfigurations.ada = inputs.home-manager.lib.homeManagerConfiguration { pkgs = inputs.nixpkgs.legacyPackages.x86_64-linux; modules = [ ]; };
      packages.x86_64-linux.tool = throw "never evaluated";
    }`,
  );

  test("graph shows its files where it has no aspects", async () => {
    expect(await repository.text("graph", "os:ada")).toMatchInlineSnapshot(`
      "ada
      ├─ hosts/box/default.nix
      │  └─ common/users.nix
      └─ nixos.exported
      "
    `);
  });

  test("show names its other outputs without evaluating them", async () => {
    const { layout, outputs } = await repository.json("show");
    expect([layout, outputs]).toEqual(["classic", [{ name: "packages", entries: ["x86_64-linux.tool"] }]]);
  });

  test("tree tells which files no module imports", async () => {
    const { roots, files } = await repository.json("tree");
    expect(roots).toEqual([]);
    expect(files.map(({ path, rule }) => [path, rule])).toEqual([
      ["common/old.nix", "unreached"],
      ["common/users.nix", undefined],
      ["exported.nix", undefined],
      ["hosts/box/default.nix", undefined],
    ]);
  });

  test("a name that is both a host and a home has to be settled", async () => {
    const { code, stderr } = await repository.inspect("why", "ada", "a");
    expect(code).toBe(2);
    expect(stderr).toContain("Say which: os:ada or home:ada.");
  });
});

test("tree gives each file's status, and the rule that leaves it out", async () => {
  const repository = await Repository.of(
    {
      ".gitignore": "local.nix\n",
      "modules/a.nix": "{ flake.nixosModules.a = { }; }",
      "modules/_private/b.nix": "{ }",
      "modules/notes.md": "",
      "modules/tool.pkg.nix": "{ stdenv }: 1",
      "hosts/c.nix": "{ }",
      "elsewhere/d.nix": "{ }",
    },
    `inputs.flake-parts.lib.mkFlake { inherit inputs; } (inputs.import-tree.matchNot ".*pkg.nix" [ ./modules ./hosts ])`,
  );
  repository.write({
    "modules/new é.nix": "{ }",
    "modules/_draft.nix": "",
    "modules/local.nix": "{ }",
    "elsewhere/e.nix": "",
  });
  const { roots, files } = await repository.json("tree");
  expect(roots).toEqual(["hosts", "modules"]);
  expect(files.map(({ path, status, rule, aspects }) => [path, status, rule ?? aspects])).toEqual([
    ["hosts/c.nix", "imported", []],
    ["modules/_draft.nix", "ignored", "underscore"],
    ["modules/_private/b.nix", "ignored", "underscore"],
    ["modules/a.nix", "imported", ["nixos.a"]],
    ["modules/local.nix", "ignored", "gitignore"],
    ["modules/new é.nix", "untracked", []],
    ["modules/notes.md", "ignored", "not-nix"],
    ["modules/tool.pkg.nix", "ignored", "filter"],
  ]);
  expect(await repository.text("tree")).toMatchInlineSnapshot(`
    "hosts/
    └─ c.nix
    modules/
    ├─ _draft.nix    ignored: a name on its path starts with _
    ├─ _private/
    │  └─ b.nix      ignored: a name on its path starts with _
    ├─ a.nix         nixos.a
    ├─ local.nix     ignored: git ignores it
    ├─ new é.nix     untracked: Nix cannot see it
    ├─ notes.md      ignored: not a .nix file
    └─ tool.pkg.nix  ignored: the flake's own filter leaves it out

    2 imported, 5 ignored, 1 untracked. Track a file with \`git add\`, or with \`dendra check --fix\`.
    "
  `);
});

test("a name stays text in DOT, Mermaid and the terminal", async () => {
  const name = String.raw`"a\"]; <b>&x\\\n${"\x1b"}[2J"`;
  const fleet = await Repository.fleet({
    "modules/odd.nix": `{ self, ... }: { flake.modules.nixos = { ${name} = { }; sshd.imports = [ self.modules.nixos.${name} ]; }; }`,
  });
  expect(await fleet.text("graph", "gateway", "--dot")).toContain(
    String.raw`[label="nixos.a\"]; <b>&amp;x\\\\n\\x1b[2J", shape=ellipse];`,
  );
  expect(await fleet.text("graph", "gateway", "--mermaid")).toContain(
    `(["nixos.a#34;#93;#59; #60;b#62;#38;x#92;#92;n#92;x1b#91;2J"])`,
  );
  for (const command of ["show", "tree", "graph"])
    expect(await fleet.text(command)).toContain(String.raw`a"]; <b>&x\\n\x1b[2J`);
});

test("tree shows a module that does not parse as imported, and still describes the others", async () => {
  const fleet = await Repository.fleet({ "modules/bad.nix": "{\n  a = 1\n}" });
  const { files } = await fleet.json("tree");
  const at = (name: string) => files.find(({ path }) => path === `modules/${name}.nix`);
  expect(at("bad")).toMatchObject({ status: "imported", error: { code: "syntax", location: { line: 3 } } });
  expect(at("features/sshd")).toMatchObject({ status: "imported", aspects: ["nixos.sshd"] });
  expect(await fleet.text("tree")).toMatch(/bad\.nix +error: syntax error.*\(modules\/bad\.nix:3\)/);
});

test("a module that is given as `import ./file.nix` is traced to that file", async () => {
  const repository = await Repository.of(
    { "db.nix": '{ time.timeZone = "UTC"; }', "ada.nix": '{ home.stateVersion = "25.05"; }' },
    `{
      nixosModules.db = import ./db.nix;
      nixosConfigurations.box = inputs.nixpkgs.lib.nixosSystem { modules = [
        inputs.self.nixosModules.db
        inputs.home-manager.nixosModules.home-manager
        { home-manager.users.ada = import ./ada.nix; }
      ]; };
    }`,
  );
  expect((await repository.json("graph")).aspects).toMatchObject([{ name: "db", files: ["db.nix"], usedBy: ["box"] }]);
  expect(await repository.text("graph")).toBe("box\n├─ nixos.db\n└─ home of ada\n   └─ ada.nix\n");
});
