import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { createInterface } from "node:readline";
import { quoteWord, quoteWords } from "../profiles/machines/shell-words.ts";

const patienceMilliseconds = 180_000;

export interface TerminalOptions {
  socket: string;
  cwd: string;
  env: NodeJS.ProcessEnv;
  columns: number;
  rows: number;
}

/** A shell in tmux. In control mode tmux reports output as it happens, so nothing is polled. */
export class WatchedTerminal {
  /** What was written since the last keys. */
  output = "";
  private readonly client: ChildProcessWithoutNullStreams;
  private onOutput = (): void => {};

  constructor({ socket, cwd, env, columns, rows }: TerminalOptions) {
    const session = ["new-session", "-x", String(columns), "-y", String(rows), "PS1='shell> ' exec sh"];
    this.client = spawn("tmux", ["-u", "-f", "/dev/null", "-S", socket, "-C", ...session], { cwd, env });
    createInterface({ input: this.client.stdout }).on("line", (line) => {
      this.output += /^%output %\d+ (.*)/s.exec(line)?.[1] ?? "";
      this.onOutput();
    });
  }

  /** Presses keys, named as tmux names them, and gives the milliseconds until `pattern` has been written. */
  time(keys: string[], pattern: RegExp): Promise<number> {
    const started = performance.now();
    this.output = "";
    if (keys.length > 0) this.client.stdin.write(`send-keys ${keys.map(quoteWord).join(" ")}\n`);
    return new Promise((resolve, reject) => {
      const timer = setTimeout(
        () => reject(new Error(`never saw ${pattern} in: ${this.output.slice(-2000)}`)),
        patienceMilliseconds,
      );
      this.onOutput = () => {
        if (!pattern.test(this.output)) return;
        clearTimeout(timer);
        resolve(performance.now() - started);
      };
    });
  }

  run(words: string[], pattern: RegExp): Promise<number> {
    return this.time([quoteWords(words), "Enter"], pattern);
  }

  close(): Promise<void> {
    this.client.stdin.end("kill-server\n");
    return new Promise((resolve) => this.client.on("close", () => resolve()));
  }
}
