import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import { expect, test } from "vitest";
import { type BackupPolicy, planLinks } from "../../profiles/links/link-plan.ts";
import { Sandbox } from "../support/sandbox.ts";

const obstacles: Record<string, (path: string) => void> = {
  nothing: () => {},
  "the same file": (path) => writeFileSync(path, "wanted"),
  "another file": (path) => writeFileSync(path, "other"),
  "a folder": (path) => mkdirSync(path),
  "our link": (path) => symlinkSync("/ours/old", path),
  "the right link": (path) => symlinkSync("/ours/new", path),
  "a dangling link": (path) => symlinkSync("absent", path),
  "a link to the same": (path) => symlinkSync("same", path),
  "a link to another": (path) => symlinkSync("other", path),
};

const taken = { extension: "taken" };

test.each<[string, BackupPolicy & { force?: boolean }, string]>([
  ["nothing", {}, "link"],
  ["the right link", {}, ""],
  ["our link", {}, "unlink link"],
  ["a dangling link", {}, "unlink link"],
  ["a link to the same", {}, "unlink link"],
  ["a link to another", { extension: "bak" }, "refuse link"],
  ["a link to another", { force: true }, "unlink link"],
  ["the same file", {}, ""],
  ["the same file", { extension: "bak" }, "move link"],
  ["the same file", taken, "refuse backup"],
  ["another file", {}, "refuse file"],
  ["another file", { force: true }, "discard link"],
  ["another file", { force: true, extension: "bak" }, "move link"],
  ["another file", { force: true, ...taken }, "refuse backup"],
  ["another file", { ...taken, overwrite: true }, "discard move link"],
  ["another file", { ...taken, command: "trash" }, "command discard link"],
  ["a folder", { force: true }, "refuse folder"],
  ["a folder", { extension: "bak" }, "move link"],
  ["a folder", { command: "trash" }, "command link"],
])("over %s, with %j: %s", (obstacle, { force = false, ...backup }, expected) => {
  const { dir: home } = new Sandbox({ same: "wanted", other: "other", "x.taken": "older" });
  obstacles[obstacle](join(home, "x"));
  const wanted = [{ path: "x", target: "/ours/new", forced: force, content: () => Buffer.from("wanted") }];
  const plan = planLinks({ home, wanted, former: ["x"], isOurs: (target) => target.startsWith("/ours/"), backup });
  const steps = [...plan.removals, ...plan.additions].map((step) => ("discard" in step ? "discard" : step.do));
  expect([...steps, ...plan.collisions.map(({ kind }) => `refuse ${kind}`)].join(" ")).toBe(expected);
});

test("a backup may not take the place of another home file", () => {
  const { dir: home } = new Sandbox({ x: "mine" });
  const wanted = ["x", "x.bak"].map((path) => ({ path, target: "/ours", forced: false, content: () => undefined }));
  const { collisions } = planLinks({ home, wanted, former: [], isOurs: () => false, backup: { extension: "bak" } });
  expect(collisions.map(({ kind, obstacle }) => [kind, relative(home, obstacle)])).toEqual([["backup", "x.bak"]]);
});
