// The first lock of the fleet's four tarballs: no lock file, an empty cache and, for Nix, an empty store.
import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { overrideFlags } from "../conformance/reference-fleet.ts";
import { isolatedEnvironment, type SuiteContext } from "../conformance/suite.ts";
import { type Job, measureInTurn, report } from "./measure.ts";

const rounds = 3;

function firstLock({ project, inputs }: SuiteContext, home: string, command: string, args: string[]): Job {
  const cwd = join(home, "fleet");
  const env = isolatedEnvironment(home);
  const prepare = (): void => {
    mkdirSync(home, { recursive: true });
    // Nix leaves its store read-only.
    execFileSync("chmod", ["-R", "u+w", home]);
    rmSync(home, { recursive: true });
    cpSync(join(project, "conformance/fleet"), cwd, { recursive: true });
    execFileSync("sh", ["-c", "git init --quiet && git add --all && git commit --quiet --message=fleet"], { cwd, env });
  };
  return { command, args: [...args, ...overrideFlags(inputs)], cwd, env, prepare };
}

export async function run(context: SuiteContext): Promise<boolean> {
  const jobs = [
    firstLock(context, join(context.scratch, "dendra"), process.execPath, [context.dendra, "lock"]),
    firstLock(context, join(context.scratch, "nix"), "nix", ["flake", "lock"]),
  ];
  const [ours, theirs] = await measureInTurn(jobs, rounds);
  const [ourLock, theirLock] = jobs.map(({ cwd }) => readFileSync(join(cwd, "flake.lock"), "utf8"));
  const met = report({ label: "first lock", ours: ours.seconds, theirs: theirs.seconds, against: "Nix", target: 0.12 });
  console.log(`peak memory: ${ours.megabytes.toFixed(0)} MB, Nix ${theirs.megabytes.toFixed(0)} MB`);
  if (ourLock !== theirLock) console.log("FAIL the two locks differ");
  return met && ourLock === theirLock;
}
