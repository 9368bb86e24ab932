// What a user waits for the second time: a cached host, a host after an edit, and a session's memory over many edits.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ReferenceFleet } from "../conformance/reference-fleet.ts";
import type { SuiteContext } from "../conformance/suite.ts";
import { type Session, withSession } from "../flake/evaluation/session.ts";
import type * as Tasks from "../flake/evaluation/tasks.ts";
import { type Job, measure, measureInTurn, median, report } from "./measure.ts";

export const host = "nixosConfigurations.server.config.system.build.toplevel.drvPath";
const rounds = 3;
export const edits = Number(process.env.DENDRA_BENCH_EDITS ?? 100);

export function nixJob({ folder, env }: ReferenceFleet): Job {
  return { command: "nix", args: ["eval", "--read-only", "--raw", `.#${host}`], cwd: folder, env };
}

export function requireSame(ours: string, theirs: string): void {
  if (ours !== theirs) throw new Error(`Dendra gave ${ours}, but Nix ${theirs}`);
}

/** Gives the server another open port, so that each edit changes its derivation. */
export function editor(fleet: ReferenceFleet): (count: number) => void {
  const file = join(fleet.folder, "modules/features/web.nix");
  const original = readFileSync(file, "utf8");
  return (count) => writeFileSync(file, original.replace(/\b443\b/, `443 ${1024 + count}`));
}

async function cachedHost(label: string, fleet: ReferenceFleet, dendra: string): Promise<boolean> {
  const job: Job = { ...nixJob(fleet), command: process.execPath, args: [dendra, "eval", "--raw", `.#${host}`] };
  await measure(job);
  const [ours, theirs] = await measureInTurn([job, nixJob(fleet)], rounds);
  requireSame(ours.stdout, theirs.stdout);
  return report({ label, ours: ours.seconds, theirs: theirs.seconds, against: "Nix", target: 0.03 });
}

async function afterEdits(session: Session, fleet: ReferenceFleet, edit: (count: number) => void): Promise<boolean[]> {
  const evaluate = (): Promise<string> =>
    session.tasks<typeof Tasks>("flake/evaluation").evaluate({ attribute: host, format: "raw" });
  const answers = new Set([await evaluate()]);
  const [ours, theirs, memory]: number[][] = [[], [], []];
  for (let count = 1; count <= edits; count++) {
    edit(count);
    const started = performance.now();
    await session.reload();
    const answer = await evaluate();
    ours.push((performance.now() - started) / 1000);
    memory.push(process.memoryUsage.rss() / 2 ** 20);
    if (answers.size === answers.add(answer).size) throw new Error(`edit ${count} did not change the host`);
    if (count > rounds) continue;
    const nix = await measure(nixJob(fleet));
    requireSame(answer, nix.stdout);
    theirs.push(nix.seconds);
  }
  const fifth = Math.ceil(edits / 5);
  const [early, late] = [Math.max(...memory.slice(0, fifth)), Math.max(...memory.slice(-fifth))];
  return [
    report({
      label: "A host after one edit",
      ours: median(ours.slice(0, rounds)),
      theirs: median(theirs),
      against: "Nix",
      target: 0.4,
    }),
    report({
      label: `Memory in the last ${fifth} of ${edits} edits`,
      ours: late,
      theirs: early,
      against: `the first ${fifth}`,
      target: 1.25,
      unit: "MB",
    }),
  ];
}

export async function run(context: SuiteContext): Promise<boolean> {
  const fleet = await ReferenceFleet.create(context);
  const edit = editor(fleet);
  await fleet.run("nix", ["flake", "archive"]);
  const met = [await cachedHost("A host again, unchanged", fleet, context.dendra)];
  edit(0);
  met.push(await cachedHost("The same in a dirty tree", fleet, context.dendra));

  // This session runs in our own process, so it has to find the fleet's cache through our environment.
  const before = { ...process.env };
  Object.assign(process.env, fleet.env, { XDG_CACHE_HOME: `${fleet.env.HOME}/.cache` });
  try {
    met.push(...(await withSession({ cwd: fleet.folder }, (session) => afterEdits(session, fleet, edit))));
  } finally {
    for (const name of Object.keys(process.env)) delete process.env[name];
    Object.assign(process.env, before);
  }
  return met.every(Boolean);
}
