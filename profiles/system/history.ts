// Listing, comparing, rolling back and expiring the generations of a system, here or over ssh. None needs a flake.
import { join } from "node:path";
import type { Observer } from "../../failsafe/events.ts";
import type { Difference } from "../../modules/results.ts";
import { chooseExpired, collectGarbage, deleteGenerationsCommand, type Expiry, type ExpiryRule } from "../expiry.ts";
import { currentGeneration, findGeneration, type Generation, rollbackTarget } from "../generations.ts";
import { Machine } from "../machines/machine.ts";
import { type ConnectionOptions, withConnections } from "../machines/ssh.ts";
import { requireNix } from "../nix/command.ts";
import { builtContents } from "../preview/built-contents.ts";
import { compareContents } from "../preview/compare.ts";
import { type ActivationOptions, activateSystem } from "./activate.ts";
import { chooseElevator, type ElevationOptions, runElevated } from "./elevation.ts";
import { probeSystem, type SystemState, systemInUse } from "./probe.ts";

export interface SystemOptions extends Observer, ConnectionOptions {
  /** An ssh destination. By default this machine. */
  targetHost?: string;
  profileName?: string;
}

function onSystem<Result>(
  options: SystemOptions,
  work: (machine: Machine, state: SystemState) => Promise<Result>,
): Promise<Result> {
  if (options.targetHost === undefined) requireNix();
  return withConnections(options, async (connections) => {
    const machine = Machine.at(options.targetHost, connections);
    return work(machine, await probeSystem(machine, options));
  });
}

async function compareSystems(
  machine: Machine,
  from: string | undefined,
  to: string,
  { signal }: Observer,
): Promise<Difference> {
  const before = await builtContents(from, "system", { machine, signal });
  return compareContents(before, await builtContents(to, "system", { machine, signal }), "system");
}

/** Newest first. */
export function listSystemGenerations(options: SystemOptions = {}): Promise<Generation[]> {
  return onSystem(options, async (_machine, { generations }) => generations);
}

/** From one generation to another, by default the current one. */
export function diffSystemGenerations(
  from: number,
  to: number | undefined,
  options: SystemOptions,
): Promise<Difference> {
  return onSystem(options, (machine, { generations }) => {
    const before = findGeneration(generations, from);
    const after = to === undefined ? currentGeneration(generations) : findGeneration(generations, to);
    return compareSystems(machine, before.path, after.path, options);
  });
}

export interface SystemRollbackOptions extends SystemOptions, ActivationOptions {
  /** By default the one before the current. */
  generation?: number;
}

export interface SystemRollbackPlan {
  to: Generation;
  changes: Difference;
}

export function planSystemRollback(options: SystemRollbackOptions): Promise<SystemRollbackPlan> {
  return onSystem(options, async (machine, state) => {
    const to = rollbackTarget(state.generations, options.generation);
    chooseElevator(machine, state, options);
    const system = options.specialisation ? join(to.path, "specialisation", options.specialisation) : to.path;
    return { to, changes: await compareSystems(machine, systemInUse(state), system, options) };
  });
}

export async function applySystemRollback({ to }: SystemRollbackPlan, options: SystemRollbackOptions): Promise<void> {
  await onSystem(options, (machine, state) => {
    const { id, path } = findGeneration(state.generations, to.id);
    return activateSystem(machine, state, { action: "switch", system: path, generation: id }, options);
  });
}

export function planSystemExpiry(options: SystemOptions & ExpiryRule): Promise<Expiry> {
  return onSystem(options, async (_machine, { generations }) => chooseExpired(generations, options));
}

/** The boot menu is written again, or it would offer systems that the next collection deletes. */
const expireScript = `
menu=$1/bin/switch-to-configuration
shift
"$@" || exit
if [ -x "$menu" ]; then NIXOS_INSTALL_BOOTLOADER=0 "$menu" boot; fi`;

export function applySystemExpiry({ expired, gc }: Expiry, options: SystemOptions & ElevationOptions): Promise<void> {
  return onSystem(options, async (machine, state) => {
    const spare = state.generations.filter(({ current, active }) => !current && !active).map(({ id }) => id);
    const ids = expired.map(({ id }) => id).filter((id) => spare.includes(id));
    if (ids.length > 0) {
      const words = [
        "/bin/sh",
        "-c",
        expireScript,
        "dendra",
        state.profile,
        ...deleteGenerationsCommand(state.profile, ids),
      ];
      await runElevated(machine, state, words, options);
    }
    if (gc) await collectGarbage(machine, options);
  });
}
