// Each row of pins.tsv is a pin from a public lock. A forge serves `git archive` of the revision, so locking that
// archive must give the recorded hash and time.
import { execFile } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { isolatedEnvironment, type SuiteContext } from "./suite.ts";

async function lockArchive(
  { inputs, dendra, scratch }: SuiteContext,
  repository: string,
  rev: string,
): Promise<string> {
  const folder = join(scratch, rev);
  const archive = join(folder, "source.tar.gz");
  const runHere = (command: string, args: string[]): Promise<unknown> =>
    promisify(execFile)(command, args, { cwd: folder, env: isolatedEnvironment(scratch) });
  mkdirSync(folder);
  const clone = join(inputs, "clones", repository.replace("/", "+"), "repo");
  await runHere("git", ["-C", clone, "archive", "--prefix=source/", `--output=${archive}`, rev]);
  writeFileSync(
    join(folder, "flake.nix"),
    `{ inputs.pin = { url = "file://${archive}"; flake = false; }; outputs = _: { }; }`,
  );
  await runHere(process.execPath, [dendra, "lock", "--offline"]);
  const { narHash, lastModified } = JSON.parse(readFileSync(join(folder, "flake.lock"), "utf8")).nodes.pin.locked;
  return `${narHash} ${lastModified}`;
}

export const needs: string[] = ["clones"];

export async function run(context: SuiteContext): Promise<boolean> {
  const rows = readFileSync(join(context.project, "conformance/pins.tsv"), "utf8").trim().split("\n");
  let reproduced = 0;
  for (const [repository, rev, ...pin] of rows.map((row) => row.split("\t"))) {
    const actual = await lockArchive(context, repository, rev).catch((error: Error) => error.message);
    if (actual === pin.join(" ")) reproduced++;
    else console.log(`FAIL ${repository} ${rev}: expected ${pin.join(" ")}, got ${actual}`);
  }
  console.log(`pins reproduced: ${reproduced} of ${rows.length}`);
  return reproduced === rows.length;
}
