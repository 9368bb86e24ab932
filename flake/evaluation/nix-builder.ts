// Import from derivation: the user's Nix builds what evaluation wants to read.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { DendraError } from "../../failsafe/error.ts";
import type { Observer } from "../../failsafe/events.ts";
import { findProgram, runProgram } from "../../failsafe/program.ts";
import { NixLog, storeName } from "../../store/nix-log.ts";

/** Keeps a command line well below the system's limit. */
const pathsPerCommand = 500;

const linesOf = (text: string): string[] => text.split("\n").filter(Boolean);

export class NixBuilder {
  private readonly folders = new Set<string>();

  constructor(private readonly options: Observer & { offline?: boolean }) {}

  /** Which of `paths` the store lacks. They are all wanted for `derivation`. */
  async missing(derivation: string, paths: string[]): Promise<string[]> {
    const absent: string[] = [];
    for (let start = 0; start < paths.length; start += pathsPerCommand) {
      const some = paths.slice(start, start + pathsPerCommand);
      absent.push(
        ...linesOf(await this.run(derivation, ["nix-store", "--check-validity", "--print-invalid", ...some])),
      );
    }
    return absent;
  }

  /** An empty folder for a binary cache. It is removed by `copyIn` or `close`. */
  lendFolder(): string {
    const folder = mkdtempSync(join(tmpdir(), "dendra-build-"));
    this.folders.add(folder);
    return folder;
  }

  async copyIn(derivation: string, folder: string, paths: string[]): Promise<void> {
    try {
      const words = ["copy", "--from", pathToFileURL(folder).href, "--no-recursive", "--stdin"];
      await this.nix(derivation, words, paths.join("\n"));
    } finally {
      rmSync(folder, { recursive: true, force: true });
    }
  }

  /** Gives the output's path. */
  async build(derivation: string, output: string): Promise<string> {
    const progress = { id: `build ${derivation}`, label: `building ${storeName(derivation)} to read it` };
    this.options.emit?.({ type: "progress", ...progress });
    try {
      return (
        await this.nix(derivation, ["build", "--no-link", "--print-out-paths", `${derivation}^${output}`])
      ).trim();
    } finally {
      this.options.emit?.({ type: "finished", id: progress.id });
    }
  }

  async closure(derivation: string, path: string): Promise<string[]> {
    return linesOf(await this.run(derivation, ["nix-store", "--query", "--requisites", path]));
  }

  close(): void {
    for (const folder of this.folders) rmSync(folder, { recursive: true, force: true });
  }

  private nix(derivation: string, words: string[], input?: string): Promise<string> {
    const flags = ["--extra-experimental-features", "nix-command", ...(this.options.offline ? ["--offline"] : [])];
    return this.run(derivation, ["nix", ...words, ...flags], input);
  }

  private async run(derivation: string, words: string[], input?: string): Promise<string> {
    const details = { data: { derivation } };
    if (!findProgram(words[0])) {
      throw new DendraError(
        "nix-missing",
        `cannot build '${derivation}' during evaluation: \`${words[0]}\` is not on PATH`,
        {
          ...details,
          hint: "This value reads a build's result (import from derivation), and only Nix can build. Install Nix.",
        },
      );
    }
    const { emit = () => {}, signal } = this.options;
    const log = new NixLog(emit);
    const onStderr = (line: string): void => log.read(line);
    try {
      const { status, stdout } = await runProgram([...words, "--log-format", "internal-json"], {
        input,
        signal,
        onStderr,
      });
      if (status === 0) return stdout;
      const cause = log.failure() || `${words[0]} exited with ${status}`;
      throw new DendraError("build-failed", `building '${derivation}' during evaluation failed:\n${cause}`, details);
    } finally {
      log.close();
    }
  }
}
