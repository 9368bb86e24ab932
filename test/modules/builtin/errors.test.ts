import { expect, test } from "vitest";
import { answer, outcome } from "./support.ts";

const declarations = `{ lib, ... }: with lib; {
  options.web.enable = mkEnableOption "web";
  options.web.port = mkOption { type = types.port; };
  options.web.sites = mkOption { type = with types; attrsOf (submodule { options.root = mkOption { type = str; }; }); };
  options.web.id = mkOption { default = 1; readOnly = true; };
}`;

function evaluate(attribute: string, ...modules: string[]) {
  const files = Object.fromEntries(modules.map((text, index) => [`${index}.nix`, text]));
  const list = Object.keys(files)
    .map((name) => `./${name}`)
    .join(" ");
  return answer(`(lib.evalModules { class = "nixos"; modules = [ ./options.nix ${list} ]; }).config.${attribute}`, {
    "options.nix": declarations,
    ...files,
  });
}

test("an unknown option names its line and the nearest option", () => {
  const { error, place } = evaluate("web.enable", "{\n  web.enabel = true;\n}");
  expect(error).toMatchObject({
    code: "unknown-option",
    message: "the option web.enabel does not exist",
    hint: "Did you mean web.enable?",
    data: { option: "web.enabel", nearest: "web.enable" },
  });
  expect(place).toBe("0.nix:2");
});

test("an unknown option inside a submodule has its whole path", () => {
  const { error, place } = evaluate("web.sites", '{\n  web.sites."a.org" = {\n    rot = "/";\n  };\n}');
  expect(error?.data).toMatchObject({ option: 'web.sites."a.org".rot', nearest: 'web.sites."a.org".root' });
  expect(place).toBe("0.nix:3");
});

test("conflicting definitions name both lines, also through mkIf and mkMerge", () => {
  const wrapped = "{ lib, ... }: lib.mkMerge [\n  (lib.mkIf true {\n    web.port = 81;\n  })\n]";
  const { error, folder } = evaluate("web.port", "{\n  web.port = 80;\n}", wrapped);
  expect(error).toMatchObject({
    code: "conflicting-definitions",
    message: "the option web.port has conflicting definitions: 81 and 80",
    data: {
      definitions: [
        { file: `${folder}/1.nix`, line: 3 },
        { file: `${folder}/0.nix`, line: 2 },
      ],
    },
  });
});

test("a wrong type says what is taken and what was given", () => {
  const { error, place } = evaluate("web.enable", '{\n\n  web.enable = "yes";\n}');
  expect(error).toMatchObject({
    code: "wrong-type",
    message: 'the option web.enable takes boolean, but it is defined as "yes"',
    data: { option: "web.enable", expected: "boolean" },
  });
  expect(place).toBe("0.nix:3");
});

test.each([
  [
    "wrong-class",
    '{\n  imports = [ { _class = "homeManager"; } ];\n}',
    /is a homeManager module, but is imported among nixos/,
  ],
  ["import-cycle", "{\n  imports = [ ./0.nix ];\n}", /imports itself/],
  ["invalid-module", "{\n  imports = [ [ ] ];\n}", /expected a module .* but found a list/],
  ["invalid-module", '{\n  imports = [ { _type = "flake"; } ];\n}', /found a value of type "flake"/],
  ["invalid-module", "{\n  web.port = 1;\n  options = { };\n}", /sets web beside `config` or `options`/],
  ["invalid-definition", "{\n  web = true;\n}", /web holds other options, so it must be a set, but is a Boolean/],
  [
    "invalid-condition",
    "{ lib, ... }: {\n  web.id = lib.mkIf 1 2; web.port = lib.mkIf 1 2;\n}",
    /must be a Boolean, but is an integer/,
  ],
  ["missing-argument", "\n{ pkg, ... }: { web.port = pkg; }", /nothing supplies the module argument 'pkg'/],
  [
    "invalid-declaration",
    "{ lib, ... }: {\n  options.x = lib.types.int; config.x = 1;\n}",
    /expected an option at options.x/,
  ],
])("%s points at the user's line: %s", (code, module, message) => {
  const { error, place } = evaluate("web.port", module);
  expect([error?.code, place]).toEqual([code, "0.nix:2"]);
  expect(error?.message).toMatch(message);
});

test.each([
  ["no-value", "web.port", "{ }"],
  ["read-only-option", "web.id", "{ web.id = 2; }"],
  ["duplicate-declaration", "web.id", "{ lib, ... }: { options.web.id = lib.mkOption { default = 2; }; }"],
  ["duplicate-declaration", "web.port", "{ lib, ... }: { options.web.port = lib.mkOption { type = lib.types.str; }; }"],
])("%s names the option %s", (code, option, module) => {
  expect(evaluate(option, module).error).toMatchObject({ code, data: { option } });
});

test("an aspect that imports itself is a cycle, not a stack overflow", () => {
  expect(outcome("let a = { imports = [ b ]; }; b = _: { imports = [ a ]; }; in (host [ a ]).config")).toBe(
    "error import-cycle",
  );
});

test("a file reached by very many routes loads once", () => {
  const files = Object.fromEntries(
    Array.from({ length: 60 }, (_, level) => [
      `${level}.nix`,
      level === 59 ? '{ warnings = [ "last" ]; }' : `{ imports = [ ./${level + 1}.nix ./${level + 1}.nix ]; }`,
    ]),
  );
  expect(answer("(host [ ./0.nix ]).config.warnings", files).value).toEqual(["last"]);
});

test("tryEval catches a module error, as it does with nixpkgs", () => {
  expect(outcome("(builtins.tryEval (lib.evalModules { modules = [ { x = 1; } ]; }).config).success")).toBe(false);
});

test("a misspelt argument of mkOption is named, with the nearest", () => {
  expect(answer("mkOption { defualt = 1; }").error).toMatchObject({
    code: "unexpected-argument",
    hint: "Did you mean 'default'?",
  });
});
