// nixpkgs's own tests of `lib`, pointed at the built-in library.
import { execFile } from "node:child_process";
import { cpSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Diagnostic } from "../failsafe/error.ts";
import { isolatedEnvironment, type SuiteContext } from "./suite.ts";

/** A scratch `lib` folder that holds the tests, and whose `default.nix` is the built-in library. */
export function builtinLibTree({ inputs, scratch }: SuiteContext): string {
  const folder = join(scratch, "lib");
  cpSync(join(inputs, "nixpkgs/lib/tests"), join(folder, "tests"), { recursive: true });
  writeFileSync(join(folder, "default.nix"), "import <dendra/lib>\n");
  return folder;
}

export interface Answer {
  /** What was printed, if the command succeeded. */
  output?: string;
  error?: Diagnostic;
  stderr: string;
}

/** Runs Dendra offline, with `--json`. */
export function ask({ dendra, scratch }: SuiteContext, cwd: string, args: string[]): Promise<Answer> {
  const options = { cwd, env: isolatedEnvironment(scratch), maxBuffer: 2 ** 28, timeout: 300_000 };
  return new Promise((resolve) => {
    execFile(process.execPath, [dendra, ...args, "--offline", "--json"], options, (failure, stdout, stderr) => {
      if (failure === null) return resolve({ output: stdout.trim(), stderr });
      try {
        const { error } = JSON.parse(stdout) as { error?: Diagnostic };
        resolve(error ? { error, stderr } : { output: stdout.trim(), stderr });
      } catch {
        resolve({ error: { code: "internal", message: stderr || failure.message }, stderr });
      }
    });
  });
}
