import { type Command, InvalidArgumentError, Option } from "commander";
import { changing, evaluating, reporting } from "../../flags.ts";

export interface BuildFlags {
  builders?: string;
  nixFlags?: string[];
  outLink?: string;
  /** False under `--no-link`. */
  link?: boolean;
}

export function wholeNumber(text: string): number {
  if (!/^\d{1,9}$/.test(text)) throw new InvalidArgumentError("It has to be a whole number.");
  return Number(text);
}

export function positiveNumber(text: string): number {
  if (wholeNumber(text) === 0) throw new InvalidArgumentError("It has to be at least 1.");
  return Number(text);
}

/** Commander would count what follows `--` among the arguments, so it is taken out first, as the flag `nixFlags`. */
export function building(command: Command): Command {
  const parseOptions = command.parseOptions.bind(command);
  command.parseOptions = (args) => {
    const end = args.indexOf("--");
    if (end >= 0) command.setOptionValue("nixFlags", args.slice(end + 1));
    return parseOptions(end < 0 ? args : args.slice(0, end));
  };
  command.usage(`${command.usage()} [-- nix flags...]`);
  return changing(reporting(evaluating(command))).option("--builders <machines>", "Nix's remote builders");
}

export function linking(command: Command): Command {
  return building(command)
    .option("-o, --out-link <path>", "the link to the result", "result")
    .option("--no-link", "make no link");
}

export function specialising(command: Command): Command {
  return command.option("-c, --specialisation <name>", "activate this specialisation");
}

export function previewing(command: Command): Command {
  return command.option("--no-preview", "do not evaluate first; show the changes once Nix has built");
}

/** Generations need no flake and no input, but a script may give every command the same flags. */
export function withoutFlake(command: Command): Command {
  for (const flag of ["--flake <ref>", "--offline"]) command.addOption(new Option(flag).hideHelp());
  return command;
}

/** Home Manager and nixos-rebuild go back by a flag, so that is what people try first. */
export function pointingToRollback(command: Command): Command {
  const advice = `error: there is no --rollback; use \`dendra ${command.parent?.name()} rollback [N]\``;
  return command.addOption(new Option("--rollback").hideHelp()).on("option:rollback", () => command.error(advice));
}

export function expiring(command: Command): Command {
  return changing(reporting(command))
    .option("--older-than <age>", "expire only what is older than this, such as 30d")
    .option("--keep <count>", "keep this many of the newest", wholeNumber)
    .option("--gc", "collect garbage afterwards");
}
