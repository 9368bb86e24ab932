import type { Command } from "commander";
import { nearestName } from "../../failsafe/nearest-name.ts";
import { evaluating, reporting, withExamples } from "../flags.ts";
import { type Invocation, lazyAction, type Run } from "../invocation.ts";
import { printable } from "../style.ts";

function refuseUnknownCommand(program: Command): void {
  const [word] = program.args;
  if (word === undefined) return;
  const nearest = nearestName(
    word,
    program.commands.map((command) => command.name()),
  );
  program.error(`error: unknown command '${printable(word)}'${nearest ? `\n(Did you mean ${nearest}?)` : ""}`);
}

/** `dendra --offline update` must not reach the network, so flags typed before a command count for it. */
function passFlagsOn(program: Command, chosen: Command): void {
  for (const flag of program.options) {
    const name = flag.attributeName();
    if (program.getOptionValueSource(name) !== "cli") continue;
    if (!chosen.options.some(({ long }) => long === flag.long)) chosen.error(`error: unknown option '${flag.long}'`);
    const [early, late] = [program, chosen].map((command) => command.getOptionValue(name));
    if (Array.isArray(early)) chosen.setOptionValue(name, [...early, ...(late ?? [])]);
    else if (chosen.getOptionValueSource(name) !== "cli") chosen.setOptionValue(name, early);
  }
}

async function load({ flags }: Invocation): Promise<Run<object>> {
  const hasScreen = process.stdin.isTTY && process.stdout.isTTY && process.env.TERM !== "dumb";
  if (hasScreen && !flags.json) return (await import("./start.ts")).runInterface;
  return (await import("../commands/inspect/show.ts")).runShow;
}

export function defineInterface(program: Command): void {
  reporting(evaluating(program))
    .usage("[options] [command]")
    .argument("[command...]")
    .helpCommand(true)
    .hook("preAction", (_, chosen) =>
      chosen === program ? refuseUnknownCommand(program) : passFlagsOn(program, chosen),
    )
    .action(lazyAction<object>(async () => async (invocation) => (await load(invocation))(invocation)));
  withExamples(
    program,
    "dendra                  # the terminal UI; off a terminal, `dendra show`",
    "dendra --flake ~/machines --offline",
  );
}
