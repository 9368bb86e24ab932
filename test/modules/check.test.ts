import { expect, test } from "vitest";
import { classify } from "../../modules/check/findings.ts";
import { brief, dendritic, flakeFiles, Repository } from "./support.ts";

const unusedPrinting = "unused-aspect modules/features/printing.nix:2";

test("the reference fleet has only its unused aspect, which fails under --strict alone", async () => {
  const fleet = await Repository.fleet();
  expect(await fleet.text("check")).toMatchInlineSnapshot(`
    "modules/features/printing.nix:2: warning: no host or home imports nixos.printing [unused-aspect]

    Not checked on gateway, laptop, server: what needs nixpkgs.
    Not checked on ada: what needs home-manager, nixpkgs.
    Checked 3 hosts and 1 home: no errors, 1 warning.
    "
  `);
  expect((await fleet.inspect("check", "--strict")).code).toBe(1);
});

const mistakes = `{ self, ... }: {
  flake.modules.nixos.host-gateway = { lib, ... }: {
    options.my.port = lib.mkOption { type = lib.types.port; };
    options.my.name = lib.mkOption { type = lib.types.str; };
    imports = [ { my.name = "one"; } ];
    config.my.name = "two";
    config.my.port = "ssh";
    config.my.prot = 22;
    config.my.nmae.first = "x";
    config.assertions = [
      { assertion = true; message = throw "not needed"; }
      { assertion = false; message = "a gateway needs two cards"; }
    ];
  };
  flake.modules.nixos.host-server.imports = [
    self.modules.nixos.wbe
    self.modules.homeManager.shell
    self.modules.nixos.sshd
  ];
  flake.modules.homeManager.shell.warnings = [ "bash is old" ];
  flake.modules.homeManager.desktop.assertions = [ { assertion = 1 > 2; message = "no screen"; } ];
}`;

test("every mistake is reported in one run, at its line", async () => {
  const fleet = await Repository.fleet({ "modules/wrong.nix": mistakes });
  expect((await fleet.inspect("check")).stdout).toMatchInlineSnapshot(`
    "modules/wrong.nix:5: error: my.name has conflicting definitions: "one" and "two" [conflict]
      modules/wrong.nix:6: defined as "two"
      on gateway
      hint: Remove one definition, or rank them with lib.mkDefault or lib.mkForce.
    modules/wrong.nix:7: error: the option my.port takes 16 bit unsigned integer; between 0 and 65535 (both inclusive), but it is defined as "ssh" [wrong-type]
      on gateway
    modules/wrong.nix:8: error: the option my.prot does not exist; the nearest is my.port [unknown-option]
      on gateway
    modules/wrong.nix:9: error: the option my.nmae.first does not exist; the nearest is my.name.first [unknown-option]
      on gateway
    modules/wrong.nix:12: error: a gateway needs two cards [assertion]
      on gateway
    modules/wrong.nix:16: error: there is no nixos aspect 'wbe'; the nearest is 'web' [unknown-aspect]
      on server
    modules/wrong.nix:17: error: homeManager.shell has class homeManager, but is imported where nixos is expected [wrong-class]
      on server
      hint: Import it under home-manager.users.<name>.
    modules/wrong.nix:21: error: no screen [assertion]
      on laptop
    modules/features/printing.nix:2: warning: no host or home imports nixos.printing [unused-aspect]
    modules/wrong.nix:18: warning: nixos.sshd is imported twice, by nixos.host-server [duplicate-aspect]
      modules/hosts/server.nix:4: first imported here
      on server
      hint: Its lists and lines are repeated, and its declarations clash. Drop one import, or give the module a \`key\`.
    modules/wrong.nix:20: warning: bash is old [module-warning]
      on laptop, ada

    Not checked on gateway, laptop, server: what needs nixpkgs.
    Not checked on ada: what needs home-manager, nixpkgs.
    Checked 3 hosts and 1 home: 8 errors, 3 warnings.
    "
  `);
});

test("a message from a library's module is placed at the option that it names", async () => {
  const fleet = await Repository.fleet({
    "modules/renamed.nix": `{ lib, ... }: {
      flake.modules.nixos.sshd = {
        imports = [ (lib.mkRenamedOptionModule [ "my" "old" ] [ "my" "new" ]) ];
        options.my.new = lib.mkOption { type = lib.types.int; };
        config.my.old = 1;
      };
    }`,
  });
  const [warning] = await fleet.findings("gateway");
  expect(warning).toMatchObject({ code: "module-warning", file: "modules/renamed.nix", line: 5 });
  expect(warning.message).not.toContain("/nix/store");
});

test("an option without a value is no mistake while nothing reads it", async () => {
  const fleet = await Repository.fleet({
    "modules/units.nix": `{ lib, ... }: let unit = lib.types.submodule { options.limit = lib.mkOption { type = lib.types.int; }; }; in {
      flake.modules.nixos.sshd = {
        options.my = { units = lib.mkOption { type = lib.types.attrsOf unit; }; list = lib.mkOption { type = lib.types.listOf unit; }; };
        config.my = { units = { off = lib.mkIf false { limit = 1; }; empty = { }; }; list = [ { } ]; };
      };
    }`,
  });
  expect(await fleet.findings("gateway")).toEqual([]);
  const { options } = await fleet.json("options", "gateway", "--set", "my.units");
  expect(options).toMatchObject([{ option: "my.units.empty", value: { text: "{ … }" } }]);
});

test("only the named targets are checked", async () => {
  const fleet = await Repository.fleet({ "modules/wrong.nix": mistakes });
  expect(await fleet.findings("ada")).toEqual([
    {
      code: "module-warning",
      severity: "warning",
      message: "bash is old",
      file: "modules/wrong.nix",
      line: 20,
      targets: ["ada"],
    },
  ]);
});

test("syntax errors do not hide each other, or the mistakes in other files", async () => {
  const fleet = await Repository.fleet({
    "modules/features/web.nix": "{\n  flake.modules.nixos.web = { a = 1 };\n}",
    "modules/unbound.nix": "{\n\n  flake.x = nowhere;\n}",
    "modules/typo.nix":
      "{ self, ... }: { flake.modules.nixos.host-gateway.imports = with self.modules.nixos; [ dekstop ]; }",
    "packages/tool.nix": "{ stdenv }:\n[ 1",
    "modules/_draft.nix": "{{{",
  });
  const findings = await fleet.findings();
  expect(brief(findings)).toEqual([
    "syntax modules/features/web.nix:2",
    "unknown-aspect modules/typo.nix:1",
    "syntax modules/unbound.nix:3",
    "syntax packages/tool.nix:2",
  ]);
  expect(findings[1].message).toBe("there is no nixos aspect 'dekstop'; the nearest is 'desktop'");
});

test("an unknown option of the flake's own modules is found, and so is the rest", async () => {
  const fleet = await Repository.fleet({
    "modules/typo.nix": "{\n  flaek.a = 1;\n  sytems = [ ];\n}",
    "modules/wrong.nix": mistakes,
  });
  const findings = brief(await fleet.findings());
  expect(findings).toEqual(
    expect.arrayContaining([
      "unknown-option modules/typo.nix:2",
      "unknown-option modules/typo.nix:3",
      "wrong-type modules/wrong.nix:7",
    ]),
  );
});

test("aspects that import each other are named as a cycle", async () => {
  const fleet = await Repository.fleet({
    "modules/cycle.nix": "{ self, ... }: {\n  flake.modules.nixos.web.imports = [ self.modules.nixos.host-server ];\n}",
  });
  expect((await fleet.findings("server"))[0]).toMatchObject({
    code: "evaluation",
    file: "modules/cycle.nix",
    line: 2,
    message: expect.stringContaining("imports itself"),
  });
});

test("an aspect that loads once, however often it is reached, is no duplicate", async () => {
  const fleet = await Repository.fleet({
    "modules/twice.nix": `{ self, ... }: {
      flake.modules.nixos.file = ./_file.nix;
      flake.modules.nixos.keyed = { key = "keyed"; services.fstrim.enable = true; };
      flake.modules.nixos.sshd.imports = with self.modules.nixos; [ file keyed ];
      flake.modules.nixos.web.imports = with self.modules.nixos; [ file keyed ];
    }`,
    "modules/_file.nix": "{ services.fwupd.enable = true; }",
  });
  expect(brief(await fleet.findings())).toEqual([unusedPrinting]);
});

test("an aspect in a specialisation or in sharedModules is in use", async () => {
  const fleet = await Repository.fleet({
    "modules/nested.nix": `{ self, ... }: {
      flake.modules.homeManager.everyone.programs.less.enable = true;
      flake.modules.nixos.host-laptop = {
        specialisation.office.configuration.imports = [ self.modules.nixos.printing ];
        home-manager.sharedModules = [ self.modules.homeManager.everyone ];
      };
    }`,
  });
  expect(await fleet.findings()).toEqual([]);
});

test("--fix tracks a module, and then the secret that it names", async () => {
  const fleet = await Repository.fleet({
    "modules/use.nix": "{ self, ... }: { flake.modules.nixos.web.imports = [ self.modules.nixos.keys ]; }",
  });
  fleet.write({
    "modules/keys.nix": "{ flake.modules.nixos.keys.age.secrets.key.file = ../secrets/key.age; }",
    "secrets/key.age": "",
    "modules/_draft2.nix": "",
    "notes.nix": "",
  });
  const before = await fleet.findings("--fix", "--dry-run");
  expect(brief(before)).toEqual([
    "untracked-module modules/keys.nix:1",
    "unknown-aspect modules/use.nix:1",
    unusedPrinting,
  ]);
  expect(before[1].hint).toBe("It may be in modules/keys.nix, which git does not track.");
  expect(await fleet.git(["ls-files", "modules/keys.nix"])).toBe("");

  expect(brief(await fleet.findings("--fix"))).toEqual([unusedPrinting]);
  expect(await fleet.git(["ls-files", "--others"])).toBe("modules/_draft2.nix\nnotes.nix");
});

test("a secret's file must exist and be tracked, in hosts and in homes", async () => {
  const fleet = await Repository.fleet({
    "secrets/good.age": "",
    "modules/secrets.nix": `{ self, inputs, lib, ... }: {
      flake.modules.nixos.web = {
        imports = [ inputs.agenix.nixosModules.default ];
        age.secrets.good.file = ../secrets/good.age;
        age.secrets.gone.file = "\${self}/secrets/gone.age";
        age.secrets.off = lib.mkIf false { file = ../secrets/off.age; };
        age.secrets.outside.file = "/var/lib/key.age";
      };
      flake.modules.homeManager.desktop = { sops.defaultSopsFile = ../secrets/new.yaml; sops.secrets.token = { }; };
    }`,
  });
  fleet.write({ "secrets/new.yaml": "" });
  const findings = await fleet.findings();
  expect(brief(findings)).toEqual([
    "missing-secret modules/secrets.nix:5",
    "untracked-secret modules/secrets.nix:9",
    unusedPrinting,
  ]);
  expect(findings[1]).toMatchObject({ targets: ["laptop"], fix: { kind: "track", path: "secrets/new.yaml" } });
});

test("a host with placeholder hardware, and a file that Nix would reject, are warned of", async () => {
  const fleet = await Repository.fleet({
    "modules/hardware.nix":
      '\ufeff{\r\n  flake.modules.nixos.host-server.system.nixos.tags = [ "placeholder-hardware" ];\r\n}',
  });
  expect(brief(await fleet.findings())).toEqual([
    unusedPrinting,
    "encoding modules/hardware.nix:1",
    "no-hardware modules/hardware.nix:2",
  ]);
});

test("the lock: stale, old, and with a second nixpkgs", async () => {
  const files = flakeFiles(dendritic);
  const lock = JSON.parse(files["flake.lock"]);
  lock.nodes["import-tree"].locked.lastModified -= 200 * 86_400;
  lock.nodes.second = lock.nodes.nixpkgs;
  lock.nodes.agenix.inputs = { nixpkgs: "second" };
  const repository = await Repository.of({
    "modules/empty.nix": "{ }",
    "flake.lock": JSON.stringify(lock),
    "flake.nix": files["flake.nix"].replace(
      "  outputs",
      '  inputs.disko.url = "github:nix-community/disko";\n  outputs',
    ),
  });
  expect(brief(await repository.findings())).toEqual([
    "stale-lock flake.nix:8",
    "old-pin flake.nix:5",
    "duplicate-nixpkgs flake.nix:7",
  ]);
  expect(brief(await repository.findings("--old-pin", "365"))).not.toContain("old-pin flake.nix:5");
});

test.each([
  ["flake.nix", "{\n  outputs = ;\n}", "syntax flake.nix:2"],
  ["flake.lock", "{\n<<<<<<< ours\n=======\n>>>>>>> theirs\n}\n", "stale-lock flake.lock:2"],
])("a %s that cannot be read is a finding too", async (file, text, finding) => {
  const repository = await Repository.of({ [file]: text });
  expect(brief(await repository.findings())).toEqual([finding]);
});

test.each([
  ["The option `a.b' does not exist. Definition values:", "unknown-option", "a.b"],
  ["The option `a.\"b'c\"' has conflicting definition values:", "conflict", 'a."b\'c"'],
  ["The option `a' is defined multiple times while it's expected to be unique.", "conflict", "a"],
  ["A definition for option `a' is not of type `boolean'. Definition values:", "wrong-type", "a"],
  ["\nFailed assertions:\n- no", "assertion", undefined],
  ["Package is marked as broken", "evaluation", undefined],
])("nixpkgs' message %j is of kind %s", (message, code, option) => {
  expect(classify({ code: "throw", message })).toEqual({ code, option });
});

test("a file that does not parse and an unknown aspect hide neither unknown options nor the user's assertions", async () => {
  const fleet = await Repository.fleet({
    "modules/bad.nix": "{ flake.modules.nixos.draft = { a = 1 }; }",
    "modules/slips.nix": `{ self, ... }: {
      flake.modules.nixos.host-gateway = {
        enviroment.etc.a.text = "";
        servcies.nginx.enable = true;
        homebrew.enable = true;
        assertions = [ { assertion = false; message = "not on gateway"; } ];
      };
      flake.modules.nixos.host-server.imports = [ self.modules.nixos.shsd ];
      flake.modules.nixos.host-server.assertions = [ { assertion = false; message = "not on server"; } ];
    }`,
  });
  const findings = await fleet.findings();
  expect(brief(findings)).toEqual([
    "syntax modules/bad.nix:1",
    ...[3, 4, 5].map((line) => `unknown-option modules/slips.nix:${line}`),
    "assertion modules/slips.nix:6",
    "unknown-aspect modules/slips.nix:8",
    "assertion modules/slips.nix:9",
  ]);
  expect(findings[1].message).toContain("the nearest is environment.etc.a.text");
  expect(findings[2].message).toContain("the nearest is services.nginx.enable");
  expect(findings[4].hint).toContain("A module failed to load");
});
