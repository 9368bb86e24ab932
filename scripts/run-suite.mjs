// Runs the parts of `conformance/` or `bench/`: every file named `<part>.suite.ts`.
import { mkdtempSync, readdirSync, rmSync } from "node:fs";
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
const work = mkdtempSync(join(tmpdir(), `dendra-${folder}-`));
const dist = join(work, "dist");
try {
  await bundle(dist, Object.fromEntries(chosen.map((part) => [`${part}.suite`, `${folder}/${part}.suite.ts`])));
  for (const part of chosen) {
    console.log(`\n# ${part}`);
    const { run } = await import(pathToFileURL(join(dist, `${part}.suite.mjs`)));
    const passed = await run({
      inputs: resolve(process.env.INIT_CWD ?? ".", inputs),
      project: root,
      dendra: join(dist, "dendra.js"),
      scratch: mkdtempSync(join(work, `${part}-`)),
    });
    if (!passed) process.exitCode = 1;
  }
} finally {
  try {
    rmSync(work, { recursive: true, force: true });
  } catch {
    // Nix leaves its store read-only.
    console.error(`Could not remove ${work}`);
  }
}
