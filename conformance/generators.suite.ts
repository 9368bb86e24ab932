// The generators on public configurations, with none of their inputs fetched: how many follow the repository's own
// convention, and how many print a snippet. What is followed must add no error, and a snippet must change nothing.
import { execFile } from "node:child_process";
import { cpSync, readFileSync, rmSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { limitConcurrency } from "../failsafe/concurrency.ts";
import type { CheckReport, Outline } from "../modules/results.ts";
import { isolatedEnvironment, type SuiteContext } from "./suite.ts";

const kinds = ["host", "feature", "user"] as const;
type Kind = (typeof kinds)[number];

const newNames: Record<Kind, string> = { host: "2nd-box", feature: "dendra-trial", user: "newcomer" };
/** Fewer than these is a regression. */
const leastFollowed: Record<Kind, number> = { host: 14, feature: 20, user: 15 };

interface AddReport {
  outcome: "followed" | "snippet";
  snippets: unknown[];
  error: { message: string };
}

interface Result {
  followed: Kind[];
  damage: string[];
}

const namesIn = ({ hosts = [], homes = [] }: Partial<Outline>): string[] =>
  [...hosts, ...homes].map(({ name }) => name);

class Repository {
  constructor(
    private readonly folder: string,
    private readonly context: SuiteContext,
  ) {}

  async tryGenerators(): Promise<Result> {
    await this.git("init", "add --all --force", "commit --message=start", "tag start");
    const before = await this.dendra<Outline>("show");
    const hosts = before.hosts?.filter(({ kind }) => kind === "os") ?? [];
    const host = hosts.find(({ error }) => !error) ?? hosts[0];
    const result: Result = { followed: [], damage: [] };
    for (const kind of kinds) {
      const flags = kind !== "host" && host ? ["--host", host.name] : [];
      const report = await this.dendra<AddReport>("add", kind, newNames[kind], ...flags);
      const fault = await this.faultIn(report);
      if (fault) result.damage.push(`add ${kind}: ${fault}`);
      if (report.outcome === "followed") result.followed.push(kind);
      await this.git("commit --all --message=step");
    }
    if (result.followed.length === 0) return result;
    const expected = [...namesIn(before), ...(result.followed.includes("host") ? [newNames.host] : [])];
    const after = namesIn(await this.dendra<Outline>("show"));
    const absent = expected.filter((name) => !after.includes(name)).map((name) => `${name} is not among the outputs`);
    return { ...result, damage: [...result.damage, ...absent, ...(await this.newErrors())] };
  }

  /** What is wrong with the files after one generator. */
  private async faultIn({ outcome, snippets, error }: Partial<AddReport>): Promise<string | undefined> {
    const status = await this.run("git", "status", "--porcelain", "-z", "--untracked-files=all");
    const changes = status.stdout.split("\0").filter(Boolean);
    if (outcome !== "followed") return changes[0] ?? (snippets?.length ? undefined : (error?.message ?? "no report"));
    if (changes.length === 0) return "nothing was written";
    const parsed = await this.run("nix-instantiate", "--parse", ...changes.map((change) => `./${change.slice(3)}`));
    return changes.find((change) => change.startsWith("??")) ?? parsed.failure;
  }

  private async newErrors(): Promise<string[]> {
    const errors = async (): Promise<string[]> => {
      const { findings } = await this.dendra<CheckReport>("check");
      const found = findings?.filter(({ severity }) => severity === "error");
      return found?.map(({ code, file, targets }) => `${code} in ${file} on ${targets}`) ?? ["check fails"];
    };
    const after = await errors();
    if (after.length === 0) return [];
    await this.git("reset --hard start");
    const before = await errors();
    return after.filter((error) => !before.includes(error));
  }

  private async dendra<Report>(...args: string[]): Promise<Partial<Report>> {
    const { stdout } = await this.run(
      process.execPath,
      this.context.dendra,
      ...args,
      "--json",
      "--builtin",
      "--offline",
    );
    return JSON.parse(stdout || "{}");
  }

  private async git(...commands: string[]): Promise<void> {
    for (const command of commands) await this.run("git", ...command.split(" "));
  }

  private run(program: string, ...args: string[]): Promise<{ stdout: string; failure?: string }> {
    const options = {
      cwd: this.folder,
      env: isolatedEnvironment(join(this.context.scratch, "home")),
      maxBuffer: 2 ** 28,
    };
    return new Promise((done) =>
      execFile(program, args, options, (error, stdout) => done({ stdout, failure: error?.message })),
    );
  }
}

async function tryOn(name: string, context: SuiteContext): Promise<Result> {
  const [source, folder] = [join(context.inputs, "configs"), context.scratch].map((at) =>
    join(at, name.replace("/", "+")),
  );
  cpSync(source, folder, { recursive: true, verbatimSymlinks: true, filter: (path) => path !== join(source, ".git") });
  const result = await new Repository(folder, context).tryGenerators();
  rmSync(folder, { recursive: true, force: true });
  const columns = kinds.map((kind) => `${kind} ${result.followed.includes(kind) ? "followed" : "snippet "}`);
  console.log([name.padEnd(44), ...columns, ...result.damage.map((text) => `BROKEN: ${text}`)].join("  ").trimEnd());
  return result;
}

export const needs: string[] = ["configs"];

export async function run(context: SuiteContext): Promise<boolean> {
  const rows = readFileSync(join(context.project, "conformance/configs.tsv"), "utf8").trim().split("\n");
  const inTurn = limitConcurrency(availableParallelism() + 1);
  const results = await Promise.all(rows.map((row) => inTurn(() => tryOn(row.split("\t")[0], context))));
  const enough = kinds.map((kind) => {
    const count = results.filter(({ followed }) => followed.includes(kind)).length;
    console.log(`add ${kind}: ${count} followed, ${results.length - count} snippets`);
    return count >= leastFollowed[kind];
  });
  const broken = results.filter(({ damage }) => damage.length > 0).length;
  console.log(`${broken} of ${results.length} left broken`);
  return broken === 0 && enough.every(Boolean);
}
