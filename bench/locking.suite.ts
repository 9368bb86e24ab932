// Updating behind a slow forge, checking a large lock, and how both grow with the number of inputs.
import { mkdirSync, mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { isolatedEnvironment, type SuiteContext } from "../conformance/suite.ts";
import { allNodes } from "../lock/graph.ts";
import { parseLock } from "../lock/parse.ts";
import { Forge } from "../test/support/forge.ts";
import { bareNode, type Job, measure, measureInTurn, report } from "./measure.ts";

const latencyMilliseconds = 100;
const [few, many] = [30, 300];
const checkedNodes = 145;

const repositories = (count: number): string[] => Array.from({ length: count }, (_, index) => `r${index}`);
const flakeWith = (names: string[]): string =>
  `{\n${names.map((name) => `  inputs.${name}.url = "github:bench/${name}";\n`).join("")}  outputs = _: { };\n}\n`;

class Workbench {
  constructor(
    private readonly context: SuiteContext,
    readonly forge: Forge,
  ) {}

  /** A new HOME has an empty cache and an empty store. */
  environment(): NodeJS.ProcessEnv {
    return { ...isolatedEnvironment(mkdtempSync(join(this.context.scratch, "home-"))), ...this.forge.env };
  }

  dendra(cwd: string, ...args: string[]): Job {
    return { command: process.execPath, args: [this.context.dendra, ...args], cwd, env: this.environment() };
  }

  async publish(names: string[], version: number, inputs: string[] = []): Promise<void> {
    for (const name of names) {
      await this.forge.commit(`github.com/bench/${name}`, {
        "flake.nix": flakeWith(inputs),
        version: `${name} ${version}`,
      });
    }
  }

  async lockedFlake(name: string, inputs: string[]): Promise<string> {
    const folder = join(this.context.scratch, name);
    mkdirSync(folder);
    writeFileSync(join(folder, "flake.nix"), flakeWith(inputs));
    await measure(this.dendra(folder, "lock"));
    return folder;
  }

  /** Makes every round of `job` start from the lock as it is now, with nothing cached. */
  fromScratch(job: Job): Job {
    const lock = lockIn(job.cwd);
    const prepare = (): void => {
      writeFileSync(join(job.cwd, "flake.lock"), lock);
      Object.assign(job.env, this.environment());
    };
    return { ...job, prepare };
  }
}

const lockIn = (folder: string): string => readFileSync(join(folder, "flake.lock"), "utf8");

async function checking(bench: Workbench): Promise<boolean> {
  // The shape of a large public lock, in a git repository: 29 inputs, each with four of its own.
  const groups = repositories(checkedNodes / 5).map((name) => `group-${name}`);
  await bench.publish(groups, 1, repositories(4));
  const folder = await bench.lockedFlake("checked", groups);
  const job = bench.dendra(folder, "lock", "--check");
  for (const args of [
    ["init", "--quiet"],
    ["add", "."],
  ])
    await measure({ ...job, command: "git", args });
  const nodes = allNodes(parseLock(lockIn(folder))).length;
  const [ours, node] = await measureInTurn([job, bareNode(folder, job.env)], 21);
  return report({
    label: `lock --check, ${nodes} nodes`,
    ours: ours.seconds,
    theirs: node.seconds,
    against: "node -e 0",
    target: 2.5,
  });
}

async function updating(bench: Workbench): Promise<boolean[]> {
  const small = await bench.lockedFlake("small", repositories(few));
  const twin = await bench.lockedFlake("twin", repositories(few));
  const large = await bench.lockedFlake("large", repositories(many));
  const before = lockIn(small);
  await bench.publish(repositories(many), 2);
  bench.forge.latency = latencyMilliseconds;
  const nixJob = { command: "nix", args: ["flake", "update"], cwd: twin, env: bench.environment() };
  const jobs = [bench.dendra(small, "update"), nixJob, bench.dendra(large, "update")].map((job) =>
    bench.fromScratch(job),
  );
  const [ours, nix, grown] = await measureInTurn(jobs, 3);
  if (lockIn(small) !== lockIn(twin) || lockIn(small) === before)
    throw new Error("the updated lock is not the one that Nix wrote");
  const [checkFew, checkMany] = await measureInTurn(
    [small, large].map((folder) => bench.dendra(folder, "lock", "--check")),
    9,
  );
  const growth = { against: `${few} inputs`, target: many / few };
  return [
    report({
      label: `update, ${few} inputs behind ${latencyMilliseconds} ms`,
      ours: ours.seconds,
      theirs: nix.seconds,
      against: "Nix",
      target: 0.3,
    }),
    report({ label: `update, ${many} inputs`, ours: grown.seconds, theirs: ours.seconds, ...growth }),
    report({ label: `lock --check, ${many} inputs`, ours: checkMany.seconds, theirs: checkFew.seconds, ...growth }),
  ];
}

export async function run(context: SuiteContext): Promise<boolean> {
  const bench = new Workbench(context, await Forge.start({ root: context.scratch }));
  try {
    await bench.publish(repositories(many), 1);
    return [await checking(bench), ...(await updating(bench))].every(Boolean);
  } finally {
    await bench.forge.close();
  }
}
