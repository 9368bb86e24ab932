// Installs Dendra as a user would. npm talks only to a registry on loopback.
import { execFileSync } from "node:child_process";
import { cpSync, existsSync, readFileSync, symlinkSync } from "node:fs";
import { join, resolve } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { hasCachedPackages, startRegistry } from "./support/npm-registry.ts";
import { pathWithoutNix, Sandbox } from "./support/sandbox.ts";

const root = resolve(import.meta.dirname, "..");
const box = new Sandbox();
const inRoot = (command, args) => execFileSync(command, args, { cwd: root, encoding: "utf8" }).trim();
const registry = await startRegistry();
const npmEnv = {
  npm_config_registry: registry.url,
  npm_config_audit: "false",
  npm_config_update_notifier: "false",
};

async function succeed(command, args, options) {
  const { code, stdout, stderr } = await box.run(command, args, options);
  expect(code, stdout + stderr).toBe(0);
  return stdout;
}

async function install(folder, source) {
  box.write({ [`${folder}/package.json`]: '{ "type": "module" }' });
  await succeed("npm", ["install", source], { cwd: folder, env: npmEnv });
}

async function scaffoldLockAndShow(folder) {
  const dendra = (args, cwd) =>
    succeed(box.path(`${folder}/node_modules/.bin/dendra`), args, { cwd, env: { PATH: pathWithoutNix } });
  await dendra(["init", "machines", "--host", "laptop", "--user", "ada", "--offline", "--yes"], folder);
  const shown = JSON.parse(await dendra(["show", "--json", "--offline"], `${folder}/machines`));
  expect(shown.hosts.map(({ name }) => name)).toEqual(["laptop"]);

  cpSync(join(root, "examples/fleet"), box.path(`${folder}/example`), { recursive: true });
  await dendra(["lock", "--offline"], `${folder}/example`);
  expect(box.read(`${folder}/example/flake.lock`)).not.toBe(
    readFileSync(join(root, "examples/fleet/flake.lock"), "utf8"),
  );
  await dendra(["lock", "--check"], `${folder}/example`);
}

beforeAll(async () => {
  const files = inRoot("git", ["ls-files", "-z", "--cached", "--others", "--exclude-standard"]).split("\0");
  for (const file of files.filter((file) => file && existsSync(join(root, file)))) {
    cpSync(join(root, file), box.path(`source/${file}`));
  }
  await box.commit("source");
  symlinkSync(join(root, "node_modules"), box.path("source/node_modules"));
  const archive = (await succeed("npm", ["pack", "--silent"], { cwd: "source", env: npmEnv })).trim();
  await install("packed", box.path(`source/${archive}`));
}, 600_000);

afterAll(() => registry.close());

test("from npm pack, it scaffolds, locks and shows", () => scaffoldLockAndShow("packed"));

test("from a git URL, it scaffolds, locks and shows", {
  timeout: 600_000,
  skip: !hasCachedPackages && !process.env.CI,
}, async () => {
  await install("cloned", `git+file://${box.path("source")}`);
  await scaffoldLockAndShow("cloned");
});

test("the library is typed, and locks, evaluates and explains", async () => {
  cpSync(join(root, "examples/fleet"), box.path("packed/fleet"), { recursive: true });
  box.write({
    "packed/use.ts": `import { DendraError, evaluate, inspect, lock, staleInputs } from "dendra";
      const options = { flake: "./fleet", offline: true, builtin: true };
      const before: number = (await staleInputs(options)).length;
      const files: string[] = (await lock(options)).files;
      const zone = await evaluate("nixosConfigurations.laptop.config.time.timeZone", options);
      const why = await inspect(options, (flake) => flake.why("laptop", "time.timeZone"));
      const code = await evaluate("absent", options).catch((error) => error instanceof DendraError && error.code);
      console.log(JSON.stringify({ before, files, same: zone === why.value, status: why.definitions[0].status, code }));
      // @ts-expect-error
      void (() => lock({ dryRun: "yes" }));`,
  });
  const strictly = ["--strict", "--module", "nodenext", "--target", "es2023", "--types", "node"];
  const tsc = [join(root, "node_modules/typescript/bin/tsc"), "--typeRoots", join(root, "node_modules/@types")];
  await succeed(process.execPath, [...tsc, ...strictly, "use.ts"], { cwd: "packed" });
  expect(JSON.parse(await succeed(process.execPath, ["use.js"], { cwd: "packed" }))).toEqual({
    before: 1,
    files: ["flake.lock"],
    same: true,
    status: "used",
    code: "missing-attribute",
  });
});
