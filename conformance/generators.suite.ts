// The generators on public configurations, with none of their inputs fetched: how many follow the repository's own
// convention, and how many print a snippet. What is followed must add no error, and a snippet must change nothing.
import { spawnSync } from "node:child_process";
import { cpSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import type { CheckReport, Outline } from "../modules/results.ts";
import { isolatedEnvironment, type SuiteContext } from "./suite.ts";

type Verdict = "followed" | "snippet" | "BROKEN";

const kinds = ["host", "feature", "user"] as const;
const newNames = { host: "2nd-box", feature: "dendra-trial", user: "newcomer" };
/** Fewer than these is a regression. */
const leastFollowed = { host: 0, feature: 0, user: 0 };

class Repository {
  constructor(
    private readonly folder: string,
    private readonly context: SuiteContext,
  ) {}

  run(program: string, ...args: string[]): { status: number | null; stdout: string; stderr: string } {
    const env = isolatedEnvironment(join(this.context.scratch, "home"));
    return spawnSync(program, args, { cwd: this.folder, env, encoding: "utf8", maxBuffer: 2 ** 28 });
  }

  dendra<Report>(...args: string[]): Partial<Report> {
    const { stdout } = this.run(process.execPath, this.context.dendra, ...args, "--json", "--builtin", "--offline");
    return JSON.parse(stdout || "{}");
  }

  targets(): string[] {
    const { hosts = [], homes = [] } = this.dendra<Outline>("show");
    return [...hosts, ...homes].map(({ name }) => name);
  }

  errors(): string[] {
    const { findings = [] } = this.dendra<CheckReport>("check");
    return findings.filter(({ severity }) => severity === "error").map(({ code, file }) => `${code} in ${file}`);
  }

  /** Each changed file, after git's two status letters. */
  changes(): string[] {
    return this.run("git", "status", "--porcelain", "-z", "--untracked-files=all").stdout.split("\0").filter(Boolean);
  }

  /** What a followed change has broken, as far as can be told without the inputs. */
  damage(before: { targets: string[]; errors: string[] }, added: string[]): string | undefined {
    const changes = this.changes();
    const targets = this.targets();
    const untracked = changes.find((change) => change.startsWith("??"));
    const unparsed = changes.find(
      (change) => this.run("nix-instantiate", "--parse", `./${change.slice(3)}`).status !== 0,
    );
    const absent = [...before.targets, ...added].find((name) => !targets.includes(name));
    if (changes.length === 0) return "nothing was written";
    if (untracked ?? unparsed) return untracked ?? `Nix cannot parse ${unparsed}`;
    return absent
      ? `${absent} is not among the outputs`
      : this.errors().find((error) => !before.errors.includes(error));
  }
}

function tryGenerators(repository: Repository): [Verdict, detail: string][] {
  const before = { targets: repository.targets(), errors: repository.errors() };
  const hosts = repository.dendra<Outline>("show").hosts?.filter(({ kind }) => kind === "os") ?? [];
  const host = hosts.find(({ error }) => !error) ?? hosts[0];
  return kinds.map((kind) => {
    const flags = kind !== "host" && host ? ["--host", host.name] : [];
    const report = repository.dendra<{ outcome: string; snippets: unknown[]; error: { message: string } }>(
      ...["add", kind, newNames[kind], ...flags],
    );
    const followed = report.outcome === "followed";
    const damage = followed
      ? repository.damage(before, kind === "host" ? [newNames.host] : [])
      : (repository.changes()[0] ?? (report.snippets?.length ? undefined : (report.error?.message ?? "no report")));
    repository.run("git", "reset", "--hard");
    repository.run("git", "clean", "-fd");
    return damage ? ["BROKEN", `${kind}: ${damage}`] : [followed ? "followed" : "snippet", ""];
  });
}

export async function run(context: SuiteContext): Promise<boolean> {
  const rows = readFileSync(join(context.project, "conformance/configs.tsv"), "utf8").trim().split("\n");
  const results = rows.map((row) => {
    const name = row.split("\t")[0];
    const folder = join(context.scratch, "repository");
    const source = join(context.inputs, "configs", name.replace("/", "+"));
    cpSync(source, folder, {
      recursive: true,
      verbatimSymlinks: true,
      filter: (path) => path !== join(source, ".git"),
    });
    const repository = new Repository(folder, context);
    for (const args of ["init", "add --all --force", "commit --message=start"])
      repository.run("git", ...args.split(" "));
    const verdicts = tryGenerators(repository);
    rmSync(folder, { recursive: true, force: true });
    const columns = verdicts.map(([verdict], index) => `${kinds[index]} ${verdict.padEnd(8)}`);
    console.log([name.padEnd(44), ...columns, ...verdicts.map(([, detail]) => detail)].join("  ").trimEnd());
    return verdicts.map(([verdict]) => verdict);
  });
  const passed = kinds.map((kind, index) => {
    const count = (verdict: Verdict): number => results.filter((verdicts) => verdicts[index] === verdict).length;
    console.log(`add ${kind}: ${count("followed")} followed, ${count("snippet")} snippets, ${count("BROKEN")} broken`);
    return count("BROKEN") === 0 && count("followed") >= leastFollowed[kind];
  });
  return passed.every(Boolean);
}
