// The main job, end to end: lock the reference fleet and assemble its hosts and home, with no Nix in reach.
import { execFile } from "node:child_process";
import { existsSync, readFileSync, rmSync } from "node:fs";
import { delimiter, join } from "node:path";
import { promisify } from "node:util";
import { overrideFlags, ReferenceFleet } from "./reference-fleet.ts";
import type { SuiteContext } from "./suite.ts";

const attributes = [
  ...["gateway", "server", "laptop"].map((host) => `nixosConfigurations.${host}.config.system.build.toplevel.drvPath`),
  "homeConfigurations.ada.activationPackage.drvPath",
];

function compare(label: string, ours: string, theirs: string): boolean {
  console.log(ours === theirs ? `${label}: as Nix's` : `${label}: DIFFERS\n  Dendra: ${ours}\n  Nix:    ${theirs}`);
  return ours === theirs;
}

export async function run(context: SuiteContext): Promise<boolean> {
  const fleet = await ReferenceFleet.create(context);
  const folders = (fleet.env.PATH ?? "").split(delimiter).filter((folder) => !existsSync(join(folder, "nix")));
  const options = { cwd: fleet.folder, env: { ...fleet.env, PATH: folders.join(delimiter) } };
  const dendra = async (...args: string[]): Promise<string> =>
    (await promisify(execFile)(process.execPath, [context.dendra, ...args], options)).stdout;

  const lockFile = join(fleet.folder, "flake.lock");
  const lockWith = async (lock: () => Promise<unknown>): Promise<string> => {
    rmSync(lockFile);
    await lock();
    return readFileSync(lockFile, "utf8");
  };
  const overrides = overrideFlags(context.inputs);
  const ourLock = await lockWith(() => dendra("lock", ...overrides));
  let agreed = Number(
    compare("flake.lock", ourLock, await lockWith(() => fleet.run("nix", ["flake", "lock", ...overrides]))),
  );

  for (const attribute of attributes) {
    const ours = await dendra("eval", "--raw", `.#${attribute}`);
    const theirs = await fleet.run("nix", ["eval", "--read-only", "--raw", `.#${attribute}`]);
    agreed += Number(compare(ours, ours, theirs));
  }
  console.log(`fleet: ${agreed} of ${attributes.length + 1}`);
  return agreed === attributes.length + 1;
}
