// A host's derivation with no cached result: on the very first run, and once the syntax cache is warm.
import { rmSync } from "node:fs";
import { ReferenceFleet } from "../conformance/reference-fleet.ts";
import type { SuiteContext } from "../conformance/suite.ts";
import { type Job, measureInTurn, report } from "./measure.ts";

const rounds = 3;

async function compareHost(host: string, fleet: ReferenceFleet, dendra: string): Promise<boolean[]> {
  const args = ["eval", "--read-only", "--raw", `.#nixosConfigurations.${host}.config.system.build.toplevel.drvPath`];
  const nix: Job = { command: "nix", args, cwd: fleet.folder, env: fleet.env };
  const ours: Job = { ...nix, command: process.execPath, args: [dendra, ...args] };
  // Both tools keep the sources that they locked.
  const forget = (): void => {
    for (const part of ["syntax", "results"]) {
      rmSync(`${fleet.env.HOME}/.cache/dendra/${part}`, { recursive: true, force: true });
    }
  };
  const jobs = [{ ...ours, prepare: forget }, { ...ours, args: [...ours.args, "--no-eval-cache"] }, nix];
  const [first, warm, theirs] = await measureInTurn(jobs, rounds);
  if (first.stdout !== theirs.stdout || warm.stdout !== theirs.stdout) throw new Error(`${host} differs from Nix's`);
  const time = { theirs: theirs.seconds, against: "Nix" };
  const memory = { theirs: theirs.megabytes, against: "Nix", unit: "MB" as const };
  return [
    report({ ...time, label: `${host}, the very first run`, ours: first.seconds, target: 1.3 }),
    report({ ...memory, label: "  its memory", ours: first.megabytes, target: 3 }),
    report({ ...time, label: `${host}, with --no-eval-cache`, ours: warm.seconds, target: 0.8 }),
    report({ ...memory, label: "  its memory", ours: warm.megabytes, target: 2 }),
  ];
}

export async function run(context: SuiteContext): Promise<boolean> {
  const fleet = await ReferenceFleet.create(context);
  await fleet.run("nix", ["flake", "archive"]);
  const met: boolean[] = [];
  for (const host of ["gateway", "server", "laptop"]) met.push(...(await compareHost(host, fleet, context.dendra)));
  return met.every(Boolean);
}
