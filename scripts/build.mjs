import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { bundle, root } from "./bundle.mjs";

const dist = join(root, "dist");

/** Only declares the library's types. `npm run typecheck` checks them. */
async function declareTypes(outDir) {
  const { default: ts } = await import("typescript");
  const { config } = ts.readConfigFile(join(root, "tsconfig.json"), ts.sys.readFile);
  const { options } = ts.convertCompilerOptionsFromJson(config.compilerOptions, root);
  const emitting = { noEmit: false, noCheck: true, incremental: false, declaration: true, emitDeclarationOnly: true };
  const { diagnostics } = ts
    .createProgram([join(root, "index.ts")], { ...options, ...emitting, rootDir: root, outDir })
    .emit();
  if (diagnostics.length > 0) throw new Error(ts.formatDiagnostics(diagnostics, ts.createCompilerHost(options)));
  writeFileSync(join(outDir, "package.json"), '{ "type": "module" }\n');
}

await bundle(dist, { index: "index.ts" });
if (process.argv.includes("--types")) await declareTypes(join(dist, "types"));
