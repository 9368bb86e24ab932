import { type Command, InvalidArgumentError, Option } from "commander";
import { evaluating, reporting, withExamples } from "../../flags.ts";
import { lazyAction } from "../../invocation.ts";

const target = "a host or home; os:NAME, darwin:NAME or home:NAME settles a clash";

function parseDays(text: string): number {
  if (!/^\d+d?$/.test(text)) throw new InvalidArgumentError("It takes a number of days.");
  return Number.parseInt(text, 10);
}

export function defineInspect(program: Command): void {
  const command = (name: string, description: string, ...examples: string[]): Command =>
    withExamples(reporting(evaluating(program.command(name).description(description))), ...examples);

  command(
    "show",
    "list the hosts, homes, aspects and other outputs",
    "dendra show",
    "dendra show --builtin --json",
  ).action(lazyAction(async () => (await import("./show.ts")).runShow));

  command("tree", "list the module files: imported, ignored or untracked", "dendra tree").action(
    lazyAction(async () => (await import("./tree.ts")).runTree),
  );

  command(
    "graph",
    "show which aspects reach which hosts and homes",
    "dendra graph laptop",
    "dendra graph --format table",
    "dendra graph --format dot | dot -Tsvg > graph.svg",
  )
    .argument("[target...]", "only these hosts and homes")
    .addOption(
      new Option("--format <format>", "how to draw it").choices(["tree", "table", "mermaid", "dot"]).default("tree"),
    )
    .addOption(new Option("--table", "short for --format table").implies({ format: "table" }))
    .addOption(new Option("--mermaid", "short for --format mermaid").implies({ format: "mermaid" }))
    .addOption(new Option("--dot", "short for --format dot").implies({ format: "dot" }))
    .action(lazyAction(async () => (await import("./graph.ts")).runGraph));

  command(
    "why",
    "explain an option: its value, and every definition of it",
    "dendra why server networking.firewall.allowedTCPPorts",
    "dendra why laptop home-manager.users.ada.programs.git.enable",
    `dendra why server 'services.nginx.virtualHosts."example.org".root'`,
  )
    .argument("<target>", target)
    .argument("<option>", "the option's name")
    .option("--all", "list every definition in the inputs too, and cut no value short")
    .action(lazyAction(async () => (await import("./why.ts")).runWhy));

  command(
    "options",
    "search the options of a host or home",
    "dendra options server 'ssh root login'",
    "dendra options laptop --set",
  )
    .argument("<target>", target)
    .argument("[query...]", "words to find in names and descriptions")
    .option("--set", "only those that your own files define, with their values")
    .option("--all", "list every match, not only the best")
    .action(lazyAction(async () => (await import("./options.ts")).runOptions));

  command(
    "diff",
    "compare options, packages and files, with nothing built",
    "dendra diff laptop",
    "dendra diff server --from main~3",
    "dendra diff gateway server",
  )
    .argument("<target>", target)
    .argument("[other]", "compare with this host or home, not with an earlier revision")
    .option("--from <git-ref>", "the revision to compare the work tree with (default: HEAD)")
    .option("--stat", "name the changed files, without their text")
    .action(lazyAction(async () => (await import("./diff.ts")).runDiff));

  command(
    "check",
    "find every mistake in the flake, its hosts and its homes",
    "dendra check",
    "dendra check --builtin   # no input needed, for a pre-commit hook",
    "dendra check --fix",
  )
    .argument("[target...]", "only these hosts and homes")
    .option("--fix", "have git track the modules and secrets that it does not")
    .option("--dry-run", "with --fix, say what it would do, and change nothing")
    .option("--strict", "fail on warnings too")
    .option("--old-pin <days>", "warn of a pin older than this (default: 180)", parseDays)
    .action(lazyAction(async () => (await import("./check.ts")).runCheck));
}
