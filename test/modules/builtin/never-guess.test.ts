import { describe, expect, test } from "vitest";
import { answer, outcome } from "./support.ts";

const unknown = "needs nixpkgs";
const option = (path: string, ...modules: string[]) =>
  outcome(`(host [ ${modules.map((module) => `(${module})`).join(" ")} ]).config.${path}`);
/** What a module makes of `expression`. */
const seen = (expression: string, ...modules: string[]) =>
  option(
    "seen",
    `{ config, options, pkgs, utils, modulesPath, ... }: { options.seen = mkOption { type = types.raw; default = ${expression}; }; }`,
    ...modules,
  );

describe("options of NixOS merge as freeform", () => {
  test.each([
    ["one definition", ["1"], 1],
    ["priorities", ["mkDefault 1", "2", "mkForce 3"], 3],
    ["mkDefault, which outranks any default", ['mkDefault "a"'], "a"],
    ["lists, in order", ["lib.mkAfter [ 3 ]", "[ 2 (mkIf false 0) ]", "lib.mkBefore [ 1 ]"], [1, 2, 3]],
    ["sets, by name", ["{ a = 1; }", "{ b.c = 2; }"], { a: 1, b: { c: 2 } }],
    ["equal numbers", ["1", "1"], 1],
    ["a disabled definition that would fail", ['mkIf false (throw "never")', "1"], 1],
    ["an outranked definition that would fail", ['mkDefault (throw "never")', "1"], 1],
    ["a disabled member", ["{ a = mkIf false { b = 1; }; c = 2; }"], { c: 2 }],
    ["different numbers", ["1", "2"], "error conflicting-definitions"],
    ["different switches", ["true", "false"], "error conflicting-definitions"],
    ["nothing but a disabled definition", ["mkIf false 1"], unknown],
    ["the priority of defaults", ["lib.mkOptionDefault 1"], unknown],
    ["a switch that NixOS may outrank", ["mkDefault true"], unknown],
    ["a list that NixOS may outrank", ["mkDefault [ 1 ]"], unknown],
    ["two strings, which may be lines", ['"a"', '"b"'], unknown],
    ["one string twice, which lines would double", ['"a"', '"a"'], unknown],
    ["a string and a list, which a type may coerce", ['"a"', '[ "b" ]'], unknown],
    ["an unknown condition", ["mkIf inputs.absent.on 1", "mkDefault 2"], "needs absent"],
    ["an unknown condition that is outranked", ["mkIf inputs.absent.on 1", "mkForce 2"], 2],
    ["a definition that may be a mkForce", ["inputs.absent.value", "2"], "needs absent"],
  ])("%s", (_, definitions, expected) => {
    expect(option("services.x.y", ...definitions.map((value) => `{ services.x.y = ${value}; }`))).toEqual(expected);
  });

  test("a weaker set counts in a namespace but not in an option, so its names are unknown", () => {
    const modules = ["{ services.x = mkDefault { a = 1; b = 1; }; }", "{ services.x.b = 2; }"];
    expect([option("services.x.a", ...modules), option("services.x.b", ...modules)]).toEqual([unknown, 2]);
  });

  test("a condition may read the namespace that it guards", () => {
    const guarded = "{ config, ... }: mkIf config.services.a.enable { services.b.port = 1; }";
    expect(option("services.b", guarded, "{ services.a.enable = true; }")).toEqual({ port: 1 });
    expect(option("services", guarded, "{ services.a.enable = false; }")).toEqual({ a: { enable: false } });
    expect(option("services.b.port", guarded)).toBe(unknown);
  });

  test("a package leaves the other items of its list readable", () => {
    const packages = '{ pkgs, ... }: { environment.x = with pkgs; [ hello "b" ]; }';
    expect(outcome(`lib.last (host [ (${packages}) ]).config.environment.x`)).toBe("b");
    expect(option("environment.x", packages)).toBe(unknown);
  });

  test.each([
    ["networking.hostName", ['"a"', '"a"'], "a"],
    ["networking.hostName", ['"a"', '"b"'], "error conflicting-definitions"],
    ["networking.hostName", ["1"], "error wrong-type"],
    ["networking.extraHosts", ['"b"', '"a"'], "a\nb"],
    ["networking.firewall.allowedTCPPorts", ["[ 22 80 ]", "[ 443 80 ]"], [22, 80, 443]],
  ])("the type of %s is known: %j", (path, definitions, expected) => {
    expect(option(path, ...definitions.map((value) => `{ ${path} = ${value}; }`))).toEqual(expected);
  });

  test.each(["nixpkgs.config.cudaSupport", 'boot.kernel.sysctl."net.core.rmem_max"'])(
    "%s merges by rules of its own, so two values are no conflict",
    (path) => {
      expect(option(path, `{ ${path} = 1; }`, `{ ${path} = 2; }`)).toBe(unknown);
    },
  );

  test("a namespace may be defined from the names declared in it", () => {
    const module = `{ config, ... }: {
      options.services.x.table.a = mkOption { default = 1; };
      config.services.x = lib.mapAttrs (_: value: value + 1) config.services.x.table;
      config.services.y = config.services.x.a;
    }`;
    expect(option("services.y", module)).toBe(2);
  });

  test("options added to a submodule of NixOS leave its other options freeform", () => {
    const extension =
      "{ options.users.users = mkOption { type = types.attrsOf (types.submodule { options.own = mkOption { default = 1; }; }); }; }";
    expect(option("users.users.ada", extension, "{ users.users.ada.uid = 7; }")).toEqual({ own: 1, uid: 7 });
  });
});

describe("a module cannot tell more than is known", () => {
  const defined =
    '{ users.users.ada.uid = 7; boot.kernelModules = [ "kvm" ]; nixpkgs.hostPlatform = "aarch64-linux"; }';
  test.each([
    ["config.users.users.ada.uid", 7],
    ["config.users.users.ada.home", unknown],
    ['config.users.users.ada.home or "guess"', unknown],
    ["config.users.users ? root", unknown],
    ['lib.attrByPath [ "services" "x" ] 0 config', unknown],
    ["(config.users.users.ada // { a = 1; }).home or 0", unknown],
    ["builtins.attrNames config.users.users", unknown],
    ["lib.mapAttrsToList (name: _: name) config.users.users", unknown],
    ["config.boot.kernelModules", unknown],
    ["builtins.tryEval config.time.timeZone", unknown],
    ["options ? boot", unknown],
    ["options ? stylix", false],
    ["config ? home-manager", false],
    ['[ pkgs.stdenv.hostPlatform.system pkgs.stdenv.isDarwin (pkgs.lib.toUpper "a") ]', ["aarch64-linux", false, "A"]],
    ["with config.nixpkgs.hostPlatform; [ system isLinux ]", ["aarch64-linux", true]],
    ["config.nixpkgs.hostPlatform.parsed", unknown],
    ["pkgs ? hello", unknown],
    ["utils", unknown],
    ["modulesPath", unknown],
    ["config.system.build.toplevel.drvPath", unknown],
    ["lib.licenses.mit", unknown],
    ["lib.strings ? brandNew", unknown],
    ["with lib; with { own = 1; }; [ own version ]", unknown],
    ["with { own = 1; }; with lib; own", 1],
  ])("%s", (expression, expected) => {
    expect(seen(expression, defined)).toEqual(expected);
  });
});

test("a name under an unknown condition is neither present nor absent", () => {
  const guarded = (condition: string) => `{ fileSystems = mkIf ${condition} { a.device = "x"; }; }`;
  const answers = ["true", "false", "inputs.absent.on"].map((condition) =>
    seen("config.fileSystems ? a", guarded(condition)),
  );
  expect(answers).toEqual([true, unknown, "needs absent"]);
});

describe("unknown options of a host", () => {
  const own = '{ options.my.web.enable = lib.mkEnableOption "web"; }';
  test.each([
    ["my.web.enabel", "error unknown-option"],
    ["servcies.x", "error unknown-option"],
    ["home.packages", "error unknown-option"],
    ["services.anything", 1],
    ["addedInALaterRelease", 1],
  ])("%s", (path, expected) => {
    expect(option(path, own, `{ ${path} = 1; }`)).toBe(expected);
  });

  test("a missing module may declare anything, unless it is one of NixOS's own", () => {
    const fromNixos = '{ modulesPath, ... }: { imports = [ (modulesPath + "/profiles/minimal.nix") ]; }';
    expect(option("my.web.x", own, "{ my.web.x = 1; }", "inputs.absent.nixosModules.default")).toBe(1);
    expect(option("my.web.x", own, "{ my.web.x = 1; }", fromNixos)).toBe("error unknown-option");
  });
});

test("an import from a missing input is listed with its line, and the rest goes on", () => {
  const module =
    '{ inputs, ... }: {\n  imports = [\n    inputs.absent.nixosModules.a\n    { networking.hostName = "box"; }\n  ];\n}';
  const { value, folder } = answer(
    `let it = lib.nixosSystem { specialArgs = { inherit inputs; }; modules = [ ./a.nix ]; }; in [ it.config.networking.hostName it.missingImports ]`,
    { "a.nix": module },
  );
  expect(value).toMatchObject(["box", [{ input: "absent", file: `${folder}/a.nix`, line: 3 }]]);
});

describe("flake-parts with a missing import", () => {
  const flake = (module: string, path: string) =>
    outcome(`let self = inputs.flake-parts.lib.mkFlake { inputs = inputs // { inherit self; }; } {
      imports = [ inputs.flake-parts.flakeModules.modules inputs.absent.flakeModule (${module}) ]; systems = [ "x86_64-linux" ];
    } // { outPath = "/flake"; inherit inputs; }; in self.${path}`);

  test.each([
    ["{ tool.enable = true; perSystem.tool.x = 1; flake.a = 1; }", "a", 1],
    ["{ config, ... }: { flake.a = config.tool.wrapper; }", "a", "needs absent"],
    ["{ tool, ... }: { flake.a = tool; }", "a", "needs absent"],
    ["{ }", "packages.x86_64-linux.fromTool", "needs absent"],
    ["{ }", 'rev or "dirty"', "dirty"],
    ["{ imports = [ { flake.things.a.x = 1; } { flake.things.b.x = 2; } ]; }", "things", { a: { x: 1 }, b: { x: 2 } }],
    ["{ imports = [ { flake.things.a.x = 1; } { flake.things.b.x = 2; } ]; }", "things.a.wrap", "needs absent"],
    ["{ flake.modules.nixos.a = { }; }", "modules.nixos.b", "error missing-attribute"],
    [
      "{ self, ... }: { imports = [ { flake.modules.nixos.a = inputs.absent.nixosModules.a; } ]; flake.modules.nixos.a.boot.x = 1; flake.h = host [ self.modules.nixos.a ]; }",
      "h.config.boot.x",
      1,
    ],
  ])("%s gives for %s: %j", (module, path, expected) => {
    expect(flake(module, path)).toEqual(expected);
  });
});

describe("Home Manager and nix-darwin", () => {
  const inHost = (path: string, module: string) => option(path, "inputs.home-manager.nixosModules.default", module);
  const home = (path: string, module: string) =>
    outcome(
      `(inputs.home-manager.lib.homeManagerConfiguration { pkgs = inputs.nixpkgs.legacyPackages.aarch64-darwin; extraSpecialArgs.given = 1; modules = [ (${module}) ]; }).${path}`,
    );

  test("a home in a host gets shared modules, special arguments, its name and the host", () => {
    const module = `{ networking.hostName = "box"; home-manager = {
      backupFileExtension = "old"; extraSpecialArgs.given = 1; sharedModules = [ { home.shared = true; } inputs.absent.homeModules.a ];
      users.ada = { osConfig, given, lib, ... }: { home.own = [ osConfig.networking.hostName given (lib.hm.dag.entryAfter [ ] 2).data ]; };
    }; }`;
    expect(inHost("home-manager.users.ada.home", module)).toEqual({
      username: "ada",
      shared: true,
      own: ["box", 1, 2],
    });
    expect(inHost("home-manager.users.ada.home.homeDirectory", module)).toBe("needs home-manager");
  });

  test("a home's assertions reach its host", () => {
    const module = '{ home-manager.users.ada.assertions = [ { assertion = false; message = "no"; } ]; }';
    expect(inHost("assertions", module)).toEqual([{ assertion: false, message: "ada profile: no" }]);
  });

  test("a standalone home", () => {
    const module = "{ pkgs, given, osConfig, ... }: { home.x = [ pkgs.stdenv.isDarwin given osConfig ]; }";
    expect(home("config.home.x", module)).toEqual([true, 1, null]);
    expect(home("activationPackage.drvPath", module)).toBe("needs home-manager");
    expect(home("config", '{ imports = [ { _class = "nixos"; } ]; }')).toBe("error wrong-class");
    expect(home("config", "{ environment.systemPackages = [ ]; }")).toBe("error unknown-option");
  });

  test("a nix-darwin host keeps its extras through extendModules", () => {
    const extended = `(inputs.nix-darwin.lib.darwinSystem { system = "aarch64-darwin"; modules = [ ]; }).extendModules { modules = [ { homebrew.enable = true; } ]; }`;
    expect(outcome(`with ${extended}; [ class config.homebrew.enable pkgs.stdenv.isDarwin ]`)).toEqual([
      "darwin",
      true,
      true,
    ]);
    expect(outcome(`(${extended}).system`)).toBe("needs nix-darwin");
  });
});

describe("with imports from several absent inputs", () => {
  const imports = ["disko", "sops-nix", "agenix"].map((name) => `inputs.${name}.nixosModules.a`).join(" ");
  const needed = (path: string) => answer(`(lib.evalModules { modules = [ ${imports} ]; }).config.${path}`).error;

  test.each([
    ["sops.secrets", "sops-nix"],
    ["age.secrets", "agenix"],
    ["disko.devices", "disko"],
  ])("%s needs the input that is named after it", (path, input) => {
    expect(needed(path)?.data).toEqual({ input });
  });

  test("any other name may need any of them", () => {
    expect(needed("other")?.message).toContain("needs the input 'agenix' or 'disko' or 'sops-nix'");
    expect(needed("other")?.data?.inputs).toEqual(["agenix", "disko", "sops-nix"]);
  });
});
