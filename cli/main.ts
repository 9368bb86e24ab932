import { CommanderError } from "commander";
import { joinPairs } from "./flags.ts";
import { createProgram } from "./program.ts";

// A reader such as `head` may close the pipe early.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code === "EPIPE") return;
  process.stderr.write(`error: cannot write the output: ${error.message}\n`);
  process.exit(1);
});

try {
  await createProgram(process.argv[2]).parseAsync(joinPairs(process.argv.slice(2)), { from: "user" });
} catch (error) {
  if (!(error instanceof CommanderError)) throw error;
  process.exitCode = error.exitCode === 0 ? 0 : 2;
  if (error.exitCode !== 0 && process.argv.includes("--json")) {
    console.log(JSON.stringify({ error: { code: "usage", message: error.message.replace(/^error: /, "") } }));
  }
}
