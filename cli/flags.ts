import { type Command, InvalidArgumentError } from "commander";

/** The shared flags, as Commander parses them. */
export interface SharedFlags {
  flake?: string;
  offline?: boolean;
  overrideInput?: [string, string][];
  builtin?: boolean;
  evalCache?: boolean;
  impure?: boolean;
  allowImportFromDerivation?: boolean;
  showTrace?: boolean;
  json?: boolean;
  dryRun?: boolean;
  yes?: boolean;
}

// Commander has no two-valued options, so the two words are joined by a character that no argument can hold.
const pairSeparator = "\0";
const pairFlags = new Set(["--override-input", "--arg", "--argstr"]);

export function joinPairs(argv: readonly string[]): string[] {
  const joined: string[] = [];
  for (let i = 0; i < argv.length; i++) {
    if (argv[i] === "--") return [...joined, ...argv.slice(i)];
    joined.push(argv[i]);
    if (pairFlags.has(argv[i]) && i + 2 < argv.length) joined.push(argv[++i] + pairSeparator + argv[++i]);
  }
  return joined;
}

export function collectPair(value: string, pairs: [string, string][] = []): [string, string][] {
  const [name, second] = value.split(pairSeparator);
  if (second === undefined || second.startsWith("--")) throw new InvalidArgumentError("It takes two values.");
  return [...pairs, [name, second]];
}

export function collect(value: string, values: string[] = []): string[] {
  return [...values, value];
}

export function reporting(command: Command): Command {
  return command.option("--json", "print one JSON document");
}

export function readingFlake(command: Command): Command {
  return command
    .option("--flake <ref>", "the flake to use (default: the nearest one upward)")
    .option("--offline", "never touch the network")
    .option("--override-input <name ref>", "replace an input (repeatable)", collectPair)
    .option("--show-trace", "unfold library frames in errors");
}

export function evaluating(command: Command): Command {
  return readingFlake(command)
    .option("--builtin", "use the built-in library in place of the pinned inputs")
    .option("--no-eval-cache", "neither read nor keep cached results")
    .option("--impure", "let evaluation read the environment and any file")
    .option("--allow-import-from-derivation", "let evaluation build what it reads, with your Nix")
    .option("--no-allow-import-from-derivation", "never build during evaluation");
}

export function changing(command: Command): Command {
  return command.option("--dry-run", "show what would change, and change nothing").option("-y, --yes", "do not ask");
}

export function withExamples(command: Command, ...examples: string[]): Command {
  return command.addHelpText("after", `\nExamples:\n${examples.map((example) => `  ${example}`).join("\n")}`);
}
