import {
  chmodSync,
  cpSync,
  existsSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { ResultCache } from "../../../flake/evaluation/result-cache.ts";
import { dendraScript, Sandbox } from "../../support/sandbox.ts";

const inTop = { cwd: "top" };
const entriesOf = (box: Sandbox) => {
  const folder = join(box.home, ".cache/dendra/results");
  return existsSync(folder) ? readdirSync(folder).map((name) => join(folder, name)) : [];
};

async function simpleFlake(value: string) {
  const box = new Sandbox({ "top/flake.nix": `{ outputs = _: { value = ${value}; }; }` });
  await box.commit("top");
  return box;
}

test("a hit starts no worker, and repeats warnings and traces, also in a dirty tree", async () => {
  const box = await simpleFlake("0");
  box.write({ "top/flake.nix": '{ outputs = _: { value = with builtins; trace "t" (trace "t" (warn "w" 1)); }; }' });
  const first = await box.dendra(["eval", "value"], inTop);
  expect(first).toMatchObject({ stdout: "1\n", stderr: expect.stringContaining("trace: t\ntrace: t\nwarning: w\n") });

  cpSync(dirname(dendraScript), box.path("dist"), { recursive: true });
  writeFileSync(box.path("dist/worker.js"), 'throw new Error("a worker started");');
  const withoutWorker = (...flags: string[]) =>
    box.run(process.execPath, [box.path("dist/dendra.js"), "eval", "value", ...flags], inTop);
  expect(await withoutWorker()).toEqual(first);
  expect((await withoutWorker("--no-eval-cache")).stderr).toContain("a worker started");
});

test.each([["--impure"], ["--no-eval-cache"]])("%s keeps nothing", async (flag) => {
  const box = await simpleFlake("1");
  expect((await box.dendra(["eval", "value", flag], inTop)).stdout).toBe("1\n");
  expect(entriesOf(box)).toEqual([]);
});

test("a result that tells of a failed fetch is not kept", async () => {
  const hash = "sha256-a4ayc/80/OGda4BO/1o/V0etpOqiLx1JwB5S3beHW0s=";
  const box = await simpleFlake("0");
  const fetched = `import (builtins.fetchurl { url = "file://${box.path("one")}"; sha256 = "${hash}"; })`;
  box.write({ "top/flake.nix": `{ outputs = _: { value = [ (${fetched}) ]; }; }` });
  expect((await box.dendra(["eval", "value"], inTop)).stdout).toContain("«error: cannot fetch");
  box.write({ one: "1" });
  expect((await box.dendra(["eval", "value"], inTop)).stdout).toBe("[ 1 ]\n");
});

test("settings are part of the key", async () => {
  const box = await simpleFlake("let f = n: if n == 0 then 0 else 1 + f (n - 1); in f 50");
  expect((await box.dendra(["eval", "value"], inTop)).stdout).toBe("50\n");
  const shallow = await box.dendra(["eval", "value"], { ...inTop, env: { NIX_CONFIG: "max-call-depth = 10" } });
  expect(shallow.stderr).toContain("max-call-depth exceeded");
});

test("a damaged entry is rebuilt", async () => {
  const box = await simpleFlake('"answer"');
  await box.dendra(["eval", "value"], inTop);
  const [entry] = entriesOf(box);
  const good = readFileSync(entry);
  for (const damaged of [
    good.subarray(0, 20),
    Buffer.from(good.toString("latin1").replace("answer", "answex"), "latin1"),
  ]) {
    writeFileSync(entry, damaged);
    expect((await box.dendra(["eval", "value"], inTop)).stdout).toBe('"answer"\n');
    expect(readFileSync(entry)).toEqual(good);
  }
});

test("the least recently used entries go first, by count and by size", () => {
  const folder = new Sandbox().path("results");
  const cache = new ResultCache(folder, { bytes: 4000, entries: 4 });
  const write = (key: string, size: number, age: number) => {
    cache.write(key, { value: "x".repeat(size), messages: [] });
    if (existsSync(join(folder, key))) utimesSync(join(folder, key), age, age);
  };
  for (const [age, key] of ["a", "b", "c", "d"].entries()) write(key, 1, age + 1);
  cache.read("a");
  write("e", 1, 5);
  write("huge", 2000, 6);
  expect(readdirSync(folder)).toEqual(["a", "c", "d", "e"]);
  for (const [age, key] of ["f", "g", "h"].entries()) write(key, 950, age + 10);
  expect(readdirSync(folder)).toEqual(["a", "f", "g", "h"]);
  write("a", 950, 20);
  expect(readdirSync(folder)).toEqual(["a", "g", "h"]);
});

const name = fc.constantFrom("a.nix", "b.nix", "c.nix");
const edit = fc.oneof(
  { weight: 3, arbitrary: fc.record({ kind: fc.constant("write"), name, n: fc.integer({ min: 0, max: 2 }) }) },
  fc.record({ kind: fc.constantFrom("remove", "chmod", "link", "unstage"), name, n: fc.constant(0) }),
  fc.record({
    kind: fc.constantFrom("stage", "commit", "relock", "override"),
    name,
    n: fc.integer({ min: 0, max: 2 }),
  }),
);

test("cached and uncached answers agree while a flake is edited at random", async () => {
  const box = new Sandbox({
    "top/parts/a.nix": "0",
    "top/parts/b.nix": "0",
    "top/parts/c.nix": "0",
    "top/parts/keep": "",
    "dep/value": "0",
    "other/value": "0",
  });
  box.write({
    "top/flake.nix": `{
      inputs.dep = { url = "path:${box.path("dep")}"; flake = false; };
      outputs = { self, dep }: { value = {
        parts = builtins.mapAttrs (name: _: import ./parts/\${name}) (builtins.readDir ./parts);
        copy = "\${./parts}";
        revision = self.rev or self.dirtyRev or null;
        dep = builtins.warn (builtins.readFile "\${dep}/value") dep.lastModified;
      }; };
    }`,
  });
  await box.dendra(["lock"], inTop);
  await box.commit("top");
  let flags: string[] = [];
  for (const { kind, name, n } of fc.sample(edit, { seed: Number(process.env.DENDRA_SEED ?? 8), numRuns: 24 })) {
    const file = box.path(`top/parts/${name}`);
    if (["write", "remove", "link"].includes(kind)) rmSync(file, { force: true });
    if (kind === "write") {
      // The size and the time stay the same, so only the content tells.
      writeFileSync(file, String(n));
      utimesSync(file, 1000, 1000);
    } else if (kind === "link") symlinkSync("../flake.nix", file);
    else if (kind === "chmod" && existsSync(file)) chmodSync(file, 0o755);
    else if (kind === "unstage") await box.git(["rm", "--cached", "--force", "--ignore-unmatch", file], inTop);
    else if (kind === "stage") await box.git(["add", "--all"], inTop);
    else if (kind === "commit") await box.commit("top");
    else if (kind === "override") {
      box.write({ "other/value": `other ${n}` });
      flags = n === 0 ? [] : ["--override-input", "dep", `path:${box.path("other")}`];
    } else if (kind === "relock") {
      box.write({ "dep/value": String(n) });
      expect((await box.dendra(["update"], inTop)).code).toBe(0);
    }
    const evaluate = (...more: string[]) => box.dendra(["eval", "value", ...flags, ...more], inTop);
    const uncached = await evaluate("--no-eval-cache");
    expect(uncached.code, uncached.stderr).toBe(0);
    expect(await evaluate(), `after ${kind} ${name} ${n}`).toEqual(uncached);
  }
  expect(entriesOf(box).length).toBeGreaterThan(4);
});
