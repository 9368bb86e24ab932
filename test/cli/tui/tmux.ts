import { spawnSync } from "node:child_process";
import { existsSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished } from "vitest";
import { quoteWords } from "../../../profiles/machines/shell-words.ts";
import { dendraScript, type Sandbox } from "../../support/sandbox.ts";

export const hasTmux = spawnSync("tmux", ["-V"]).status === 0;
if (!hasTmux && process.env.CI) throw new Error("The terminal UI is tested in tmux, but `tmux` is not on PATH.");

/** It only catches hangs. */
const patienceMilliseconds = 120_000;

/** A shell in a real terminal, on a tmux server of its own inside the sandbox. */
export class Tmux {
  private constructor(private readonly box: Sandbox) {}

  static async start(box: Sandbox, { columns = 80, rows = 24, cwd = "." } = {}): Promise<Tmux> {
    const tmux = new Tmux(box);
    const size = ["-x", String(columns), "-y", String(rows)];
    await tmux.command("new-session", "-d", ...size, "-c", box.path(cwd), "PS1='shell> ' exec bash --norc --noediting");
    onTestFinished(() => tmux.close());
    await tmux.see("shell>");
    return tmux;
  }

  /** Dendra is left to end first, or it could write to a sandbox that is being removed. */
  private async close(): Promise<void> {
    try {
      await this.press("C-c");
      await this.see("shell>");
    } finally {
      await this.command("kill-server");
    }
  }

  async command(...words: string[]): Promise<string> {
    const { code, stdout, stderr } = await this.box.run("tmux", [
      "-u",
      "-f",
      "/dev/null",
      "-S",
      join(this.box.root, "tmux"),
      ...words,
    ]);
    expect(code, stderr).toBe(0);
    return stdout;
  }

  /** Starts Dendra, and notes its process id and the terminal's modes before it. */
  async dendra(args: string[] = [], env: Record<string, string> = {}): Promise<void> {
    const variables = Object.entries(env).map(([name, value]) => `${name}=${value}`);
    this.box.write({
      "../launch": `stty -g > ~/before; echo $$ > ~/pid; exec ${quoteWords(["env", ...variables, process.execPath, dendraScript, ...args])}`,
    });
    await this.type(`clear; sh ${this.box.root}/launch\r`);
    await this.see("1 Inputs");
  }

  get pid(): number {
    return Number(readFileSync(join(this.box.home, "pid"), "utf8"));
  }

  async type(text: string): Promise<void> {
    await this.command("send-keys", "-l", "--", text);
  }

  async press(...keys: string[]): Promise<void> {
    await this.command("send-keys", ...keys);
  }

  screen(...flags: string[]): Promise<string> {
    return this.command("capture-pane", "-p", ...flags);
  }

  /** Waits until all of `wanted` is on the screen at once, and gives that screen. */
  async see(...wanted: (string | RegExp)[]): Promise<string> {
    for (const deadline = Date.now() + patienceMilliseconds; ; await sleep(100)) {
      const screen = await this.screen();
      if (wanted.every((text) => (typeof text === "string" ? screen.includes(text) : text.test(screen)))) return screen;
      if (Date.now() > deadline) throw new Error(`never saw ${wanted.join(" and ")} on:\n${screen}`);
    }
  }

  async modes(): Promise<string> {
    return (
      await this.command("display", "-p", "alternate=#{alternate_on} cursor=#{cursor_flag} wrap=#{wrap_flag}")
    ).trim();
  }

  /** Expects the shell back, on the terminal as it was. It gives the exit code. */
  async restored(): Promise<number> {
    const [before, after] = ["before", "after"].map((name) => join(this.box.home, name));
    await this.see(/shell>$/m);
    rmSync(after, { force: true });
    await this.type('code=$?; stty -g > ~/after; echo "exit=$code."\r');
    const screen = await this.see(/exit=\d+\./);
    expect(await this.modes()).toBe("alternate=0 cursor=1 wrap=1");
    expect(existsSync(after) && readFileSync(after, "utf8")).toBe(readFileSync(before, "utf8"));
    return Number(/exit=(\d+)\./.exec(screen)?.[1]);
  }
}
