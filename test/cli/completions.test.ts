import { chmodSync } from "node:fs";
import { beforeAll, describe, expect, test } from "vitest";
import { dendraScript, Sandbox } from "../support/sandbox.ts";

const box = new Sandbox({
  "flake.nix": `{
    inputs.nixpkgs.url = "github:NixOS/nixpkgs";
    inputs.home-manager.url = "github:nix-community/home-manager";
    outputs = _: {
      nixosConfigurations = { laptop = { }; server = { }; "s$(touch ran)" = { }; };
      homeConfigurations."ada@laptop" = { };
    };
  }`,
  "bin/dendra": `#!/bin/sh\nexec ${process.execPath} ${dendraScript} "$@"\n`,
});
const env = { PATH: `${box.path("bin")}:${process.env.PATH}` };
const wordsIn = (output) => output.split("\n").flatMap((line) => (line ? [line.split("\t")[0]] : []));

beforeAll(() => chmodSync(box.path("bin/dendra"), 0o755));

test.each([
  ["o", ["outdated", "options", "os"]],
  ["home ro", ["rollback"]],
  ["lock --ch", ["--check"]],
  ["update --exclude nixpkgs h", ["home-manager"]],
  ["inputs pin n", ["nixpkgs"]],
  ["show --override-input n", ["nixpkgs"]],
  ["show --override-input nixpkgs n", []],
  ["graph --format m", ["mermaid"]],
  ["why l", ["laptop"]],
  ["why laptop l", []],
  ["home switch ", ["ada@laptop"]],
  ["os switch server l", ["laptop"]],
  ["why --flake /absent l", []],
])("dendra %s", async (line, expected) => {
  const { stdout, code } = await box.dendra(["complete", "--", ...line.split(" ")]);
  expect([code, wordsIn(stdout)]).toEqual([0, expected]);
});

describe("in real shells", () => {
  const shell = async (name, script) => {
    const outcome = await box.run(name, ["-c", script], { env }).catch(() => undefined);
    if (!outcome && process.env.CI) throw new Error(`${name} is not installed`);
    return outcome?.stdout;
  };

  test("bash completes past an @, and runs nothing that a name holds", async () => {
    const complete = (line, word) =>
      `COMP_LINE='${line}' COMP_POINT=${line.length} _dendra dendra '${word}'; printf '%s\\n' "\${COMPREPLY[@]}"`;
    const script = [
      "source <(dendra completions bash)",
      complete("dendra why ada@l", "@l"),
      complete("dendra why s", "s"),
    ];
    expect(wordsIn(await shell("bash", script.join("\n")))).toEqual(["@laptop", "s\\$\\(touch\\ ran\\)", "server"]);
    expect(() => box.read("ran")).toThrow(/ENOENT/);
  });

  test("fish", async ({ skip }) => {
    const output = await shell("fish", "dendra completions fish | source; complete -C 'dendra update h'");
    skip(output === undefined);
    expect(output).toBe("home-manager\tinput\n");
  });

  test("zsh", async ({ skip }) => {
    const script = `zmodload zsh/zpty; zpty shell zsh -f -i
      zpty -w shell 'autoload -U compinit; compinit -u -D; source <(dendra completions zsh); alias dendra=echo'
      zpty -w shell 'setopt complete_aliases; echo re"ad"y'; zpty -r shell seen '*ready*'
      zpty -w shell $'dendra why la\\t do"n"e'; zpty -r shell seen '*done*'; print -r -- $seen`;
    const output = await shell("zsh", script);
    skip(output === undefined);
    expect(output).toContain("why laptop done");
  });
});
