import { describe, expect, test } from "vitest";
import { Repository } from "./support.ts";

const summary = ({ definitions }) =>
  definitions.map(({ file, line, priority, status }) => `${status} ${file}:${line} ${priority}`);

const declarations = `{
  flake.modules.nixos.base = { lib, ... }: with lib.types; {
    options.my.level = lib.mkOption { type = int; default = 1; description = "How much, of {option}\`my.level\`."; };
    options.my.on = lib.mkOption { type = bool; default = false; };
    options.my.words = lib.mkOption { type = listOf str; default = [ ]; };
    options.my.extra = lib.mkOption { type = attrs; default = { }; };
    options.my.sites = lib.mkOption {
      default = { };
      type = attrsOf (submodule ({ name, ... }: {
        freeformType = attrsOf str;
        options.port = lib.mkOption { type = port; default = 80; };
        options.title = lib.mkOption { type = str; };
        config.title = lib.mkDefault name;
      }));
    };
    options.my.rules = lib.mkOption { type = listOf (submodule { options.to = lib.mkOption { type = str; }; }); };
  };
}`;

describe("why", async () => {
  const fleet = await Repository.fleet({
    "modules/declare.nix": declarations,
    "modules/one.nix": `{
  flake.modules.nixos.sshd = { lib, config, ... }: {
    my.level = lib.mkDefault 2;
    my.words = lib.mkMerge [
      [ "a" ]
      (lib.mkIf config.my.on [ "never" ])
      (lib.mkAfter [
        "y"
        "z"
      ])
    ];
    my.sites."a.org" = { port = 8080; colour = "red"; };
    my.extra.key = 1;
    my.rules = [ { to = "there"; } ];
  };
}`,
    "modules/two.nix": `{
  flake.modules.nixos.web = { lib, config, ... }: {
    imports = [ ./_inner.nix ];
    config = lib.mkMerge [
      { my.level = 3; my.extra.key = 2; }
      (lib.mkIf (config.my.on || false) {
        my.level = lib.mkForce 4;
        my.sites.hidden.port = 1;
      })
      { my.sites."a.org" = { name, ... }: { port = lib.mkOverride 60 443; }; }
    ];
  };
  flake.modules.nixos.desktop = { lib, ... }: { my.sites = lib.mkForce { }; my.level = 5; };
  flake.modules.nixos.ada = { my.sites.lost.port = 2; my.level = 6; };
}`,
    "modules/_inner.nix": `{ lib, ... }: {\n  my.words = lib.mkBefore [ "first" ];\n}`,
  });

  test("gives every definition as used, overridden or disabled", async () => {
    expect(await fleet.text("why", "server", "my.level")).toMatchInlineSnapshot(`
      "my.level = 3

        Type      signed integer
        Default   1
        Declared  modules/declare.nix:3

        How much, of \`my.level\`.

      Used
        modules/two.nix:5  priority 100
          3
          via nixos.host-server → nixos.web

      Overridden
        modules/one.nix:3  priority 1000 (mkDefault)
          2
          via nixos.host-server → nixos.sshd

      Disabled by mkIf
        modules/two.nix:7  priority 50 (mkForce)
          4
          mkIf config.my.on || false
          via nixos.host-server → nixos.web
      "
    `);
  });

  test("has the promised JSON, with the import chain", async () => {
    const explanation = await fleet.json("why", "server", "services.openssh.settings.PermitRootLogin");
    expect(explanation).toMatchObject({
      option: "services.openssh.settings.PermitRootLogin",
      value: "prohibit-password",
    });
    expect(summary(explanation)).toEqual([
      "used modules/hosts/server.nix:5 50",
      "overridden modules/features/sshd.nix:4 100",
    ]);
    expect(explanation.definitions[1].via).toEqual([
      "nixos.host-server",
      "modules/hosts/server.nix",
      "nixos.sshd",
      "modules/features/sshd.nix",
    ]);
  });

  test("traces each list item to its line, in merge order", async () => {
    const { value, items, definitions } = await fleet.json("why", "server", "my.words");
    expect(value).toEqual(["first", "a", "y", "z"]);
    expect(items.map((item) => `${item.value} ${item.file}:${item.line}`)).toEqual([
      "first modules/_inner.nix:2",
      "a modules/one.nix:5",
      "y modules/one.nix:8",
      "z modules/one.nix:9",
    ]);
    expect(definitions.at(-1)).toMatchObject({
      status: "disabled",
      line: 6,
      condition: "config.my.on",
      value: ["never"],
    });
  });

  test("lists the default as a definition only when it is used", async () => {
    expect((await fleet.json("why", "server", "my.on")).definitions).toMatchObject([
      { status: "used", isDefault: true, priority: 1500, file: "modules/declare.nix", line: 4, value: false },
    ]);
  });

  test.each([
    ['my.sites."a.org".port', 443, ["used modules/two.nix:10 60", "overridden modules/one.nix:12 100"]],
    ['my.sites."a.org".title', "a.org", ["used modules/declare.nix:13 1000"]],
    ['my.sites."a.org".colour', "red", ["used modules/one.nix:12 100"]],
    ["my.rules.0.to", "there", ["used modules/one.nix:14 100"]],
    ["my.sites.hidden.port", null, ["disabled modules/two.nix:8 100"]],
  ])("reaches into %s", async (option, value, definitions) => {
    const explanation = await fleet.json("why", "server", option);
    expect([explanation.value, summary(explanation)]).toEqual([value, definitions]);
  });

  test("of a set that is merged with //, the last definition wins", async () => {
    const { value, definitions } = await fleet.json("why", "server", "my.extra.key");
    expect(definitions.map((each) => [each.status, each.value])).toEqual([
      ["used", value],
      ["overridden", 3 - value],
    ]);
  });

  test("says when a definition lost at an enclosing option", async () => {
    const { error, definitions } = await fleet.json("why", "laptop", "my.sites.lost.port");
    expect(error.code).toBe("not-set");
    expect(definitions).toMatchObject([{ status: "overridden", overriddenAt: "my.sites", line: 14 }]);
  });

  test("still answers when the definitions conflict", async () => {
    const explanation = await fleet.json("why", "laptop", "my.level");
    expect([explanation.value, explanation.error.code]).toEqual([null, "conflicting-definitions"]);
    expect(summary(explanation).sort()).toEqual(["used modules/two.nix:13 100", "used modules/two.nix:14 100"]);
  });

  test("reaches into a home inside a host", async () => {
    const { value, definitions } = await fleet.json(
      "why",
      "laptop",
      "home-manager.users.ada.programs.bash.shellAliases.ll",
    );
    expect(value).toBe("ls -l");
    expect(definitions).toMatchObject([{ file: "modules/features/shell.nix", line: 7 }]);
    expect(definitions[0].via.filter((step) => !step.includes("/"))).toEqual([
      "nixos.host-laptop",
      "nixos.ada",
      "homeManager.ada",
      "homeManager.shell",
    ]);
  });

  test("does not guess a value that only an input knows", async () => {
    const { value, error } = await fleet.json("why", "gateway", "services.nginx.enable");
    expect([value, error.code]).toEqual([null, "needs-input"]);
  });

  test("of a group, lists its members and the user's files that set them", async () => {
    const explanation = await fleet.json("why", "gateway", "my");
    expect(explanation.members).toEqual(["extra", "level", "on", "rules", "sites", "words"]);
    expect(summary(explanation)).toEqual(["used modules/one.nix:3 100"]);
  });

  test.each([
    ["my.levle", 1, "server has no option my.levle\nhint: Did you mean my.level?"],
    ['my.sites."a.or"', 1, 'my.sites."a.or" is not set on server\nhint: Did you mean my.sites."a.org"?'],
    ["my..level", 2, "'my..level' is not an option name"],
  ])("refuses %s", async (option, exitCode, message) => {
    const { code, stderr } = await fleet.inspect("why", "server", option);
    expect(stderr).toContain(message);
    expect(code).toBe(exitCode);
  });

  test("options searches names and descriptions", async () => {
    expect(await fleet.text("options", "server", "how much")).toBe(
      "my.level  signed integer\n  How much, of `my.level`.\n  set in modules/one.nix:3, modules/two.nix:5\n",
    );
    const { options } = await fleet.json("options", "server", "sites", "port");
    expect(options.map(({ option }) => option)).toEqual(['my.sites."a.org".port', "my.sites.<name>.port"]);
  });

  test("options --set lists what the user's files define, with final values", async () => {
    const { options } = await fleet.json("options", "ada", "--set");
    expect(options.map(({ option }) => option)).toEqual([
      'home.file.".editorconfig".text',
      "home.homeDirectory",
      "home.packages",
      "home.stateVersion",
      "home.username",
      "programs.bash.enable",
      "programs.bash.shellAliases.ll",
      "programs.git.enable",
      "programs.git.settings.init.defaultBranch",
      "programs.git.settings.user.name",
    ]);
    expect(options.at(-1)).toMatchObject({ value: "Ada", setIn: [{ file: "modules/users/ada.nix", line: 11 }] });
  });
});

test("why answers for one option while another is unknown, and says that the host is broken", async () => {
  const fleet = await Repository.fleet({
    "modules/declare.nix": declarations,
    "modules/typo.nix": "{ flake.modules.nixos.sshd.my = { levle = 2; on = true; }; }",
  });
  const { value, targetError } = await fleet.json("why", "server", "my.on");
  expect([value, targetError.code]).toEqual([true, "unknown-option"]);
});

test("a module that is disabled, or keyed and imported twice, defines as the module system says", async () => {
  const fleet = await Repository.fleet({
    "modules/declare.nix": declarations,
    "modules/keys.nix": `let once = { key = "once"; my.words = [ "once" ]; }; in {
      flake.modules.nixos.sshd = { imports = [ once ./_off.nix ]; disabledModules = [ ./_off.nix ]; };
      flake.modules.nixos.web.imports = [ once ];
    }`,
    "modules/_off.nix": `{ my.words = [ "off" ]; }`,
  });
  const { value, items } = await fleet.json("why", "server", "my.words");
  expect([value, items.map((item) => item.value)]).toEqual([["once"], ["once"]]);
});

test("wrappers inside a definition read as they were written", async () => {
  const fleet = await Repository.fleet({
    "modules/wrapped.nix": `{ flake.modules.nixos.host-gateway = { lib, ... }: with lib; {
      services.x = { a = mkDefault 1; b = mkIf true (mkOverride 7 2); c = mkMerge [ (mkAfter [ ]) ]; }; }; }`,
  });
  expect(await fleet.text("why", "gateway", "services.x")).toContain(
    "{ a = mkDefault 1; b = mkIf true (mkOverride 7 2); c = mkMerge [ (mkAfter [ ]) ]; }",
  );
});
