import { readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Sandbox } from "../support/sandbox.ts";

const flake = { "flake.nix": "{ outputs = _: { }; }" };

test("compiled code is kept once, and made again when damaged", async () => {
  const box = new Sandbox(flake);
  const file = join(box.home, ".cache/dendra/code/quick-lock");
  const first = await box.dendra(["lock"]);
  const { ino } = statSync(file);
  expect(await box.dendra(["lock"])).toEqual(first);
  expect(statSync(file).ino).toBe(ino);

  const damaged = readFileSync(file).fill(0xff, 2000, 9000);
  writeFileSync(file, damaged);
  expect(await box.dendra(["lock"])).toEqual(first);
  expect(readFileSync(file).equals(damaged)).toBe(false);
});

test("a cache folder that cannot be written stops nothing", async () => {
  const box = new Sandbox(flake);
  const env = { XDG_CACHE_HOME: box.path("flake.nix") };
  expect(await box.dendra(["eval", "--expr", "1 + 1"], { env })).toEqual({ code: 0, stdout: "2\n", stderr: "" });
});
