// Runs the parts of `conformance/` or `bench/`: every file named `<part>.suite.ts`.
import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { bundle, root } from "./bundle.mjs";

const [folder, inputs, ...wanted] = process.argv.slice(2);
const parts = readdirSync(join(root, folder))
  .filter((file) => file.endsWith(".suite.ts"))
  .map((file) => file.replace(".suite.ts", ""));

if (!inputs || wanted.some((part) => !parts.includes(part))) {
  console.error(`usage: npm run ${folder} -- DIR [PART…]`);
  console.error(`DIR holds the reference inputs (see docs/compatibility.md). Parts: ${parts.join(", ")}`);
  process.exit(2);
}

const chosen = wanted.length > 0 ? wanted : parts;
const inputsFolder = resolve(process.env.INIT_CWD ?? ".", inputs);
const work = mkdtempSync(join(tmpdir(), `dendra-${folder}-`));
const dist = join(work, "dist");

async function runPart(part) {
  const { run, needs = [] } = await import(pathToFileURL(join(dist, `${part}.suite.mjs`)));
  const absent = ["nixpkgs", ...needs].find((path) => !existsSync(join(inputsFolder, path)));
  if (absent) {
    console.log(`DIR has no ${absent}; see docs/compatibility.md`);
    return absent === "nixpkgs" || wanted.length > 0 ? "failed" : "skipped";
  }
  const scratch = mkdtempSync(join(work, `${part}-`));
  try {
    return (await run({ inputs: inputsFolder, project: root, dendra: join(dist, "dendra.js"), scratch }))
      ? "passed"
      : "failed";
  } catch (error) {
    console.log(error.syscall === "spawn nix" ? "It needs Nix on PATH." : error);
    return "failed";
  }
}

try {
  await bundle(dist, Object.fromEntries(chosen.map((part) => [`${part}.suite`, `${folder}/${part}.suite.ts`])));
  const outcomes = { passed: [], failed: [], skipped: [] };
  for (const part of chosen) {
    console.log(`\n# ${part}`);
    outcomes[await runPart(part)].push(part);
  }
  console.log();
  for (const [outcome, names] of Object.entries(outcomes))
    if (names.length > 0) console.log(`${outcome}: ${names.join(", ")}`);
  if (outcomes.failed.length > 0) process.exitCode = 1;
} finally {
  // Nix leaves its store read-only.
  spawnSync("chmod", ["-R", "u+w", work]);
  rmSync(work, { recursive: true, force: true });
}
