// Finds the flake of a switch, and asks it questions: Dendra's evaluator first, and Nix where that has no answer.
import { dirname, join } from "node:path";
import { DendraError } from "../failsafe/error.ts";
import { nearestName } from "../failsafe/nearest-name.ts";
import { Session } from "../flake/evaluation/session.ts";
import { locateFlake } from "../flake/root-flake.ts";
import { listTargets } from "../modules/inspect.ts";
import type { Target, TargetKind } from "../modules/results.ts";
import { targetOutputs } from "../modules/targets.ts";
import { realPath } from "./links/disk.ts";
import { isMissingAttribute, type NixOptions, runOnFlake } from "./nix/build.ts";
import { hasNix } from "./nix/command.ts";
import type * as tasks from "./tasks.ts";

export interface ReaderOptions extends NixOptions {
  /** An open session on the same flake, to use in place of a new one. */
  session?: Session;
}

/** `REF#NAME` may be given as the flake or as the target. */
export function splitFragment(flake: string | undefined, names: string[]): { flake?: string; names: string[] } {
  const [, reference, name] = /^([^#]*)#(.*)$/s.exec(flake ?? (names.length === 1 ? names[0] : "")) ?? [];
  if (reference === undefined || (flake !== undefined && realPath(flake))) return { flake, names };
  if (flake !== undefined && name && names.length > 0) {
    throw new DendraError("usage", `both '${name}' and '${names[0]}' are named`, { hint: "Leave out the #NAME." });
  }
  const others = flake === undefined ? [] : names;
  return { flake: reference || ".", names: name ? [name.replace(/^"(.*)"$/s, "$1")] : others };
}

/** The nearest flake upward, or else the one that Home Manager or the system's own tool would take. */
function defaultFlake(cwd: string, usualPlaces: string[]): string {
  const usual = usualPlaces.map((folder) => realPath(join(folder, "flake.nix"))).find(Boolean);
  try {
    return locateFlake({ cwd }).folder ?? ".";
  } catch (error) {
    if (usual && error instanceof DendraError) return dirname(usual);
    throw error;
  }
}

/** The flags for Nix that change what is evaluated apply to the preview too. */
function withNixFlags(options: ReaderOptions): ReaderOptions {
  const { nixFlags: flags = [], overrides = [] } = options;
  const more = flags.flatMap((flag, i): [string, string][] =>
    flag === "--override-input" && i + 2 < flags.length ? [[flags[i + 1], flags[i + 2]]] : [],
  );
  const [impure, offline] = [
    options.impure || flags.includes("--impure"),
    options.offline || flags.includes("--offline"),
  ];
  return { ...options, impure, offline, overrides: [...overrides, ...more] };
}

export class FlakeReader {
  /** A folder or a reference. */
  readonly flake: string;
  private opened: Promise<Session> | undefined;

  constructor(
    private readonly options: ReaderOptions,
    usualPlaces: string[],
  ) {
    this.flake = options.flake ?? defaultFlake(options.cwd ?? process.cwd(), usualPlaces);
  }

  private async session(): Promise<Session> {
    const { session, allowImportFromDerivation = false } = this.options;
    const options = { ...withNixFlags(this.options), flake: this.flake, allowImportFromDerivation };
    this.opened ??= session ? Promise.resolve(session) : Session.open(options);
    return this.opened;
  }

  private async tasks(cache: boolean) {
    const { emit, signal } = this.options;
    return (await this.session()).tasks<typeof tasks>("profiles", { emit, signal, cache: cache && undefined });
  }

  async forecast(subject: tasks.Subject): Promise<tasks.Forecast> {
    const forecast = await (await this.tasks(true)).forecast(subject);
    if ((await this.session()).library === "pinned") return forecast;
    throw new DendraError("needs-input", "the built-in library knows only a part of it");
  }

  async homeFiles(request: Parameters<typeof tasks.homeFiles>[1]): Promise<tasks.HomeFiles> {
    return (await this.tasks(false)).homeFiles(request);
  }

  private async targetsByNix(kind: TargetKind): Promise<Target[]> {
    const words = ["eval", "--json", "--apply", "builtins.attrNames"];
    const subject = { flake: this.flake, attributes: [[targetOutputs[kind]]] };
    const purpose = { doing: "reading the flake", failure: "evaluation-failed" };
    try {
      const names: string[] = JSON.parse(await runOnFlake(words, subject, { ...this.options, ...purpose }));
      return names.map((name) => ({ kind, name }));
    } catch (error) {
      if (isMissingAttribute(error)) return [];
      throw error;
    }
  }

  /** Lets `choose` pick among the targets of some kinds. With `askNix`, only Nix's list can make it fail. */
  async choose<Choice>(
    kinds: TargetKind[],
    askNix: boolean,
    choose: (targets: Target[]) => Promise<Choice>,
  ): Promise<Choice> {
    try {
      return await choose((await listTargets(await this.session())).filter(({ kind }) => kinds.includes(kind)));
    } catch (error) {
      this.options.signal?.throwIfAborted();
      if (!askNix || !hasNix()) throw error;
    }
    const targets: Target[] = [];
    for (const kind of kinds) targets.push(...(await this.targetsByNix(kind)));
    return choose(targets);
  }

  async close(): Promise<void> {
    if (!this.options.session) (await this.opened?.catch(() => undefined))?.close();
  }
}

export async function withFlakeReader<Result>(
  options: ReaderOptions,
  usualPlaces: string[],
  use: (reader: FlakeReader) => Promise<Result>,
): Promise<Result> {
  const reader = new FlakeReader(options, usualPlaces);
  try {
    return await use(reader);
  } finally {
    await reader.close();
  }
}

export function unknownTarget(noun: "home" | "host", tried: string[], targets: Target[]): DendraError {
  const names = targets.map(({ name }) => name);
  const nearest = nearestName(tried[0], names);
  const listing = names.length > 0 ? `Name one of: ${names.join(", ")}.` : `The flake has no ${noun}s.`;
  return new DendraError(
    "unknown-target",
    `there is no ${noun} called ${tried.map((name) => `'${name}'`).join(" or ")}`,
    {
      hint: nearest ? `Did you mean '${nearest}'? ${listing}` : listing,
    },
  );
}
