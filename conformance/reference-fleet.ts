import { execFile } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { isolatedEnvironment, type SuiteContext } from "./suite.ts";

export const referenceInputs = ["nixpkgs", "home-manager", "flake-parts", "import-tree"];

export function overrideFlags(inputs: string, names: readonly string[] = referenceInputs): string[] {
  return names.flatMap((name) => ["--override-input", name, `tarball+file://${inputs}/${name}.tar.gz`]);
}

/** A copy of the fleet in a git repository of its own, locked to the reference inputs, with its own HOME. */
export class ReferenceFleet {
  readonly folder: string;
  readonly env: NodeJS.ProcessEnv;

  private constructor(private readonly context: SuiteContext) {
    const home = join(context.scratch, "home");
    mkdirSync(home, { recursive: true });
    this.env = isolatedEnvironment(home);
    this.folder = mkdtempSync(join(context.scratch, "fleet-"));
  }

  static async create(context: SuiteContext): Promise<ReferenceFleet> {
    const fleet = new ReferenceFleet(context);
    cpSync(join(context.project, "conformance/fleet"), fleet.folder, { recursive: true });
    await fleet.run("git", ["init", "--quiet"]);
    await fleet.commit();
    await fleet.dendra(["lock", ...overrideFlags(context.inputs)]);
    await fleet.commit();
    return fleet;
  }

  /** Gives the output, and throws if the command fails. */
  async run(command: string, args: string[]): Promise<string> {
    return (await promisify(execFile)(command, args, { cwd: this.folder, env: this.env, maxBuffer: 2 ** 28 })).stdout;
  }

  dendra(args: string[]): Promise<string> {
    return this.run(process.execPath, [this.context.dendra, ...args]);
  }

  async commit(): Promise<void> {
    await this.run("git", ["add", "--all"]);
    await this.run("git", ["commit", "--quiet", "--allow-empty", "--message=change"]);
  }
}
