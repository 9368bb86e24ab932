// Locks of public configurations and of the reference fleet, against real Nix.
import { cpSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { measure } from "../bench/measure.ts";
import { Forge } from "../test/support/forge.ts";
import { overrideFlags } from "./reference-fleet.ts";
import { isolatedEnvironment, type SuiteContext } from "./suite.ts";

class Checkout {
  readonly folder: string;

  constructor(
    private readonly context: SuiteContext,
    private readonly env: NodeJS.ProcessEnv,
    name: string,
    from: string,
  ) {
    this.folder = join(context.scratch, name);
    cpSync(from, this.folder, { recursive: true, verbatimSymlinks: true, filter: (path) => !path.endsWith("/.git") });
  }

  get lock(): string {
    return readFileSync(join(this.folder, "flake.lock"), "utf8");
  }

  async dendra(...args: string[]): Promise<void> {
    await measure({ command: process.execPath, args: [this.context.dendra, ...args], cwd: this.folder, env: this.env });
  }

  async nixLock(...args: string[]): Promise<void> {
    await measure({ command: "nix", args: ["flake", "lock", ...args], cwd: this.folder, env: this.env });
  }

  async expectUntouched(by: string, work: () => Promise<void>): Promise<void> {
    const before = this.lock;
    await work();
    if (this.lock !== before) throw new Error(`${by} changed flake.lock`);
  }
}

/** Prints how many cases pass, and why the others fail. */
async function tally<Case>(
  label: string,
  cases: [name: string, Case][],
  check: (subject: Case) => Promise<void>,
): Promise<boolean> {
  let passed = 0;
  for (const [name, subject] of cases) {
    try {
      await check(subject);
      passed++;
    } catch (error) {
      console.log(`  ${name}: ${(error as Error).message}`);
    }
  }
  console.log(`${label}: ${passed} of ${cases.length}`);
  return passed === cases.length && passed > 0;
}

async function isCurrent(checkout: Checkout, forge: Forge): Promise<void> {
  forge.reset();
  await checkout.dendra("lock", "--check", "--offline");
  await checkout.expectUntouched("dendra lock", () => checkout.dendra("lock"));
  if (forge.requests.length > 0) throw new Error(`dendra lock asked for ${forge.urls()[0]}`);
}

/** Makes each edit that needs no download, and asks Nix whether the two files still agree. */
async function survivesEdits(checkout: Checkout, extra: string): Promise<void> {
  const { nodes } = JSON.parse(checkout.lock);
  const pinnable = Object.keys(nodes.root.inputs).find((name) => nodes[nodes.root.inputs[name]]?.locked.rev);
  await checkout.dendra("inputs", "follow", "--offline");
  await checkout.dendra("inputs", "pin", String(pinnable), "--offline");
  const [declared, locked] = [readFileSync(join(checkout.folder, "flake.nix")), checkout.lock];
  await checkout.dendra("inputs", "add", "extra", `path:${extra}`, "--no-flake", "--offline");
  await checkout.expectUntouched("Nix", () => checkout.nixLock());
  await checkout.dendra("inputs", "remove", "extra", "--offline");
  if (!declared.equals(readFileSync(join(checkout.folder, "flake.nix"))) || locked !== checkout.lock) {
    throw new Error("removing the added input did not restore both files");
  }
}

export const needs: string[] = ["configs"];

export async function run(context: SuiteContext): Promise<boolean> {
  const { inputs, project, scratch } = context;
  const env = isolatedEnvironment(join(scratch, "home"));
  // It holds no repository. It is there so that a request is counted, and goes no further.
  const forge = await Forge.start({ root: scratch, env });
  const extra = join(scratch, "extra");
  mkdirSync(extra);
  writeFileSync(join(extra, "file"), "");
  const configurations = readFileSync(join(project, "conformance/configs.tsv"), "utf8")
    .split("\n")
    .filter((row) => row.endsWith("\tcurrent"))
    .map((row) => row.split("\t")[0].replace("/", "+"))
    .map((name): [string, Checkout] => [name, new Checkout(context, env, name, join(inputs, "configs", name))]);
  const [ours, theirs] = ["ours", "theirs"].map(
    (name) => new Checkout(context, env, name, join(project, "conformance/fleet")),
  );
  try {
    const results = [
      await tally("current locks that pass `lock --check` and that `lock` leaves alone", configurations, (checkout) =>
        isCurrent(checkout, forge),
      ),
      await tally("locks that Nix accepts after follow, pin and add", configurations, (checkout) =>
        survivesEdits(checkout, extra),
      ),
      await tally("the fleet's first lock, as Nix's bytes", [["fleet", overrideFlags(inputs)]], async (flags) => {
        await ours.dendra("lock", ...flags);
        await theirs.nixLock(...flags);
        if (ours.lock !== theirs.lock) throw new Error("the two locks differ");
      }),
    ];
    return results.every(Boolean);
  } finally {
    await forge.close();
  }
}
