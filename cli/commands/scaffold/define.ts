import type { Command } from "commander";
import { changing, collect, collectPair, evaluating, reporting, withExamples } from "../../flags.ts";
import { lazyAction } from "../../invocation.ts";

/** Takes both `--host a --host b` and `--host a,b`. */
const collectNames = (value: string, values: string[] = []): string[] => [...values, ...value.split(",")];

function defineInit(program: Command): void {
  const command = program
    .command("init")
    .description("create a repository for your machines; on a terminal, it asks what the flags leave open")
    .argument("[dir]", "where (default: here)")
    .option("-t, --template <name>", "dendritic (default), classic, home, or REF#NAME for any flake's template")
    .option("--host <name>", "a machine (repeatable; default: this one)", collectNames)
    .option("--darwin-host <name>", "a Mac beside those, with nix-darwin (repeatable)", collectNames)
    .option("--user <name>", "a user of every host (repeatable; default: you)", collect)
    .option("--system <system>", "of the hosts, such as aarch64-linux (default: this machine's)")
    .option("--qemu-guest", "the hosts run under QEMU: guest agent, SPICE, a 9p share")
    .option("--agenix", "add agenix, and a secrets.nix keyed by host and user")
    .option("--vm-test", "add a NixOS VM test under checks")
    .option("--offline", "never touch the network, and so finish without a lock")
    .option("--override-input <name ref>", "lock an input to another reference (repeatable)", collectPair)
    .action(lazyAction(async () => (await import("./init.ts")).runInit));
  withExamples(
    reporting(changing(command)),
    "dendra init machines",
    "dendra init machines --host laptop --host server --user ada --agenix --yes",
    "dendra init --template home --system aarch64-darwin --yes",
    "dendra init --template github:nix-community/home-manager#standalone",
  );
}

function defineAdd(program: Command): void {
  const add = program.command("add").description("add a host, user or feature, in the way of the repository");
  const generator = (kind: string, description: string): Command =>
    add
      .command(kind)
      .description(description)
      .argument("<name>")
      .action(lazyAction(async () => (await import("./add.ts")).runAdd(kind as "host" | "user" | "feature")));
  const finish = (command: Command, ...examples: string[]): Command =>
    withExamples(reporting(changing(evaluating(command))), ...examples);

  withExamples(
    add,
    "dendra add host server",
    "dendra add user bob --host server",
    "dendra add feature backup --host server",
  );
  finish(
    generator("host", "add a machine, new or with the configuration it has today")
      .option("--system <system>", "such as aarch64-linux; a darwin one adds a Mac (default: as the other hosts)")
      .option("--feature <names...>", "features that it imports", collectNames)
      .option("--user <names...>", "users that it has, beside those who are on every host", collectNames)
      .option("--hardware <file>", "its hardware-configuration.nix (default: a placeholder)")
      .option("--from <dir>", "adopt the configuration.nix and hardware file in this folder"),
    "dendra add host server --feature ssh",
    "dendra add host pi --system aarch64-linux --hardware hardware-configuration.nix",
    "dendra add host desktop --from /etc/nixos",
  );
  finish(
    generator("user", "add an account and its home, or give an existing one to more hosts")
      .option("--host <names...>", "hosts that get the account", collectNames)
      .option("--admin", "put the account in the wheel group")
      .option("--system <system>", "of the standalone home (default: as the other homes)"),
    "dendra add user bob --host laptop server",
    "dendra add user ada@macbook --system aarch64-darwin",
  );
  finish(
    generator("feature", "add a shared module, or give an existing one to more hosts")
      .option("--class <classes>", "nixos, homeManager, darwin (default: what the hosts need)", collectNames)
      .option("--host <names...>", "hosts or homes that import it", collectNames),
    "dendra add feature backup --host server",
    "dendra add feature desktop --class nixos,homeManager --host laptop",
  );
}

export function defineScaffold(program: Command): void {
  defineInit(program);
  defineAdd(program);
}
