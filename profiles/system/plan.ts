import { limitConcurrency } from "../../failsafe/concurrency.ts";
import { DendraError, type Diagnostic, toDiagnostic } from "../../failsafe/error.ts";
import type { Target } from "../../modules/results.ts";
import { type FlakeReader, type ReaderOptions, splitFragment, withFlakeReader } from "../flake-reader.ts";
import { Machine } from "../machines/machine.ts";
import { type ConnectionOptions, type Connections, parseDestination, withConnections } from "../machines/ssh.ts";
import { type CopyCall, requireNix } from "../nix/command.ts";
import { builtContents } from "../preview/built-contents.ts";
import { type Preview, type PreviewOptions, previewOf, type ReviewOptions } from "../preview/preview.ts";
import type { ActivationOptions } from "./activate.ts";
import { assignDestinations, findHost, refuseSharedMachines, usualSystemFlakes } from "./choose.ts";
import { chooseElevator } from "./elevation.ts";
import { probeSystem, systemInUse } from "./probe.ts";
import type { SystemAction } from "./supervisor-script.ts";

export type HostAction = SystemAction | "build" | "build-vm";

export interface HostOptions
  extends ReaderOptions,
    PreviewOptions,
    ReviewOptions,
    ActivationOptions,
    CopyCall,
    ConnectionOptions {
  action: HostAction;
  /** By default, the host named like the machine. */
  names?: string[];
  all?: boolean;
  /** See `assignDestinations`. */
  targetHosts?: string[];
  buildHost?: string;
  /** How many hosts are worked on at once. */
  concurrency?: number;
  profileName?: string;
  /** For `build` and `build-vm`. With several hosts, each name is added to it. */
  outLink?: string;
  withBootloader?: boolean;
}

export interface HostPlan {
  target: Target;
  /** Undefined for this machine. */
  destination?: string;
  /** Absent when nothing is going to be activated. */
  preview?: Preview;
  /** Why this host cannot go on. The others do. */
  error?: Diagnostic;
}

export interface HostsPlan {
  flake: string;
  hosts: HostPlan[];
}

export const defaultConcurrency = 4;
export const onlyBuilds = (action: HostAction): action is "build" | "build-vm" => action.startsWith("build");

function checkUsage({ action, specialisation, all, names = [], buildHost }: HostOptions): void {
  if (buildHost !== undefined) parseDestination(buildHost);
  if (all && names.length > 0) throw new DendraError("usage", "--all cannot be combined with the names of hosts");
  if (specialisation !== undefined && action === "boot") {
    throw new DendraError("usage", "a specialisation cannot be made the default for booting");
  }
}

async function chooseHosts(reader: FlakeReader, connections: Connections, options: HostOptions): Promise<Target[]> {
  const { all, targetHosts = [] } = options;
  let { names = [] } = options;
  if (!all && names.length === 0) {
    if (targetHosts.length > 1 || /[={]/.test(targetHosts[0] ?? "")) {
      throw new DendraError("usage", "name the hosts that --target-host is for, or give --all");
    }
    names = [(await probeSystem(Machine.at(targetHosts[0], connections), options)).hostname];
  }
  return reader.choose(["os", "darwin"], true, async (hosts) => {
    if (all && hosts.length === 0) throw new DendraError("unknown-target", "the flake has no hosts");
    return all ? hosts : [...new Set(names.map((name) => findHost(hosts, name)))];
  });
}

async function previewHost(
  reader: FlakeReader,
  target: Target,
  machine: Machine,
  options: HostOptions,
): Promise<Preview | undefined> {
  const { action, specialisation } = options;
  if (target.kind === "darwin" && action !== "switch" && action !== "build") {
    throw new DendraError("unsupported", `${target.name} is a nix-darwin host, which has no \`${action}\``, {
      hint: "Use `dendra os switch` or `dendra os build`.",
    });
  }
  if (onlyBuilds(action)) return undefined;
  const state = await probeSystem(machine, options);
  chooseElevator(machine, state, options);
  const path = systemInUse(state);
  const contents = () => builtContents(path, "system", { machine, signal: options.signal });
  return (await previewOf(reader, { target, specialisation }, { path, contents }, options)).preview;
}

/** Picks the hosts, reaches their machines, and previews each. Nothing is built. */
export async function planHosts(given: HostOptions): Promise<HostsPlan> {
  const options = { ...given, ...splitFragment(given.flake, given.names ?? []) };
  checkUsage(options);
  requireNix();
  return withConnections(options, (connections) =>
    withFlakeReader(options, usualSystemFlakes, async (reader) => {
      const targets = await chooseHosts(reader, connections, options);
      const names = targets.map(({ name }) => name);
      const destinations = assignDestinations(names, options.targetHosts ?? []);
      if (!onlyBuilds(options.action)) refuseSharedMachines(names, destinations);
      const inTurn = limitConcurrency(options.concurrency ?? defaultConcurrency);
      const planHost = async (target: Target, destination: string | undefined): Promise<HostPlan> => {
        const machine = Machine.at(destination, connections);
        try {
          return { target, destination, preview: await inTurn(() => previewHost(reader, target, machine, options)) };
        } catch (error) {
          return { target, destination, error: toDiagnostic(error) };
        }
      };
      const hosts = await Promise.all(targets.map((target, i) => planHost(target, destinations[i])));
      options.signal?.throwIfAborted();
      return { flake: reader.flake, hosts };
    }),
  );
}
