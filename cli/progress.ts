import type { EngineEvent } from "../failsafe/events.ts";
import { paletteFor, printable } from "./style.ts";

type Activity = Extract<EngineEvent, { type: "progress" }>;

const redrawMilliseconds = 80;
const mostRows = 8;

export function describeActivity({ label, done, total, unit }: Activity): string {
  if (done === undefined) return label;
  const amount = (count: number): string => (unit === "bytes" ? (count / 2 ** 20).toFixed(1) : String(count));
  return `${label}  ${amount(done)}${total ? `/${amount(total)}` : ""}${unit === "bytes" ? " MiB" : ""}`;
}

/** One live row per activity at the foot of a terminal. Off a terminal it draws nothing. */
export class ProgressRows {
  private readonly activities = new Map<string, Activity>();
  private drawn = 0;
  private timer: NodeJS.Timeout | undefined;

  update(activity: Activity): void {
    this.activities.set(activity.id, activity);
    this.schedule();
  }

  finish(id: string): void {
    this.activities.delete(id);
    if (this.activities.size === 0) this.erase();
    else this.schedule();
  }

  /** Makes room for other output. The rows return with the next update. */
  erase(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    if (this.drawn > 0) process.stderr.write(`\x1b[${this.drawn}A\x1b[J`);
    this.drawn = 0;
  }

  private schedule(): void {
    if (!process.stderr.isTTY || process.env.TERM === "dumb") return;
    this.timer ??= setTimeout(() => this.draw(), redrawMilliseconds).unref();
  }

  private draw(): void {
    this.erase();
    const { dim } = paletteFor(process.stderr);
    const rows = [...this.activities.values()].map(describeActivity);
    if (rows.length > mostRows) rows.splice(mostRows - 1, Infinity, `and ${rows.length - mostRows + 1} more`);
    const width = (process.stderr.columns || 80) - 1;
    process.stderr.write(rows.map((row) => `${dim(printable(row).replace(/\s/g, " ").slice(0, width))}\n`).join(""));
    this.drawn = rows.length;
  }
}
