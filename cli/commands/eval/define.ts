import { type Command, Option } from "commander";
import { collect, collectPair, evaluating, withExamples } from "../../flags.ts";
import { lazyAction } from "../../invocation.ts";

export function defineEval(program: Command): void {
  const command = program
    .command("eval")
    .description("evaluate a flake's attribute, an expression or a file, as `nix eval` does")
    .argument("[attribute]", "[REF#]ATTR, or with --expr or --file an attribute of that value")
    .addOption(new Option("--expr <expression>", "evaluate this expression").conflicts("file"))
    .option("-f, --file <file>", "evaluate this file, `<name>`, URL or `-` for stdin (implies --impure)")
    .option("--json", "print the value as JSON")
    .addOption(new Option("--raw", "print a string without quotes or escapes").conflicts("json"))
    .option("--apply <function>", "apply this function to the value")
    .option("--arg <name expression>", "pass an argument to a function on the attribute path", collectPair)
    .option("--argstr <name string>", "the same, with a string", collectPair)
    .option("-I, --include <entry>", "add an entry to the search path of `<name>`", collect)
    .option("--read-only", "accepted for Nix's sake: evaluation writes nothing to the store")
    .option("--no-write-lock-file", "accepted too: evaluation never writes flake.lock")
    .action(lazyAction(async () => (await import("./run.ts")).runEval));
  withExamples(
    evaluating(command),
    "dendra eval nixosConfigurations.server.config.networking.hostName",
    "dendra eval --raw .#nixosConfigurations.server.config.system.build.toplevel.drvPath",
    "dendra eval --json .#nixosConfigurations --apply builtins.attrNames",
    "dendra eval --expr '1 + 2'",
  );
}
