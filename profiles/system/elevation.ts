import { DendraError } from "../../failsafe/error.ts";
import type { Observer } from "../../failsafe/events.ts";
import type { Machine } from "../machines/machine.ts";
import { wordsOfVariable } from "../machines/shell-words.ts";
import type { SystemState } from "./probe.ts";

const elevators = ["sudo", "doas", "run0"] as const;
type Elevator = (typeof elevators)[number];

export interface ElevationOptions extends Observer {
  /** By default none for root, and otherwise the first that the machine has. */
  elevate?: Elevator | "none";
  /** For sudo, which cannot ask over ssh. It travels on standard input. */
  password?: string;
}

const withoutPrompt: Record<Elevator, string> = { sudo: "-n", doas: "-n", run0: "--no-ask-password" };

/** Also the check, before anything is built, that the machine can be changed at all. */
export function chooseElevator(machine: Machine, state: SystemState, options: ElevationOptions): Elevator | undefined {
  if (!state.programs.includes("nix-env")) {
    throw new DendraError("nix-missing", `\`nix-env\` is not on the PATH of ${machine.name}`, {
      hint: "Nix has to be on the PATH that a command run by ssh gets.",
    });
  }
  const { elevate, password } = options;
  if (elevate === "none" || (elevate === undefined && state.privileged)) return undefined;
  const wanted = elevate ? [elevate] : elevators;
  const elevator = wanted.find((name) => state.programs.includes(name));
  if (!elevator) {
    throw new DendraError("cannot-elevate", `this needs root, and ${machine.name} has no ${wanted.join(" or ")}`, {
      hint: "Run it as root, or name another way with --elevate.",
    });
  }
  if (password === undefined || elevator === "sudo") return elevator;
  throw new DendraError("cannot-elevate", `${elevator} takes a password only from a terminal`, {
    hint: `Let ${state.user} use ${elevator} without one, or log in as root.`,
  });
}

function prefixOf(elevator: Elevator, machine: Machine, password: string | undefined): string[] {
  const prompting = password !== undefined ? ["-S", "-p", ""] : machine.storeUri ? [withoutPrompt[elevator]] : [];
  return [elevator, ...prompting, ...(elevator === "sudo" ? wordsOfVariable("NIX_SUDOOPTS") : []), "--"];
}

/** Runs one command as root. */
export async function runElevated(
  machine: Machine,
  state: SystemState,
  words: string[],
  options: ElevationOptions,
): Promise<void> {
  const { password, signal } = options;
  const elevator = chooseElevator(machine, state, options);
  const environment = Object.entries(state.environment).map(([name, value]) => `${name}=${value}`);
  const command = elevator
    ? [...prefixOf(elevator, machine, password), "/usr/bin/env", ...environment, ...words]
    : words;
  const input = elevator && password !== undefined ? `${password}\n` : undefined;
  const { status, stderr } = await machine.run(command, { input, signal });
  if (status === 0) return;
  const isRefused = elevator !== undefined && /password|authenticat/i.test(stderr);
  const withoutPassword = machine.storeUri && "Pass --ask-elevate-password, or log in as root.";
  const hint =
    password === undefined ? withoutPassword : `sudo did not take that password for ${state.user}. Try again.`;
  throw new DendraError("command-failed", `cannot change the system of ${machine.name}: ${stderr.trim() || status}`, {
    hint: isRefused ? hint : undefined,
  });
}
