// Turns Nix's `--log-format internal-json` into engine events. The numbers are those of Nix's logging.hh.
import { stripVTControlCharacters } from "node:util";
import type { EngineEvent } from "../failsafe/events.ts";

const activity = { copyPath: 100, fileTransfer: 101, copyPaths: 103, builds: 104, build: 105, fetchTree: 112 };
const result = { buildLogLine: 101, setPhase: 104, progress: 105 };
const level = { error: 0, warning: 1, info: 3 };
const keptLogLines = 25;

interface LogRecord {
  action: string;
  id?: number;
  type?: number;
  level?: number;
  text?: string;
  msg?: string;
  fields?: (string | number)[];
}

interface Activity {
  type: number;
  label: string;
  /** For a build. */
  derivation?: string;
}

const counters: Record<number, string> = { [activity.builds]: "built", [activity.copyPaths]: "copied" };
const transfers = new Set([activity.copyPath, activity.fileTransfer]);

/** `/nix/store/<hash>-hello-1.0.drv` is `hello-1.0`. */
export function storeName(path: string): string {
  return path.replace(/^.*\/[0-9a-z]{32}-([^/]*).*$/s, "$1").replace(/\.drv$/, "");
}

function parseRecord(line: string): LogRecord | undefined {
  try {
    return line.startsWith("@nix {") ? JSON.parse(line.slice("@nix ".length)) : undefined;
  } catch {
    return undefined;
  }
}

let nextLog = 0;

/** The log of one Nix command. */
export class NixLog {
  private readonly prefix = `nix-${nextLog++}-`;
  private readonly activities = new Map<number, Activity>();
  private readonly errors: string[] = [];
  private readonly otherLines: string[] = [];
  private readonly buildLogs = new Map<string, string[]>();

  constructor(
    private readonly emit: (event: EngineEvent) => void,
    private readonly printBuildLogs = false,
  ) {}

  read(line: string): void {
    const record = parseRecord(line);
    if (!record) this.readOther(stripVTControlCharacters(line));
    else if (record.action === "msg") this.readMessage(record);
    else if (record.action === "start") this.start(record);
    else if (record.action === "result") this.update(record);
    else if (record.action === "stop") this.stop(record.id ?? 0);
  }

  close(): void {
    for (const id of this.activities.keys()) this.stop(id);
  }

  /** Why Nix failed. In this format it leaves a failed builder's last lines out of the error, so they are added. */
  failure(): string {
    const withLog = (error: string): string => {
      const lines = this.buildLogs.get(/'([^']+\.drv)'/.exec(error)?.[1] ?? "");
      if (!lines || /last \d+ log lines/i.test(error)) return error;
      return [error, "Last log lines:", ...lines.map((line) => `> ${line}`)].join("\n");
    };
    const causes = this.errors.filter((error) => !/Reason: \d+ dependenc(y|ies) failed/.test(error));
    return [...this.otherLines, ...(causes.length > 0 ? causes : this.errors).map(withLog)].join("\n");
  }

  /** ssh and old versions of Nix write plain text. */
  private readOther(line: string): void {
    if (line.trim() && this.otherLines.push(line) > keptLogLines) this.otherLines.shift();
  }

  private readMessage({ msg = "", level: severity = level.info }: LogRecord): void {
    const message = stripVTControlCharacters(msg).replace(/\n {7}/g, "\n");
    if (message.startsWith("trace: ")) this.emit({ type: "log", message });
    else if (severity === level.error) this.errors.push(message.replace(/^error:\s*/, ""));
    else if (severity === level.warning)
      this.emit({ type: "warning", message: message.replace(/^[\w ]*warning: /, "") });
    else if (this.printBuildLogs) this.emit({ type: "log", message });
  }

  private start({ id = 0, type = 0, text = "", fields = [] }: LogRecord): void {
    const subject = String(fields[0] ?? "");
    if (type === activity.build) {
      const label = `building ${storeName(subject)}${fields[1] ? ` on ${fields[1]}` : ""}`;
      this.activities.set(id, { type, label, derivation: subject });
      this.show(id, label);
    } else if (type === activity.copyPath) this.activities.set(id, { type, label: `copying ${storeName(subject)}` });
    else if (type in counters) this.activities.set(id, { type, label: counters[type] });
    else if (type === activity.fileTransfer || type === activity.fetchTree) {
      this.activities.set(id, { type, label: stripVTControlCharacters(text) });
    }
  }

  private update({ id = 0, type, fields = [] }: LogRecord): void {
    const current = this.activities.get(id);
    if (!current) return;
    if (type === result.setPhase) this.show(id, `${current.label} (${fields[0]})`);
    else if (type === result.buildLogLine) this.logLine(current.derivation ?? "", String(fields[0]));
    else if (type === result.progress && Number(fields[1]) > 0) {
      const [done, total] = fields.map(Number);
      const unit = transfers.has(current.type) ? "bytes" : "items";
      this.emit({ type: "progress", id: this.prefix + id, label: current.label, done, total, unit });
    }
  }

  private logLine(derivation: string, text: string): void {
    const line = stripVTControlCharacters(text);
    const lines = this.buildLogs.get(derivation) ?? [];
    if (lines.push(line) > keptLogLines) lines.shift();
    this.buildLogs.set(derivation, lines);
    if (this.printBuildLogs) this.emit({ type: "log", message: `${storeName(derivation)}> ${line}` });
  }

  private show(id: number, label: string): void {
    this.emit({ type: "progress", id: this.prefix + id, label });
  }

  private stop(id: number): void {
    if (this.activities.delete(id)) this.emit({ type: "finished", id: this.prefix + id });
  }
}
