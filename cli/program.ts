import { Command } from "commander";
import { version } from "../package.json";
import { defineCache } from "./commands/cache/define.ts";
import { defineCompletions } from "./commands/completions/define.ts";
import { defineEval } from "./commands/eval/define.ts";
import { defineInputs } from "./commands/inputs/define.ts";
import { defineInspect } from "./commands/inspect/define.ts";
import { defineProfiles } from "./commands/profiles/define.ts";
import { defineScaffold } from "./commands/scaffold/define.ts";
import { defineInterface } from "./tui/define.ts";

/** @param chosen the first argument. If it names a command, the later groups are not declared, for a quicker start. */
export function createProgram(chosen?: string): Command {
  const program = new Command("dendra")
    .description("Lock, inspect, scaffold and switch Nix flakes and dendritic configurations")
    .version(version)
    .enablePositionalOptions()
    .showHelpAfterError("Add --help for usage.")
    .exitOverride();
  const groups = [
    defineInterface,
    defineInputs,
    defineEval,
    defineInspect,
    defineScaffold,
    defineProfiles,
    defineCache,
    defineCompletions,
  ];
  for (const define of groups) {
    define(program);
    if (program.commands.some((command) => command.name() === chosen)) break;
  }
  return program;
}
