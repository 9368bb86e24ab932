import type { Command } from "commander";
import { type Diagnostic, toDiagnostic } from "../failsafe/error.ts";
import type { EngineEvent } from "../failsafe/events.ts";
import type { EvaluationOptions } from "../flake/options.ts";
import type { SharedFlags } from "./flags.ts";
import { ProgressRows } from "./progress.ts";
import { renderDiagnostic } from "./render-diagnostic.ts";
import { type Palette, paletteFor, printable } from "./style.ts";

const exitCodes: Record<string, number> = { usage: 2, interrupted: 130 };

/** One run of a command: its arguments, and its only way to the terminal. */
export class Invocation<Flags = object> {
  readonly palette: Palette = paletteFor(process.stdout);
  private readonly progress = new ProgressRows();
  private readonly interruption = new AbortController();
  private printedJson = false;

  constructor(
    readonly args: string[],
    readonly flags: SharedFlags & Flags,
  ) {}

  get interactive(): boolean {
    return Boolean(process.stderr.isTTY && process.stdin.isTTY);
  }

  /** The shared flags as the engine takes them. */
  get options(): EvaluationOptions {
    const { flake, offline, overrideInput, builtin, evalCache, impure, allowImportFromDerivation } = this.flags;
    return {
      flake,
      offline,
      overrides: overrideInput,
      builtin,
      evalCache,
      impure,
      allowImportFromDerivation,
      cwd: process.cwd(),
      loadMirrors: async () => (await import("./settings.ts")).loadMirrors(),
      emit: (event) => this.show(event),
      signal: this.interruption.signal,
    };
  }

  /** Writes a line to stdout. Pass users' text through `printable` first. */
  print(text: string): void {
    this.progress.erase();
    process.stdout.write(`${text}\n`);
  }

  /** Writes a line to stderr. */
  remark(text: string): void {
    this.progress.erase();
    process.stderr.write(`${text}\n`);
  }

  /** Prints `data` under `--json`, otherwise its plain form. */
  report<Data>(data: Data, plain: (data: Data) => string): void {
    const text = this.flags.json ? JSON.stringify(data, null, process.stdout.isTTY ? 2 : 0) : plain(data);
    this.printedJson = Boolean(this.flags.json);
    if (text) this.print(text);
  }

  /** Asks on a terminal. Off one, or under `--yes`, the answer is yes. */
  async confirm(question: string): Promise<boolean> {
    if (this.flags.yes || !this.interactive) return true;
    this.progress.erase();
    const { createInterface } = await import("node:readline/promises");
    const prompt = createInterface({ input: process.stdin, output: process.stderr });
    const closed = new Promise<string>((resolve) => prompt.once("close", () => resolve("")));
    prompt.once("SIGINT", () => this.interruption.abort());
    try {
      const answer = prompt.question(`${question} [y/N] `, { signal: this.interruption.signal });
      return /^y(es)?$/i.test((await Promise.race([answer, closed])).trim());
    } finally {
      prompt.close();
    }
  }

  /** Runs a command to its exit code. The first signal lets the engine clean up; the second ends the process. */
  async perform(run: Run<Flags>): Promise<number> {
    const interrupt = (): void => {
      if (this.interruption.signal.aborted) process.exit(exitCodes.interrupted);
      this.interruption.abort();
    };
    process.on("SIGINT", interrupt).on("SIGTERM", interrupt);
    try {
      return (await run(this)) ?? 0;
    } catch (error) {
      return this.fail(toDiagnostic(error));
    } finally {
      this.progress.erase();
      process.off("SIGINT", interrupt).off("SIGTERM", interrupt);
    }
  }

  private fail(error: Diagnostic): number {
    this.remark(renderDiagnostic(error, { palette: paletteFor(process.stderr), showTrace: this.flags.showTrace }));
    if (this.flags.json && !this.printedJson) this.print(JSON.stringify({ error }));
    return this.interruption.signal.aborted ? exitCodes.interrupted : (exitCodes[error.code] ?? 1);
  }

  private show(event: EngineEvent): void {
    if (event.type === "progress") this.progress.update(event);
    else if (event.type === "finished") this.progress.finish(event.id);
    else if (event.type !== "warning") this.remark(printable(event.message));
    else this.remark(renderDiagnostic(event, { palette: paletteFor(process.stderr), severity: "warning" }));
  }
}

/** A command's body. It resolves to the exit code, or to nothing for success. */
// biome-ignore lint/suspicious/noConfusingVoidType: a body that returns nothing is typed `Promise<void>`
export type Run<Flags> = (invocation: Invocation<Flags>) => Promise<number | void>;

/** A Commander action that loads its body only when the command is chosen. */
export function lazyAction<Flags>(load: () => Promise<Run<Flags>>): (this: Command) => Promise<void> {
  return async function (this: Command): Promise<void> {
    const invocation = new Invocation<Flags>(this.args, this.opts() as SharedFlags & Flags);
    process.exitCode = await invocation.perform(async (current) => (await load())(current));
  };
}
