import { symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { compareContents } from "../../profiles/preview/compare.ts";
import { Sandbox } from "../support/sandbox.ts";

const inStore = (...names: string[]): string[] => names.map((name) => `/nix/store/${"0".repeat(32)}-${name}`);
const summary = ({ files }) => files.map(({ status, path, patch }) => `${status} ${path}${patch ? "" : ", unread"}`);

test("the other outputs of a built package are no packages of their own", () => {
  const built = inStore("bind-9.20-host", "bind-9.20-man", "tool", "tool-man", "jq-1.7-bin", "vim-9-beta");
  const declared = inStore("bind-9.20-host", "tool", "jq-1.8-bin", "vim-9");
  const { packages } = compareContents({ packages: built, entries: {} }, { packages: declared, entries: {} }, "home");
  expect(packages).toEqual([
    { name: "jq", before: "1.7", after: "1.8" },
    { name: "vim", before: "9-beta", after: "9" },
  ]);
});

test("a file that is not built yet is a change, though its source keeps its name", () => {
  const box = new Sandbox({ "old/sshd_config": "Port 22\n", same: "" });
  const entries = (folder: string) => ({
    config: { source: box.path(`${folder}/sshd_config`) },
    same: { source: box.path("same") },
  });
  expect(summary(compareContents({ entries: entries("old") }, { entries: entries("new") }, "system"))).toEqual([
    "changed /etc/config, unread",
  ]);
});

test("a recursive folder is compared with the separate links of a built generation", () => {
  const box = new Sandbox({ "old/a": "1\n", "old/b": "b\n", "new/a": "2\n", "new/b": "b\n" });
  const built = { entries: { "d/a": { source: box.path("old/a") }, "d/b": { source: box.path("old/b") } } };
  const against = (folder: string) =>
    summary(compareContents(built, { entries: { d: { source: box.path(folder), recursive: true } } }, "home"));
  expect([against("old"), against("new"), against("unbuilt")]).toEqual([
    [],
    ["changed ~/d/a"],
    ["changed ~/d, unread"],
  ]);
});

test("a link out of the store is compared by where it points", () => {
  const box = new Sandbox();
  symlinkSync("/proc/mounts", box.path("mtab"));
  const declared = { mtab: { source: "/proc/mounts", files: { "": { text: "link to /proc/mounts\n" } } } };
  expect(
    compareContents({ entries: { mtab: { source: box.path("mtab") } } }, { entries: declared }, "system").files,
  ).toEqual([]);
});
