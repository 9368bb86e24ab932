import { DendraError } from "../../failsafe/error.ts";
import type { Observer } from "../../failsafe/events.ts";
import { findProgram } from "../../failsafe/program.ts";
import { NixLog } from "../../store/nix-log.ts";
import { Machine } from "../machines/machine.ts";

export const hasNix = (): boolean => Boolean(findProgram("nix") && findProgram("nix-env"));

export function requireNix(): void {
  if (hasNix()) return;
  const missing = findProgram("nix") ? "nix-env" : "nix";
  throw new DendraError("nix-missing", `this needs Nix, and \`${missing}\` is not on PATH`, {
    hint: "Install Nix, or link a home's files without it: dendra home switch --files-only",
  });
}

export interface NixCall extends Observer {
  /** What the user is waiting for, such as `building ada`. It is shown meanwhile and begins any error. */
  doing: string;
  /** The code of that error. */
  failure: string;
  machine?: Machine;
  cwd?: string;
  env?: NodeJS.ProcessEnv;
}

let nextCall = 0;

/** Runs `nix COMMAND ARGS…` with live progress, and returns its output. */
export async function runNix(command: string, args: string[], call: NixCall): Promise<string> {
  const { doing, failure, machine = Machine.local, cwd, env, emit = () => {}, signal } = call;
  const printBuildLogs = args.includes("-L") || args.includes("--print-build-logs");
  const log = new NixLog(emit, printBuildLogs);
  // The format comes last, since the user's own flags could choose another.
  const words = ["nix", "--extra-experimental-features", "nix-command flakes", command, ...args];
  words.push("--log-format", "internal-json");
  const id = `nix-call-${nextCall++}`;
  emit({ type: "progress", id, label: doing });
  try {
    const { status, stdout } = await machine.run(words, { cwd, env, signal, onStderr: (line) => log.read(line) });
    if (status === 0) return stdout;
    throw new DendraError(failure, `${doing} failed:\n${log.failure() || `nix exited with ${status}`}`);
  } finally {
    log.close();
    emit({ type: "finished", id });
  }
}

/** Copies a closure between two machines, unless they are the same. */
export async function copyClosure(path: string, from: Machine, to: Machine, call: CopyCall): Promise<void> {
  if (from.storeUri === to.storeUri) return;
  const args = [
    ...(path.endsWith(".drv") ? ["--derivation"] : []),
    ...(from.storeUri ? ["--from", from.storeUri] : []),
    ...(to.storeUri ? ["--to", to.storeUri] : ["--no-check-sigs"]),
    ...(call.useSubstitutes ? ["--substitute-on-destination"] : []),
    path,
  ];
  const { emit, signal } = call;
  const env = to.nixEnvironment ?? from.nixEnvironment;
  await runNix("copy", args, { emit, signal, env, doing: `copying to ${to.name}`, failure: "copy-failed" });
}

export interface CopyCall extends Observer {
  /** Let the destination fetch from its own caches what it can. */
  useSubstitutes?: boolean;
}
