import { describe, expect, test } from "vitest";
import { type RenderOptions, renderDiagnostic } from "../../cli/render-diagnostic.ts";
import { paletteFor } from "../../cli/style.ts";
import type { Diagnostic, Frame } from "../../failsafe/error.ts";
import { Sandbox } from "../support/sandbox.ts";

const lines = (problem: Partial<Diagnostic>, options: Partial<RenderOptions> = {}) =>
  renderDiagnostic({ message: "it broke", ...problem }, { palette: paletteFor({}), ...options }).split("\n");
const own = (line: number, text = `own ${line}`): Frame => ({ location: { file: "a.nix", line, column: 1, text } });
const library = (line: number, message?: string): Frame => ({
  location: { file: "«nixpkgs»/lib.nix", line, column: 1, text: `library ${line}` },
  library: true,
  message,
});
const excerpt = (text: string, column: number) =>
  lines({ location: { file: "a.nix", line: 1, column, text } }).slice(2);

test("a message, its line, and a hint", () => {
  const location = { file: "modules/web.nix", line: 12, column: 14, text: "  port = cfg.prot.number;" };
  expect(
    lines({ message: "first\nsecond\n", location, hint: "Did you mean 'port'?" }, { severity: "warning" }),
  ).toEqual([
    "warning: first",
    "  second",
    "  at modules/web.nix:12:14",
    "  12 |   port = cfg.prot.number;",
    "     |              ^^^^",
    "hint: Did you mean 'port'?",
  ]);
});

test("the mark stays in place after tabs, accents and wide characters, and at the end of the line", () => {
  expect(excerpt('\t"é日" + bad', 12)).toEqual(['  1 |     "é日" + bad', "    |             ^^^"]);
  expect(excerpt("{ a = ", 7)).toEqual(["  1 | { a = ", "    |       ^"]);
});

test("a long line is cut around the mark", () => {
  expect(excerpt(`${"a ".repeat(500)}here${" b".repeat(500)}`, 1001)).toEqual([
    `  1 | … ${"a ".repeat(29)}here${" b".repeat(22)} …`,
    `    | ${" ".repeat(60)}^^^^`,
  ]);
});

test("no control character reaches the terminal", () => {
  const text = "\x1b[2J\x07";
  const frame = { message: text, location: { file: text, line: 2, column: 1, text } };
  for (const showTrace of [false, true]) {
    const shown = lines(
      { message: text, hint: text, location: { ...frame.location, line: 1 }, trace: [frame] },
      { showTrace },
    );
    expect(shown.join("").match(/\\x1b\[2J\\x07/g)).toHaveLength(7);
    expect(shown.join("")).not.toMatch(/\p{Cc}/u);
  }
});

describe("an error raised in a library", () => {
  const problem = {
    location: library(1).location,
    data: { library: true },
    trace: [library(2), own(5), library(3, "while evaluating the option `x':"), own(5), own(9), library(4)],
  };

  test("shows the user's frame first, and folds the rest", () => {
    expect(lines(problem)).toEqual([
      "error: it broke",
      "  at a.nix:5:1",
      "  5 | own 5",
      "    | ^^^",
      "  raised in «nixpkgs»/lib.nix:1:1",
      "  while evaluating the option `x':",
      "  from a.nix:9:1  own 9",
      "  … 2 library frames folded; --show-trace unfolds",
    ]);
  });

  test("shows every frame under --show-trace", () => {
    expect(lines(problem, { showTrace: true }).slice(5)).toEqual([
      "  from «nixpkgs»/lib.nix:2:1  library 2",
      "  from a.nix:5:1  own 5",
      "  while evaluating the option `x':",
      "  from «nixpkgs»/lib.nix:3:1  library 3",
      "  from a.nix:5:1  own 5",
      "  from a.nix:9:1  own 9",
      "  from «nixpkgs»/lib.nix:4:1  library 4",
    ]);
  });

  test("does not quote the library's own throw", () => {
    expect(lines({ ...problem, code: "throw", trace: [] })).toEqual([
      "error: it broke",
      "  raised in «nixpkgs»/lib.nix:1:1",
    ]);
  });
});

test("the frames of a runaway recursion are counted", () => {
  const trace = [...Array.from({ length: 5000 }, () => [own(1), own(2)]).flat(), own(3)];
  expect(lines({ trace }, { showTrace: true }).slice(4)).toEqual([
    "  from a.nix:1:1  own 1",
    "  from a.nix:2:1  own 2",
    "  … 9998 frames like those above",
    "  from a.nix:3:1  own 3",
  ]);
});

describe("from a real flake", () => {
  async function errorOf(module: string) {
    const box = new Sandbox({
      "lib/flake.nix":
        '{\n  outputs = _: {\n    port = n: if builtins.isInt n then n else throw "not a port";\n  };\n}',
      "top/modules/web.nix": module,
    });
    box.write({
      "top/flake.nix": `{\n  inputs.lib.url = "path:${box.path("lib")}";\n  outputs = { lib, ... }:\n    import ./modules/web.nix lib;\n}`,
    });
    await box.dendra(["lock"], { cwd: "top" });
    return (await box.dendra(["eval", ".#.port"], { cwd: "top" })).stderr.trimEnd().split("\n");
  }

  test("a throw in an input", async () => {
    expect(await errorOf('lib: {\n  port = lib.port "80";\n}')).toEqual([
      "error: not a port",
      "  at modules/web.nix:2:10",
      '  2 |   port = lib.port "80";',
      "    |          ^^^^^^^^",
      "  raised in «lib»/flake.nix:3:47",
    ]);
  });

  test("infinite recursion", async () => {
    expect(await errorOf("_: rec {\n  port = admin - 1;\n  admin = metrics - 1;\n  metrics = port + 2;\n}")).toEqual([
      "error: infinite recursion encountered",
      "  at modules/web.nix:4:13",
      "  4 |   metrics = port + 2;",
      "    |             ^^^^",
      "  each of these needs the next, and the last needs the first:",
      "    -> modules/web.nix:2:10  port = admin - 1;",
      "    -> modules/web.nix:3:11  admin = metrics - 1;",
      "    -> modules/web.nix:4:13  metrics = port + 2;",
      "hint: A value depends on itself. Follow the chain and break one link.",
    ]);
  });

  test("a syntax error", async () => {
    expect((await errorOf("_: {\n  port = 80\n}")).slice(1, 4)).toEqual([
      "  at modules/web.nix:3:1",
      "  3 | }",
      "    | ^",
    ]);
  });
});
