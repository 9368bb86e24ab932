// `show --builtin` on public configurations, with no input fetched.
import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { Diagnostic } from "../failsafe/error.ts";
import type { Outline } from "../modules/results.ts";
import { isolatedEnvironment, type SuiteContext } from "./suite.ts";

const wantedShare = 0.8;

/** Inputs that assemble the hosts themselves, so that a flake with one of them is not plain flake-parts. */
const frameworks = /\b(den|clan-core|unify|easy-hosts|nixos-unified|ez-configs|adios-flake)\.(url|flakeModules?)\b/;

/** Hosts that import an aspect which no file of the repository defines. Any other error is ours. */
const ownMistakes: Record<string, string> = {
  "Azex784/nixos-config-dendritic": "attribute 'networking' missing",
  "MATOO-Dev/dendritic-nixos": "undefined variable 'messaging'",
};

interface Verdict {
  isPlain: boolean;
  listsHosts: boolean;
  crashed: boolean;
}

function sourceOf(folder: string): string {
  const entries = readdirSync(folder, { recursive: true, withFileTypes: true });
  const files = entries.filter((entry) => entry.isFile() && entry.name.endsWith(".nix"));
  return files.map(({ parentPath, name }) => readFileSync(join(parentPath, name), "utf8")).join("\n");
}

function examine({ inputs, dendra, scratch }: SuiteContext, repository: string): Verdict {
  const folder = join(inputs, "configs", repository.replace("/", "+"));
  const source = sourceOf(folder);
  const args = [dendra, "show", "--builtin", "--offline", "--json", "--flake", `path:${folder}`];
  const { status, stdout, stderr } = spawnSync(process.execPath, args, {
    env: isolatedEnvironment(scratch),
    encoding: "utf8",
    maxBuffer: 2 ** 28,
  });
  const answered = status === 0 || status === 1;
  const {
    hosts = [],
    homes = [],
    error,
  } = (answered ? JSON.parse(stdout) : {}) as Partial<Outline> & { error?: Diagnostic };

  const errors = [error, ...[...hosts, ...homes].map((target) => target.error)].filter((each) => each !== undefined);
  const faults = errors.filter(({ code, message }) => code !== "needs-input" && message !== ownMistakes[repository]);
  const isPlain = /\bflake-parts\.lib\.mkFlake\b/.test(source) && !frameworks.test(source);
  const listing = hosts.map(({ name }) => name).join(" ") || "no host";
  console.log(`  ${repository}${isPlain ? "" : " (not plain flake-parts)"}: ${listing}`);
  for (const message of new Set(errors.map((each) => each.message))) console.log(`    ${message}`);
  if (!answered) console.log(`    exited with ${status}: ${stderr}`);
  return { isPlain, listsHosts: hosts.length > 0, crashed: !answered || faults.length > 0 };
}

export const needs: string[] = ["configs"];

export async function run(context: SuiteContext): Promise<boolean> {
  const rows = readFileSync(join(context.project, "conformance/configs.tsv"), "utf8").trim().split("\n");
  const verdicts = rows.map((row) => examine(context, row.split("\t")[0]));
  const plain = verdicts.filter(({ isPlain }) => isPlain);
  const listed = plain.filter(({ listsHosts }) => listsHosts).length;
  const crashes = verdicts.filter(({ crashed }) => crashed).length;
  console.log(`hosts listed: ${listed} of ${plain.length} plain flake-parts repositories`);
  console.log(`crashes and false errors: ${crashes} of ${verdicts.length}`);
  return crashes === 0 && listed >= wantedShare * plain.length;
}
