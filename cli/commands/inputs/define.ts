import { type Command, Option } from "commander";
import { changing, collect, evaluating, readingFlake, reporting, withExamples } from "../../flags.ts";
import { lazyAction } from "../../invocation.ts";
import type { PlanFlags } from "./carry-out.ts";

const reading = (command: Command): Command => reporting(readingFlake(command));
const writing = (command: Command): Command => changing(reading(command));
const commitOption = (): Option =>
  new Option("--commit-lock-file", "commit the change, and nothing else that is staged");

/** Commander would read `--no-flake` as the negation of `--flake REF`. */
function plainOption(flag: string, description?: string): Option {
  const option = new Option(flag, description);
  option.negate = false;
  return option;
}

/** So that a script written for `nix flake lock` or `update` runs as it is. Hosts are always asked afresh. */
function withNixFlags(command: Command): Command {
  return command
    .addOption(plainOption("--no-write-lock-file").implies({ dryRun: true }).hideHelp())
    .addOption(new Option("--refresh").hideHelp())
    .addOption(new Option("--accept-flake-config").hideHelp());
}

function defineLock(program: Command): void {
  const lock = writing(
    program.command("lock").description("bring flake.lock in line with flake.nix, moving no pin that still fits"),
  )
    .addOption(
      new Option("--check", "say which inputs are stale; offline, and writes nothing").conflicts([
        "resolve",
        "commitLockFile",
      ]),
    )
    .option("--resolve", "settle git conflict markers in flake.lock with the newer pin of each input")
    .addOption(commitOption())
    .addOption(plainOption("--no-update-lock-file").implies({ check: true }).hideHelp())
    .addOption(new Option("--update-input <input>").argParser(collect).conflicts(["check", "resolve"]).hideHelp())
    .action(
      lazyAction<PlanFlags & { check?: boolean; updateInput?: string[] }>(async () => async (invocation) => {
        const { check, updateInput } = invocation.flags;
        if (check) return (await import("./check-lock.ts")).checkLock(invocation);
        if (updateInput) return (await import("./update.ts")).updateInputs(invocation, updateInput);
        return (await import("./lock.ts")).lock(invocation);
      }),
    );
  withExamples(
    withNixFlags(lock),
    "dendra lock",
    "dendra lock --check",
    "dendra lock --override-input nixpkgs ~/src/nixpkgs",
  );
}

function defineUpdate(program: Command): void {
  const update = changing(
    reporting(evaluating(program.command("update").description("move inputs to their latest revisions"))),
  )
    .argument("[input...]", "inputs such as nixpkgs or home-manager/nixpkgs (default: all)")
    .option("--exclude <input>", "leave this input as it is (repeatable)", collect)
    .option("--tags", "also move version tags in flake.nix, within their major version")
    .option("--keep-going", "write the inputs that succeeded even if others fail")
    .option("--preview", "show what the new lock changes on each host and home first")
    .addOption(new Option("--markdown", "print the changes as a pull-request body").conflicts("json"))
    .addOption(commitOption())
    .action(lazyAction(async () => (await import("./update.ts")).update));
  withExamples(
    withNixFlags(update),
    "dendra update",
    "dendra update nixpkgs --preview",
    "dendra update --exclude nixpkgs --commit-lock-file --markdown",
  );
}

function defineOutdated(program: Command): void {
  const outdated = reading(
    program.command("outdated").description("report newer revisions, tags and release branches, downloading no source"),
  )
    .argument("[input...]", "only these inputs")
    .option("--exit-code", "exit with 1 if an input that is not frozen is outdated")
    .action(lazyAction(async () => (await import("./outdated.ts")).outdated));
  withExamples(outdated, "dendra outdated", "dendra outdated nixpkgs --json");
}

function defineEdits(inputs: Command): void {
  const edits = (): Promise<typeof import("./edit.ts")> => import("./edit.ts");
  const edit = (name: string, description: string, ...examples: string[]): Command =>
    withExamples(
      writing(inputs.command(name).description(description)),
      ...examples.map((example) => `dendra inputs ${name} ${example}`),
    );
  edit(
    "add",
    "declare an input and lock it",
    "github:nix-community/disko --follow",
    "wallpapers github:me/art --no-flake",
  )
    .usage("[options] [name] <reference>")
    .argument("<name>", "its name; leave it out to use the repository's")
    .argument("[reference]", "a flake reference")
    .addOption(plainOption("--no-flake", "the source has no flake.nix"))
    .option("--follow", "make its inputs follow those that the flake already has")
    .option("--exclude <input>", "with --follow, leave this input of it alone (repeatable)", collect)
    .action(lazyAction(async () => (await edits()).add));
  edit("remove", "remove inputs, and the follows that lead to them", "disko", "hyprland/nixpkgs")
    .argument("<input...>", "an input, or a path such as a/nixpkgs to remove that follows")
    .action(lazyAction(async () => (await edits()).remove));
  edit("pin", "write a revision into an input's declaration", "nixpkgs", "disko v1.11.0")
    .argument("<input>")
    .argument("[revision]", "a commit, tag or branch (default: what is locked)")
    .action(lazyAction(async () => (await edits()).pin));
  edit("unpin", "let an input move again, or track another branch", "nixpkgs", "nixpkgs nixos-26.05")
    .argument("<input>")
    .argument("[branch]", "the branch to track (default: the one it had)")
    .action(lazyAction(async () => (await edits()).unpin));
  edit("follow", "write the follows that remove duplicates", "--dry-run", "home-manager", "--exclude hyprland")
    .argument("[input...]", "only these inputs (default: all)")
    .option("--exclude <input>", "leave this input alone (repeatable)", collect)
    .action(lazyAction(async () => (await edits()).follow));
}

export function defineInputs(program: Command): void {
  defineLock(program);
  defineUpdate(program);
  defineOutdated(program);
  const inputs = reading(program.command("inputs").description("show the inputs as a tree, or edit them"))
    .argument("[name]", "show only who pulls this input in")
    .enablePositionalOptions()
    .action(lazyAction(async () => (await import("./show-inputs.ts")).showInputs));
  // Flags typed between `inputs` and its subcommand count for the subcommand.
  inputs.hook("preSubcommand", (_parent, subcommand) => {
    for (const [name, value] of Object.entries(inputs.opts())) subcommand.setOptionValue(name, value);
  });
  defineEdits(withExamples(inputs, "dendra inputs", "dendra inputs nixpkgs", "dendra inputs follow --dry-run"));
}
