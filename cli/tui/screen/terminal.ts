// The terminal itself: raw keys, the alternate screen, and giving both back. Ink talks only to the two streams here.
import { writeSync } from "node:fs";
import { PassThrough, Writable } from "node:stream";

export interface Size {
  columns: number;
  rows: number;
}

// The alternate screen, a hidden cursor, no wrapping at the margin, and pastes marked as such.
const enter = "\x1b[?1049h\x1b[?25l\x1b[?7l\x1b[?2004h";
const leave = "\x1b[0m\x1b[?2004l\x1b[?7h\x1b[?25h\x1b[?1049l";
/** A terminal that knows these shows a frame all at once. */
const [beginFrame, endFrame] = ["\x1b[?2026h", "\x1b[?2026l"];

/** While the screen is ours, git and ssh must fail rather than ask for a password across it. */
function withoutPrompts(): () => void {
  const { env } = process;
  const quiet = { GIT_TERMINAL_PROMPT: "0", SSH_ASKPASS_REQUIRE: "force", SSH_ASKPASS: env.SSH_ASKPASS ?? "false" };
  const before = Object.keys(quiet).map((name) => [name, env[name]] as const);
  Object.assign(env, quiet);
  return () => {
    for (const [name, value] of before) {
      if (value === undefined) delete env[name];
      else env[name] = value;
    }
  };
}

export class Terminal {
  /** Ink's stdin. It gets keys only while the screen is held, so none is taken from an editor. */
  readonly keys = Object.assign(new PassThrough(), { isTTY: true, setRawMode() {}, ref() {}, unref() {} });
  /** Ink's stdout. Ink clears the terminal for each full-screen frame; this writes only the rows that changed. */
  readonly frames = Object.assign(
    new Writable({
      decodeStrings: false,
      write: (frame: string, _encoding, done) => {
        if (frame) this.paint(frame.split("\n"));
        done();
      },
    }),
    { columns: this.size.columns },
  );
  private frame: readonly string[] = [];
  private allowPrompts: (() => void) | undefined;

  get size(): Size {
    return { columns: process.stdout.columns || 80, rows: process.stdout.rows || 24 };
  }

  get isHeld(): boolean {
    return this.allowPrompts !== undefined;
  }

  take(): void {
    if (this.isHeld) return;
    this.allowPrompts = withoutPrompts();
    process.on("exit", this.release);
    process.stdin.setRawMode(true).on("data", this.forward).resume();
    process.stdout.write(enter);
    this.forget();
  }

  /** It is synchronous, so that it also works while the process exits. */
  readonly release = (): void => {
    if (!this.allowPrompts) return;
    this.allowPrompts();
    this.allowPrompts = undefined;
    process.off("exit", this.release);
    try {
      process.stdin.off("data", this.forward).pause().setRawMode(false);
      writeSync(process.stdout.fd, leave);
    } catch {
      // The terminal has hung up, and there is nothing left to restore.
    }
  };

  /** Makes the next frame paint every row. */
  forget(): void {
    this.frame = [];
    this.frames.columns = this.size.columns;
  }

  paint(rows: readonly string[]): void {
    if (!this.isHeld) return;
    const changed = rows
      .slice(0, this.size.rows)
      .map((row, index) => (row === this.frame[index] ? "" : `\x1b[${index + 1}H\x1b[0m\x1b[2K${row}`))
      .join("");
    this.frame = rows;
    if (changed) process.stdout.write(beginFrame + changed + endFrame);
  }

  private readonly forward = (bytes: Buffer): void => void this.keys.write(bytes);
}
