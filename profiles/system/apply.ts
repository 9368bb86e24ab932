import { join } from "node:path";
import { limitConcurrency } from "../../failsafe/concurrency.ts";
import { type Diagnostic, toDiagnostic } from "../../failsafe/error.ts";
import type { EngineEvent } from "../../failsafe/events.ts";
import type { Difference, Target } from "../../modules/results.ts";
import { namesIn } from "../links/disk.ts";
import { Machine } from "../machines/machine.ts";
import { type Connections, withConnections } from "../machines/ssh.ts";
import { type Buildable, type Built, build, buildOn, planBuild, withRootFolder } from "../nix/build.ts";
import { copyClosure } from "../nix/command.ts";
import { builtContents } from "../preview/built-contents.ts";
import { compareContents } from "../preview/compare.ts";
import { checkPreview, type Review } from "../preview/preview.ts";
import { attributesOf } from "../targets.ts";
import { activateSystem } from "./activate.ts";
import { defaultConcurrency, type HostOptions, type HostPlan, type HostsPlan, onlyBuilds } from "./plan.ts";
import { probeSystem, type SystemState, systemInUse } from "./probe.ts";

export interface HostResult extends Target, Partial<Built> {
  destination?: string;
  /** `activated` is whichever of switch, boot, test and dry-activate was asked for. */
  status: "built" | "activated" | "dry-run" | "declined" | "failed" | "rolled-back" | "unconfirmed";
  /** The profile's generation afterwards. */
  generation?: number;
  changes?: Difference;
  /** For `build-vm`, the program that starts it. */
  runner?: string;
  error?: Diagnostic;
}

function failureStatus({ code, data }: Diagnostic): HostResult["status"] {
  return data?.restored ? "rolled-back" : code === "unconfirmed" ? "unconfirmed" : "failed";
}

/** One host's way from the flake to its machine. `result` holds how far it came. */
class HostRun {
  private readonly result: HostResult;
  private readonly machine: Machine;
  private readonly builder: Machine;

  constructor(
    private readonly host: HostPlan,
    private readonly flake: string,
    connections: Connections,
    private readonly options: HostOptions,
  ) {
    const { target, destination, preview: { changes, derivation } = {} } = host;
    this.result = { ...target, destination, status: "failed", changes, derivation };
    this.machine = Machine.at(destination, connections);
    this.builder = Machine.at(options.buildHost, connections);
  }

  async run(outLink: string | undefined): Promise<HostResult> {
    try {
      const { error } = this.host;
      return error ? { ...this.result, error } : Object.assign(this.result, { status: await this.advance(outLink) });
    } catch (failure) {
      const error = toDiagnostic(failure);
      return { ...this.result, status: failureStatus(error), error };
    }
  }

  private async advance(outLink: string | undefined): Promise<HostResult["status"]> {
    const { host, machine, options, result } = this;
    const { action, dryRun } = options;
    if (dryRun && onlyBuilds(action)) Object.assign(result, await planBuild(this.subject(), options));
    if (dryRun && (onlyBuilds(action) || host.preview?.changes)) return "dry-run";
    const built = await this.build(outLink);
    Object.assign(result, built);
    // A dry run leaves the target's store alone too.
    if (!dryRun) await copyClosure(built.path, this.builder, machine, options);
    if (onlyBuilds(action)) return this.finishBuild(built, outLink);
    const state = await probeSystem(machine, options);
    if (!checkPreview(result.name, host.preview ?? {}, built, options)) {
      const changes = await this.compare(state, built);
      result.changes = changes;
      if ((await options.review?.({ name: result.name, changes })) === false) return "declined";
    }
    if (dryRun) return "dry-run";
    result.generation = await activateSystem(machine, state, { action, system: built.path }, options);
    return "activated";
  }

  private subject(): Buildable {
    const { host, options } = this;
    const vm = [["config", "system", "build", options.withBootloader ? "vmWithBootLoader" : "vm"]];
    const attributes = attributesOf(host.target, options.action === "build-vm" ? vm : undefined);
    return { name: host.target.name, flake: this.flake, attributes };
  }

  private build(outLink: string | undefined): Promise<Built> {
    const { builder, options } = this;
    return builder.storeUri ? buildOn(builder, this.subject(), options) : build(this.subject(), outLink, options);
  }

  private async finishBuild({ path }: Built, outLink: string | undefined): Promise<"built"> {
    if (outLink && this.builder.storeUri && !this.machine.storeUri) {
      await Machine.local.output(["nix-store", "--realise", path, "--add-root", outLink]);
    }
    const runner = namesIn(join(path, "bin")).find((name) => /^run-.*-vm$/.test(name));
    if (runner) this.result.runner = join(path, "bin", runner);
    return "built";
  }

  private async compare(state: SystemState, built: Built): Promise<Difference> {
    const { machine, builder, options } = this;
    const { signal, specialisation, dryRun } = options;
    const system = specialisation ? join(built.path, "specialisation", specialisation) : built.path;
    const before = await builtContents(systemInUse(state), "system", { machine, signal });
    const after = await builtContents(system, "system", { machine: dryRun ? builder : machine, signal });
    return compareContents(before, after, "system");
  }
}

function labelled(name: string, emit: HostOptions["emit"]): (event: EngineEvent) => void {
  return (event) => {
    if ("message" in event) emit?.({ ...event, message: `${name}: ${event.message}` });
    else emit?.(event.type === "progress" ? { ...event, label: `${name}: ${event.label}` } : event);
  };
}

/** One question is put at a time, and the other hosts' news waits until it is answered. */
function takingTurns({ review, emit }: HostOptions): Pick<HostOptions, "review" | "emit"> {
  if (!review) return { emit };
  let last: Promise<unknown> = Promise.resolve();
  let held: EngineEvent[] | undefined;
  const ask = async (subject: Review): Promise<boolean> => {
    held = [];
    try {
      return await review(subject);
    } finally {
      for (const event of held) emit?.(event);
      held = undefined;
    }
  };
  return {
    emit: (event) => (held ? held.push(event) : emit?.(event)),
    review: (subject) => {
      const answer = last.then(() => ask(subject));
      last = answer.catch(() => {});
      return answer;
    },
  };
}

/** Builds, copies and activates each host. One that fails does not stop the others: see each result's `error`. */
export function applyHosts({ flake, hosts }: HostsPlan, options: HostOptions): Promise<HostResult[]> {
  const { action, outLink, concurrency = defaultConcurrency } = options;
  const { review, emit } = takingTurns(options);
  const several = hosts.length > 1;
  const inTurn = limitConcurrency(concurrency);
  const runHost = (host: HostPlan, root: string, connections: Connections): Promise<HostResult> => {
    const { name } = host.target;
    const kept = outLink && several ? `${outLink}-${name.replaceAll("/", "-")}` : outLink;
    const own = { ...options, review, emit: several ? labelled(name, emit) : emit };
    return inTurn(() => new HostRun(host, flake, connections, own).run(onlyBuilds(action) ? kept : root));
  };
  return withConnections(options, (connections) =>
    withRootFolder((roots) => Promise.all(hosts.map((host, i) => runHost(host, join(roots, `host${i}`), connections)))),
  );
}
