import { cpSync, symlinkSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { expect, test } from "vitest";
import { pathWithoutNix } from "../support/sandbox.ts";
import { contentsOf, Repository } from "./support.ts";

const project = resolve(import.meta.dirname, "../..");

test("npm start builds, locks a copy of the example and shows it, with no Nix and no network", async () => {
  const box = new Repository();
  cpSync(project, box.dir, {
    recursive: true,
    filter: (path) => !/^(node_modules|\.git|dist|test)$/.test(basename(path)),
  });
  symlinkSync(join(project, "node_modules"), box.path("node_modules"));
  const env = { PATH: pathWithoutNix, TMPDIR: box.home };
  const { code, stdout, stderr } = await box.run(process.execPath, ["scripts/start.mjs"], { env });
  expect(code, stderr).toBe(0);
  expect(stdout).toMatch(/gateway.*laptop.*server.*ada.*grace/s);
  const copy = /a copy of examples\/fleet: (.*)/.exec(stderr)?.[1];
  expect(JSON.parse(box.read(`${copy}/flake.lock`)).nodes.site.inputs).toEqual({ nixpkgs: ["nixpkgs"] });
  expect(contentsOf(box.path("examples"))).toEqual(contentsOf(join(project, "examples")));
});

test("the example has no error once it is locked", async () => {
  const box = new Repository();
  cpSync(join(project, "examples/fleet"), box.dir, { recursive: true });
  await box.commit();
  expect((await box.attempt("lock --check")).code).toBe(1);
  await box.succeed("lock");
  const findings = (await box.findings()).filter((finding) => !finding.includes("old-pin"));
  expect(findings).toEqual(["warning no-hardware modules/hosts/gateway/_hardware.nix"]);
});
