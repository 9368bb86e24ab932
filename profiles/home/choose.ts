import { hostname } from "node:os";
import { findProgram, runProgram } from "../../failsafe/program.ts";
import type { Target } from "../../modules/results.ts";
import {
  type FlakeReader,
  type ReaderOptions,
  splitFragment,
  unknownTarget,
  withFlakeReader,
} from "../flake-reader.ts";
import { userName, usualHomeFlakes } from "./places.ts";

export interface HomeChoice extends ReaderOptions {
  /** By default it is picked by user and host name. */
  name?: string;
  specialisation?: string;
}

/** It can wait on DNS, so it is asked for only when some home's name could need it. */
async function qualifiedHostname(): Promise<string | undefined> {
  return findProgram("hostname") && ((await runProgram(["hostname", "-f"])).stdout.trim() || undefined);
}

/** In Home Manager's order of preference. */
async function pickHome(homes: Target[], name: string | undefined): Promise<Target> {
  const user = userName();
  const needsDomain = name === undefined && homes.some((home) => home.name.startsWith(`${user}@`));
  const hosts = [hostname().split(".")[0], hostname(), (needsDomain && (await qualifiedHostname())) || hostname()];
  const candidates = name === undefined ? [...new Set([...hosts.map((host) => `${user}@${host}`), user])] : [name];
  for (const candidate of candidates) {
    const home = homes.find((target) => target.name === candidate || `home:${target.name}` === candidate);
    if (home) return home;
  }
  throw unknownTarget("home", candidates, homes);
}

export function withChosenHome<Result>(
  options: HomeChoice,
  askNix: boolean,
  use: (reader: FlakeReader, target: Target) => Promise<Result>,
): Promise<Result> {
  const { flake, names } = splitFragment(options.flake, options.name === undefined ? [] : [options.name]);
  return withFlakeReader({ ...options, flake }, usualHomeFlakes(), async (reader) =>
    use(reader, await reader.choose(["home"], askNix, (homes) => pickHome(homes, names[0]))),
  );
}
