import { expect, test } from "vitest";
import { createProgram } from "../../cli/program.ts";
import { Sandbox } from "../support/sandbox.ts";

test("wrong usage exits with 2, and is a JSON document under --json", async () => {
  const { code, stdout, stderr } = await new Sandbox().dendra(["lock", "--chek", "--json"]);
  const message = "unknown option '--chek'\n(Did you mean --check?)";
  expect([code, JSON.parse(stdout)]).toEqual([2, { error: { code: "usage", message } }]);
  expect(stderr).toBe(`error: ${message}\nAdd --help for usage.\n`);
});

test("the help of every command that does something has examples", () => {
  const leaves = (command) =>
    command.commands.length > 0 ? command.createHelp().visibleCommands(command).flatMap(leaves) : [command];
  const without = leaves(createProgram()).filter((command) => {
    let help = "";
    command.configureOutput({ writeOut: (text) => (help += text) }).outputHelp();
    return command.name() !== "help" && !/\nExamples:\n {2}.*dendra /.test(help);
  });
  expect(without.map((command) => command.name())).toEqual([]);
});
