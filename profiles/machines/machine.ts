import { DendraError } from "../../failsafe/error.ts";
import { type Outcome, type ProgramOptions, runProgram } from "../../failsafe/program.ts";
import { quoteWords } from "./shell-words.ts";
import { type Connections, type Destination, parseDestination } from "./ssh.ts";

export interface MachineOptions extends ProgramOptions {
  /** Log in again rather than use a connection that is already open. */
  fresh?: boolean;
}

const sshFailure = 255;
/** Comes before a remote command's own output, and after whatever the login scripts print. */
const outputMark = "--- dendra ---\n";

/** This machine, or one reached by ssh. Either way a command is a list of words, and each stays one word. */
export class Machine {
  private constructor(private readonly remote?: { destination: Destination; connections: Connections }) {}

  static readonly local = new Machine();

  static at(destination: string | undefined, connections: Connections): Machine {
    return destination === undefined
      ? Machine.local
      : new Machine({ destination: parseDestination(destination), connections });
  }

  get name(): string {
    return this.remote?.destination.name ?? "this machine";
  }

  /** Undefined for this machine. */
  get storeUri(): string | undefined {
    return this.remote?.destination.storeUri;
  }

  /** What Nix needs in order to reach this machine. */
  get nixEnvironment(): NodeJS.ProcessEnv | undefined {
    return this.remote?.connections.environment();
  }

  /** The remote login shell may be fish or nushell, so it sees only `/bin/sh`. The words travel on its input. */
  async run(words: string[], options: MachineOptions = {}): Promise<Outcome> {
    if (!this.remote) return runProgram(words, options);
    const { destination, connections } = this.remote;
    const feed = `printf %s ${quoteWords([options.input ?? ""])}`;
    const input = `printf %s ${quoteWords([outputMark])}; ${feed} | ${quoteWords(words)}\n`;
    const outcome = await runProgram(connections.shell(destination, options.fresh ?? false), { ...options, input });
    if (outcome.status === sshFailure) {
      throw new DendraError("unreachable", `cannot reach ${this.name}: ${outcome.stderr.trim() || "ssh failed"}`, {
        hint: "Check that ssh can log in there. Options for ssh go in NIX_SSHOPTS or ~/.ssh/config.",
      });
    }
    return { ...outcome, stdout: outcome.stdout.slice(outcome.stdout.indexOf(outputMark) + outputMark.length) };
  }

  /** The output of a command that has to succeed. */
  async output(words: string[], options?: MachineOptions): Promise<string> {
    const { status, stdout, stderr } = await this.run(words, options);
    if (status === 0) return stdout;
    throw new DendraError("command-failed", `${words[0]} failed on ${this.name}: ${stderr.trim() || `exit ${status}`}`);
  }

  /** The output of a fixed shell script. Whatever varies goes in `args`, never in its text. */
  script(text: string, args: string[] = [], options?: MachineOptions): Promise<string> {
    return this.output(["/bin/sh", "-c", text, "dendra", ...args], options);
  }
}
