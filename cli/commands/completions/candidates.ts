// What may come next on a command line. It is read off the commands' own declarations.

import type { Command, Option } from "commander";
import type { Run } from "../../invocation.ts";
import { printable } from "../../style.ts";
import { type NameKind, namesOf } from "./names.ts";

type Candidate = [word: string, description: string];

/** Where the words before the cursor lead. */
interface Cursor {
  command: Command;
  /** How many of its arguments are given. */
  given: number;
  /** The flag that is waiting for a value, and how many it has. */
  flag?: { option: Option; given: number };
  flake?: string;
}

const valueCount = ({ flags, required }: Option): number => (required ? (/<\S+ \S+>/.test(flags) ? 2 : 1) : 0);

function follow(program: Command, words: string[]): Cursor {
  const cursor: Cursor = { command: program, given: 0 };
  for (const word of words) {
    const { command, flag } = cursor;
    const option = command.options.find(({ long, short }) => word === long || word === short);
    const subcommand = cursor.given === 0 && command.commands.find((candidate) => candidate.name() === word);
    if (flag) {
      if (flag.option.long === "--flake") cursor.flake = word;
      if (++flag.given === valueCount(flag.option)) cursor.flag = undefined;
    } else if (option && valueCount(option) > 0) cursor.flag = { option, given: 0 };
    else if (subcommand) cursor.command = subcommand;
    else if (!word.startsWith("-")) cursor.given++;
  }
  return cursor;
}

const flagValues: Record<string, NameKind> = {
  "--override-input": "input",
  "--exclude": "input",
  "--feature": "aspect",
};

/** Which of the flake's names an argument takes. */
function argumentKind(command: Command, name: string): NameKind | undefined {
  const group = command.parent?.name();
  if (name === "input" || (name === "name" && command.name() === "inputs")) return "input";
  if (group === "home") return name === "target" || name === "from" ? "home" : undefined;
  if (group === "os") return name === "hosts" ? "host" : undefined;
  return name === "target" || name === "other" ? "target" : undefined;
}

async function candidatesAt({ command, given, flag, flake }: Cursor, current: string): Promise<Candidate[]> {
  const plain = async (choices: string[] | undefined, kind: NameKind | undefined): Promise<Candidate[]> =>
    (choices ?? (kind ? await namesOf(kind, flake) : [])).map((word) => [word, kind ?? ""]);
  if (flag) {
    const { long = "", argChoices } = flag.option;
    const kind = long === "--host" && command.parent?.name() === "add" ? "target" : flagValues[long];
    return plain(argChoices, flag.given === 0 ? kind : undefined);
  }
  const help = command.createHelp();
  if (current.startsWith("-"))
    return help.visibleOptions(command).map(({ long = "", description }) => [long, description]);
  const subcommands = given === 0 ? help.visibleCommands(command) : [];
  const argument = command.registeredArguments.find(
    ({ variadic }, index) => index === given || (variadic && index < given),
  );
  const values = argument ? await plain(argument.argChoices, argumentKind(command, argument.name())) : [];
  return [...subcommands.map((next): Candidate => [next.name(), next.description()]), ...values];
}

export function printCandidates(program: Command): Run<object> {
  return async (invocation) => {
    const current = invocation.args.at(-1) ?? "";
    const candidates = await candidatesAt(follow(program, invocation.args.slice(0, -1)), current);
    for (const [word, description] of candidates) {
      if (word.startsWith(current) && !/[\t\n]/.test(word) && printable(word) === word) {
        invocation.print(`${word}\t${description}`);
      }
    }
  };
}
