import { Argument, type Command } from "commander";
import { withExamples } from "../../flags.ts";
import { lazyAction } from "../../invocation.ts";

export function defineCompletions(program: Command): void {
  withExamples(
    program.command("completions").description("print the completion script for a shell"),
    "source <(dendra completions bash)",
    'dendra completions zsh > "${fpath[1]}/_dendra"',
    "dendra completions fish > ~/.config/fish/completions/dendra.fish",
  )
    .addArgument(new Argument("<shell>").choices(["bash", "zsh", "fish"]))
    .action(lazyAction(async () => (await import("./scripts.ts")).printScript));

  // What the scripts call, with the words up to the cursor.
  program
    .command("complete", { hidden: true })
    .argument("[words...]")
    .action(lazyAction(async () => (await import("./candidates.ts")).printCandidates(program)));
}
