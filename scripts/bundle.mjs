// Builds the product. The command line and the evaluation thread are single scripts, which `cli/launch.ts` chooses
// among; what they import dynamically still runs only then. The library is ordinary ES modules.
import { isAscii } from "node:buffer";
import { randomUUID } from "node:crypto";
import { chmodSync, cpSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

export const root = fileURLToPath(new URL("..", import.meta.url));

/** cosmiconfig and Ink name these for features that Dendra never turns on. */
const unusedPackages = ["typescript", "react-devtools-core"];

/** Reading a script costs time by its size, so these get a file each, which only the commands that need it load. */
const largePackages = [
  ...["undici", "isomorphic-git", "cosmiconfig/dist/Explorer.js", "cosmiconfig/dist/loaders.js"],
  ...["xz-decompress", "unbzip2-stream", "fzstd", "yauzl", "diff"],
];
const packageFile = (name) => `packages/${name.replace(/\W/g, "-")}`;
/** Ink loads asynchronously, so it cannot be such a file. Only the script `interface` has it. */
const interfacePackages = ["ink", "react", "react/jsx-runtime"];

/** A script cannot `import`, so what stays outside it comes through the `require` that it is given. */
function requireExternals(absent) {
  return {
    name: "require-externals",
    setup({ onResolve, onLoad }) {
      onResolve({ filter: /^[^./]/ }, ({ path, importer }) => {
        // Commander loads this at every start, for subcommands that are programs of their own. Dendra has none.
        if (path === "node:child_process" && importer.includes("/commander/")) return { path, namespace: "unused" };
        if (largePackages.includes(path)) return { path: `./${packageFile(path)}.js`, namespace: "external" };
        return isBuiltin(path) || absent.includes(path) ? { path, namespace: "external" } : undefined;
      });
      onLoad({ filter: /./, namespace: "unused" }, () => ({ contents: "module.exports = {};" }));
      onLoad({ filter: /./, namespace: "external" }, ({ path }) => ({
        contents: `module.exports = loadExternal(${JSON.stringify(path)});`,
      }));
    },
  };
}

/** Leaves out the bodies of commands whose folder does not match. Their declarations stay, for help and suggestions. */
function onlyCommandsIn(folders) {
  return {
    name: "only-commands",
    setup({ onResolve }) {
      onResolve({ filter: /^\.\// }, ({ kind, importer, path }) => {
        const declaring = /\/cli\/(?:commands\/)?(\w+)\/define[\w-]*\.ts$/.exec(importer)?.[1];
        return kind === "dynamic-import" && declaring && !folders.test(declaring)
          ? { path, namespace: "external" }
          : undefined;
      });
    },
  };
}

/** The launcher reads scripts as Latin-1, and esbuild leaves other characters in regular expressions as they are. */
function escapeNonAscii(file) {
  const bytes = readFileSync(file);
  if (isAscii(bytes)) return;
  const toEscape = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  writeFileSync(file, bytes.toString().replace(/[\u0080-\uffff]/g, toEscape));
}

/** esbuild declares each class with `var`. With `const`, V8 can build it into optimised code. */
function declareClassesConstant(file) {
  writeFileSync(file, readFileSync(file, "latin1").replace(/\bvar (?=\w+ ?= ?class\b)/g, "const "), "latin1");
}

async function bundleEvaluation(shared, outfile) {
  await bundleScript(shared, outfile, { entry: "cli/worker.ts" });
  declareClassesConstant(outfile);
}

async function bundleScript(shared, outfile, { entry = "cli/main.ts", commands = /./, absent = interfacePackages }) {
  await build({
    ...shared,
    entryPoints: [entry],
    outfile,
    // Only this format allows the top-level `await` that Ink's layout engine has.
    format: "esm",
    minifyWhitespace: !process.env.DENDRA_DEBUG,
    plugins: [requireExternals([...unusedPackages, ...absent]), onlyCommandsIn(commands)],
    define: { ...shared.define, "import.meta.url": "scriptUrl" },
    banner: { js: '(async function (loadExternal, scriptUrl, saveCompiledCode) { "use strict";' },
    footer: { js: "})" },
  });
  escapeNonAscii(outfile);
}

function bundleLaunchers(shared, outdir) {
  const entryPoints = { dendra: "cli/launch.ts", worker: "cli/launch.ts" };
  return build({ ...shared, entryPoints, outdir, format: "cjs", banner: { js: "#!/usr/bin/env node" } });
}

function bundlePackages(shared, outdir) {
  const entryPoints = Object.fromEntries(largePackages.map((name) => [packageFile(name), name]));
  return build({ ...shared, entryPoints, outdir, format: "cjs", minifyWhitespace: true, external: unusedPackages });
}

function bundleModules(shared, outdir, entryPoints) {
  return build({
    ...shared,
    entryPoints,
    outdir,
    format: "esm",
    splitting: true,
    outExtension: { ".js": ".mjs" },
    external: unusedPackages,
    // Bundled CommonJS packages still `require` Node's own modules.
    banner: { js: 'const require = process.getBuiltinModule("node:module").createRequire(import.meta.url);' },
  });
}

/** Bundles the command into `outdir`, with any `modules` (name to source file) beside it. */
export async function bundle(outdir, modules = {}) {
  rmSync(outdir, { recursive: true, force: true });
  const shared = {
    absWorkingDir: root,
    bundle: true,
    platform: "node",
    target: "node20",
    define: { "process.env.NODE_ENV": '"production"', DENDRA_BUILD: JSON.stringify(randomUUID()) },
    logLevel: "warning",
  };
  await Promise.all([
    bundleScript(shared, join(outdir, "main.cjs"), { commands: /^(?!tui)/ }),
    bundleScript(shared, join(outdir, "quick.cjs"), { commands: /inputs|eval/ }),
    bundleScript(shared, join(outdir, "interface.cjs"), { absent: [] }),
    bundleEvaluation(shared, join(outdir, "evaluation.cjs")),
    bundleLaunchers(shared, outdir),
    bundlePackages(shared, outdir),
    Object.keys(modules).length > 0 && bundleModules(shared, outdir, modules),
  ]);
  cpSync(join(root, "templates/starters"), join(outdir, "starters"), { recursive: true });
  writeFileSync(join(outdir, "package.json"), '{ "type": "commonjs" }\n');
  chmodSync(join(outdir, "dendra.js"), 0o755);
}
