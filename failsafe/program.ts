import { type ChildProcess, spawn, spawnSync } from "node:child_process";
import { accessSync, constants, statSync } from "node:fs";
import { delimiter, join } from "node:path";
import { createInterface } from "node:readline";
import type { Readable } from "node:stream";
import { DendraError, systemCode } from "./error.ts";

export interface ProgramOptions {
  cwd?: string;
  /** Laid over this process's environment. Undefined removes a variable. */
  env?: NodeJS.ProcessEnv;
  input?: string;
  /** `latin1` for a byte string. */
  inputEncoding?: BufferEncoding;
  /** Ends the program and everything it started. The call then rejects. */
  signal?: AbortSignal;
  onStdout?: (line: string) => void;
  /** Takes the lines in place of the outcome's `stderr`, since a build log can be very long. */
  onStderr?: (line: string) => void;
}

export interface Outcome {
  /** As a shell reports it, so above 128 after a signal. */
  status: number;
  stdout: string;
  stderr: string;
}

/** A daemon that a program leaves behind keeps its pipes open, so they are read for only this long after it exits. */
const drainMilliseconds = 250;
const patienceMilliseconds = 5000;

export function findProgram(name: string): string | undefined {
  const folders = (process.env.PATH ?? "").split(delimiter).filter(Boolean);
  return folders.map((folder) => join(folder, name)).find(isExecutableFile);
}

export function isExecutableFile(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** Children stay in our process group, to keep the terminal for passwords, so their descendants have to be looked up. */
function withDescendants(root: number): number[] {
  const listing = spawnSync("ps", ["-A", "-o", "pid=", "-o", "ppid="], { encoding: "utf8" }).stdout ?? "";
  const processes = listing.split("\n").map((row) => row.trim().split(/\s+/).map(Number));
  const family = [root];
  for (const member of family) family.push(...processes.filter(([, parent]) => parent === member).map(([pid]) => pid));
  return family;
}

function signalFamily({ pid }: ChildProcess, signal: NodeJS.Signals): void {
  for (const member of pid === undefined ? [] : withDescendants(pid)) {
    try {
      process.kill(member, signal);
    } catch {
      // It has ended, or belongs to root.
    }
  }
}

function read(stream: Readable, onLine: ((line: string) => void) | undefined, keep: boolean): () => string {
  const chunks: Buffer[] = [];
  if (keep) stream.on("data", (chunk: Buffer) => chunks.push(chunk));
  if (onLine) createInterface({ input: stream, crlfDelay: Infinity }).on("line", onLine);
  return () => Buffer.concat(chunks).toString();
}

function exitOf(child: ChildProcess): Promise<number> {
  return new Promise((resolve, reject) => {
    child.once("error", reject);
    child.once("exit", (code) => {
      const finish = (): void => {
        clearTimeout(timer);
        resolve(code ?? 130);
      };
      // The immediate lets output that is already waiting be read first, however late the timer fires.
      const timer = setTimeout(() => setImmediate(finish), drainMilliseconds);
      child.once("close", finish);
    });
  });
}

/** Runs a program, with no shell between, to its end. */
export async function runProgram([program, ...args]: string[], options: ProgramOptions = {}): Promise<Outcome> {
  const { cwd, env, input, inputEncoding = "utf8", signal, onStdout, onStderr } = options;
  signal?.throwIfAborted();
  const child = spawn(program, args, { cwd, env: { ...process.env, ...env } });
  child.stdin.on("error", () => {}).end(input, inputEncoding);
  const stdout = read(child.stdout, onStdout, true);
  const stderr = read(child.stderr, onStderr, !onStderr);
  let insist: NodeJS.Timeout | undefined;
  const stop = (): void => {
    signalFamily(child, "SIGTERM");
    insist = setTimeout(() => signalFamily(child, "SIGKILL"), patienceMilliseconds);
  };
  signal?.addEventListener("abort", stop);
  try {
    const status = await exitOf(child);
    signal?.throwIfAborted();
    return { status, stdout: stdout(), stderr: stderr() };
  } catch (error) {
    const code = systemCode(error);
    if (!code) throw error;
    const reason = code === "ENOENT" ? "it was not found" : code === "EACCES" ? "it is not executable" : code;
    throw new DendraError("cannot-run", `cannot run ${program}: ${reason}`, { cause: error });
  } finally {
    clearTimeout(insist);
    signal?.removeEventListener("abort", stop);
    child.stdout.destroy();
    child.stderr.destroy();
  }
}
