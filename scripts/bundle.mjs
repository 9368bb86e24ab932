// Bundles are split at every `import()`, so a command loads only what it uses.
import { randomUUID } from "node:crypto";
import { chmodSync, cpSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

export const root = fileURLToPath(new URL("..", import.meta.url));

/** Bundles the product into `outdir`, with any `extraEntries` (name to source file) beside it. */
export async function bundle(outdir, extraEntries = {}) {
  rmSync(outdir, { recursive: true, force: true });
  await build({
    absWorkingDir: root,
    entryPoints: { dendra: "cli/main.ts", worker: "cli/worker.ts", ...extraEntries },
    outdir,
    bundle: true,
    splitting: true,
    format: "esm",
    platform: "node",
    target: "node20",
    // cosmiconfig and Ink name these for features that Dendra never turns on.
    external: ["typescript", "react-devtools-core"],
    define: { "process.env.NODE_ENV": '"production"', DENDRA_BUILD: JSON.stringify(randomUUID()) },
    // Bundled CommonJS packages still `require` Node's own modules.
    banner: {
      js: 'const require = process.getBuiltinModule("node:module").createRequire(import.meta.url);',
    },
    logLevel: "warning",
  });
  cpSync(join(root, "templates/starters"), join(outdir, "starters"), { recursive: true });
  writeFileSync(join(outdir, "package.json"), '{ "type": "module" }\n');
  chmodSync(join(outdir, "dendra.js"), 0o755);
}
