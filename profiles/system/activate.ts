import { DendraError } from "../../failsafe/error.ts";
import type { Machine } from "../machines/machine.ts";
import { checkSpecialisationName, missingSpecialisation } from "../specialisation.ts";
import type { ElevationOptions } from "./elevation.ts";
import type { SystemState } from "./probe.ts";
import { type Ending, supervise } from "./supervisor.ts";
import type { SystemAction } from "./supervisor-script.ts";

export interface ActivationOptions extends ElevationOptions {
  specialisation?: string;
  installBootloader?: boolean;
  /** Leave the new system in place when its activation fails, as nixos-rebuild does. */
  keepOnFailure?: boolean;
  /** The seconds within which a fresh connection has to confirm a remote switch. Zero turns that off. */
  confirmTimeout?: number;
  /** The seconds that a remote activation may take. Zero for no limit. */
  activationTimeout?: number;
}

export interface Activation {
  action: SystemAction;
  system: string;
  /** For a rollback. */
  generation?: number;
}

const defaultConfirmTimeout = 60;
const defaultActivationTimeout = 1800;

const inspectScript = `
cd "$1" 2>/dev/null || exit 0
if [ -x bin/switch-to-configuration ]; then echo nixos; elif [ -x activate ] && [ ! -e nixos-version ]; then echo darwin; fi
if [ -f nixos-version ]; then echo versioned; fi
for name in specialisation/*; do if [ -e "$name" ]; then printf '%s\\n' "$name"; fi; done`;

/** Looks on the machine itself, before its profile moves. */
async function checkSystem(
  machine: Machine,
  { action, system }: Activation,
  options: ActivationOptions,
): Promise<void> {
  const { specialisation, signal } = options;
  const [kind, ...found] = (await machine.script(inspectScript, [system], { signal })).split("\n");
  const refuse = (fault: string): never => {
    throw new DendraError("bad-generation", `${system} on ${machine.name} ${fault}, so it was not activated`);
  };
  if (kind !== "nixos" && kind !== "darwin") refuse("has no bin/switch-to-configuration");
  if (kind === "darwin" && action !== "switch") refuse(`is a nix-darwin system, which has no \`${action}\``);
  const setsProfile = action === "switch" || action === "boot";
  if (kind === "nixos" && setsProfile && !found.includes("versioned")) refuse("has no nixos-version file");
  if (specialisation === undefined) return;
  checkSpecialisationName(specialisation);
  const names = found.filter((line) => line.startsWith("specialisation/")).map((line) => line.split("/")[1]);
  if (!names.includes(specialisation)) throw missingSpecialisation(specialisation, names);
}

const aftermaths = {
  yes: "the previous system was restored",
  no: "restoring the previous system failed too",
  none: "there was no previous system to restore",
  untried: "nothing was rolled back",
};

function explain(ending: Ending, machine: Machine, confirmSeconds: number): DendraError {
  const { outcome, status, restored = "untried", output, folder, generation } = ending;
  const { name } = machine;
  const aftermath = aftermaths[restored];
  const fail = (code: string, message: string, hint?: string): DendraError =>
    new DendraError(code, message, { hint, data: { output, generation, restored: restored === "yes" } });
  switch (outcome) {
    case "busy":
      return fail(
        "busy",
        `another switch is under way on ${name}`,
        "Wait for it. If a crash ended it, delete dendra-switch.lock in Nix's state folder there.",
      );
    case "refused":
      return fail("profile-failed", `cannot set the system profile of ${name}`, "It needs root: see --elevate.");
    case "cancelled":
      return fail("interrupted", `interrupted; ${restored === "untried" ? "nothing was changed" : aftermath}`);
    case "timed-out":
      return fail(
        "activation-failed",
        `activation on ${name} took too long; ${aftermath}`,
        "See --activation-timeout.",
      );
    case "unconfirmed":
      return fail(
        "unconfirmed",
        `no new connection reached ${name} within ${confirmSeconds} s of the switch; ${aftermath}`,
        "Look at what the change does to sshd, its keys and users, the network and the firewall.",
      );
    case "lost": {
      const fate = confirmSeconds > 0 ? "; unless the switch was confirmed, it rolls itself back" : "";
      return fail(
        "unconfirmed",
        `${name} stopped answering during the switch${fate}`,
        `Its log is ${folder}/log there.`,
      );
    }
    case "died":
      return fail("activation-failed", `the switch on ${name} was killed before it finished`, "Run it again.");
    default: {
      const hint = status === 4 && restored === "yes" ? "A unit failed. --keep-on-failure switches anyway." : undefined;
      return fail("activation-failed", `activation on ${name} failed with exit status ${status}; ${aftermath}`, hint);
    }
  }
}

/** Activates a system that is in the machine's store, and resolves to the profile's generation. */
export async function activateSystem(
  machine: Machine,
  state: SystemState,
  activation: Activation,
  options: ActivationOptions,
): Promise<number | undefined> {
  await checkSystem(machine, activation, options);
  const { confirmTimeout = defaultConfirmTimeout, activationTimeout = defaultActivationTimeout } = options;
  const canLockOut = machine.storeUri !== undefined && ["switch", "test"].includes(activation.action);
  const settings = {
    ...activation,
    profile: state.profile,
    running: state.running,
    user: state.user,
    specialisation: options.specialisation,
    keepOnFailure: options.keepOnFailure,
    confirmSeconds: canLockOut ? confirmTimeout : 0,
    activationSeconds: canLockOut ? activationTimeout : 0,
    useSystemd: state.running !== undefined && !process.env.NIXOS_REBUILD_NO_SYSTEMD_RUN,
  };
  const environment = {
    NIXOS_INSTALL_BOOTLOADER: options.installBootloader ? "1" : "0",
    ...(process.env.NIXOS_NO_CHECK ? { NIXOS_NO_CHECK: process.env.NIXOS_NO_CHECK } : {}),
  };
  const ending = await supervise(machine, state, { settings, environment }, options);
  if (ending.outcome === "reboot-needed") {
    options.emit?.({
      type: "warning",
      message: `${machine.name} has to reboot to run the new system, whose init differs`,
    });
  } else if (ending.outcome !== "switched") throw explain(ending, machine, settings.confirmSeconds);
  return ending.generation;
}
