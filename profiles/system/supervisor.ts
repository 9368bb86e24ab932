// Dendra's side of supervisor-script.ts: start it, relay its output, and confirm or cancel.
import { setTimeout as sleep } from "node:timers/promises";
import { DendraError } from "../../failsafe/error.ts";
import type { Observer } from "../../failsafe/events.ts";
import type { Machine } from "../machines/machine.ts";
import { type ElevationOptions, runElevated } from "./elevation.ts";
import type { SystemState } from "./probe.ts";
import { type SupervisorSettings, supervisorScript } from "./supervisor-script.ts";

export interface Ending {
  outcome:
    | "switched"
    | "reboot-needed"
    | "failed"
    | "cancelled"
    | "unconfirmed"
    | "timed-out"
    /** Another switch holds the lock. */
    | "busy"
    /** The profile could not be set. */
    | "refused"
    /** The machine, or the script, stopped answering. */
    | "lost"
    | "died";
  /** The activation's exit status. */
  status?: number;
  restored?: "yes" | "no" | "none" | "untried";
  /** The profile's generation in the end. */
  generation?: number;
  output: string[];
  /** Where the log remains, when the end was not seen. */
  folder?: string;
}

/** Not /tmp, over which the activation may mount a new file system. */
const prepareScript = `set -e
folder=$(mktemp -d "\${TMPDIR:-/var/tmp}/dendra-switch.XXXXXX")
cat >"$folder/run.sh"
touch "$folder/state" "$folder/log" "$folder/pulse"
printf %s "$folder"`;

/** Waits up to a second for the state to leave $2, then prints it, the pulse, and the log from line $3. */
const watchScript = `
for attempt in 1 2 3 4 5 6 7 8 9 10; do
  read -r state <"$1/state"
  [ "$state" = "$2" ] || break
  sleep 0.1 2>/dev/null || sleep 1
done
printf '%s\\n' "$state" "$(cat "$1/pulse")"
tail -n "+$3" "$1/log"`;

const decideScript = 'ln -s "$2" "$1/verdict" 2>/dev/null; [ -L "$1/verdict" ]';
const retryMilliseconds = 500;
const pulseMilliseconds = 60_000;
/** Beyond the time to confirm, this is how long a machine is given to roll back and answer again. */
const returnMilliseconds = 10_000;

class Watch {
  private state = "";
  private pulse = "";
  private lastPulse = Date.now();
  private lastContact = Date.now();
  private decided = false;
  private readonly output: string[] = [];

  constructor(
    private readonly machine: Machine,
    private readonly folder: string,
    private readonly confirmSeconds: number,
    private readonly observer: Observer,
  ) {}

  /** An interruption only asks the script to go back. The watch goes on until it has. */
  async untilDone(): Promise<Ending> {
    const { output, folder } = this;
    while (!this.state.startsWith("done ")) {
      if (this.observer.signal?.aborted) await this.decide("cancelled");
      else if (this.state === "activated") await this.decide("confirmed");
      await this.look();
      const patience = this.confirmSeconds * 1000 + returnMilliseconds;
      if (Date.now() - this.lastContact > patience) return { outcome: "lost", output, folder };
      if (this.lastContact - this.lastPulse > pulseMilliseconds) return { outcome: "died", output, folder };
    }
    const [, outcome, status, restored, generation] = this.state.split(" ");
    const ending = { outcome, status: Number(status), restored, generation: Number(generation) || undefined, output };
    return ending as Ending;
  }

  /** After a launch that seemed to fail. From here on the script either has begun or never will. */
  async hasStarted(): Promise<boolean> {
    await this.look();
    if (this.state === "") await this.decide("cancelled");
    return this.state !== "" || !this.decided;
  }

  /** Only a new login shows that the machine can still be reached; an open connection outlives a broken sshd. */
  private async decide(verdict: "confirmed" | "cancelled"): Promise<void> {
    if (this.decided) return;
    this.decided = (await this.ask(decideScript, [verdict], verdict === "confirmed")) !== undefined;
  }

  private async look(): Promise<void> {
    const answer = await this.ask(watchScript, [this.state, String(this.output.length + 1)]);
    if (answer === undefined) return;
    const [state, pulse, ...lines] = answer.split("\n");
    // The last line may still be being written.
    if (!state.startsWith("done ") || lines.at(-1) === "") lines.pop();
    for (const message of lines) {
      this.output.push(message);
      this.observer.emit?.({ type: "log", message });
    }
    this.lastContact = Date.now();
    if (pulse !== this.pulse) this.lastPulse = this.lastContact;
    [this.state, this.pulse] = [state, pulse];
  }

  /** Undefined when there is no answer, which is to be expected while sshd or the network restarts. */
  private async ask(script: string, args: string[], fresh = false): Promise<string | undefined> {
    try {
      return await this.machine.script(script, [this.folder, ...args], { fresh });
    } catch {
      await sleep(retryMilliseconds);
      return undefined;
    }
  }
}

/** Changes the system of `machine`, elevating once. */
export async function supervise(
  machine: Machine,
  state: SystemState,
  { settings, environment }: { settings: SupervisorSettings; environment: Record<string, string> },
  options: ElevationOptions,
): Promise<Ending> {
  const input = supervisorScript(settings, { ...state.environment, ...environment });
  const folder = await machine.script(prepareScript, [], { input, signal: options.signal });
  const remove = (): Promise<unknown> => machine.run(["rm", "-rf", folder]).catch(() => {});
  const watch = new Watch(machine, folder, settings.confirmSeconds, options);
  try {
    await runElevated(machine, state, ["/bin/sh", `${folder}/run.sh`], options);
  } catch (error) {
    const isRefusal = error instanceof DendraError && error.code !== "unreachable" && !options.signal?.aborted;
    if (isRefusal || !(await watch.hasStarted())) {
      await remove();
      throw error;
    }
  }
  const id = `activate-${folder}`;
  options.emit?.({ type: "progress", id, label: `activating on ${machine.name}` });
  const ending = await watch.untilDone();
  options.emit?.({ type: "finished", id });
  if (!ending.folder) await remove();
  return ending;
}
