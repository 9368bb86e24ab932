import { describe, expect, test } from "vitest";
import { parseReference } from "../../fetch/reference.ts";
import { followsToAdd } from "../../lock/deduplicate.ts";
import { diffLocks } from "../../lock/diff.ts";
import { resolveInput } from "../../lock/follows.ts";
import { nodeAt } from "../../lock/graph.ts";
import { flattenInputs, inputTree, pathsTo } from "../../lock/input-tree.ts";
import { mergeLocks } from "../../lock/merge.ts";
import { sourceOf } from "../../lock/source-identity.ts";
import { github, graph } from "../support/locks.ts";

const nixpkgs = (ref = "nixos-unstable") => github(`NixOS/nixpkgs/${ref}`);
const planned = (lock) =>
  followsToAdd(lock, () => true).map(({ path, target }) => `${path.join("/")} -> ${target.join("/")}`);

test("a follows resolves through other follows to where the node really is", () => {
  const lock = graph({ a: github("o/a", { x: ["real"] }), alias: ["a"], real: github("o/real") });
  expect(resolveInput(lock, ["alias", "x"])).toMatchObject({ kind: "found", path: ["real"] });
  expect(resolveInput(lock, ["alias", "y"])).toMatchObject({ kind: "dangling", path: ["a"], missing: "y" });
});

test.each([
  "github:nixos/Nixpkgs/master",
  "git+ssh://git@github.com/NixOS/nixpkgs.git?ref=x",
  "https://github.com/NixOS/nixpkgs/archive/master.tar.gz",
  "https://channels.nixos.org/nixos-unstable/nixexprs.tar.xz",
  "https://flakehub.com/f/NixOS/nixpkgs/0.1.tar.gz",
  "nixpkgs",
])("%s is nixpkgs", (text) => {
  expect(sourceOf(parseReference(text))).toBe("github.com/nixos/nixpkgs");
});

describe("the input tree", () => {
  const lock = graph({
    a: github("o/a", { pkgs: nixpkgs(), other: github("o/other") }),
    b: github("o/b", { nixpkgs: ["nixpkgs"] }),
    c: github("o/c"),
    nixpkgs: nixpkgs(),
  });

  test("marks follows, and duplicates whatever their name", () => {
    const entries = flattenInputs(inputTree(lock));
    expect(entries.find(({ path }) => path === "a/pkgs")?.duplicateOf).toBe("nixpkgs");
    expect(entries.find(({ path }) => path === "b/nixpkgs")).toMatchObject({
      follows: "nixpkgs",
      locked: nixpkgs().locked,
    });
  });

  test("narrows to who pulls an input in", () => {
    expect(flattenInputs(pathsTo(lock, "nixpkgs")).map(({ path }) => path)).toEqual([
      "a",
      "a/pkgs",
      "b",
      "b/nixpkgs",
      "nixpkgs",
    ]);
  });
});

describe("follows that remove duplicates", () => {
  test("match on source, and prefer the same branch", () => {
    const a = github("o/a", { pkgs: nixpkgs("nixos-25.11"), nixpkgs: github("fork/nixpkgs") });
    const b = github("o/b", { old: nixpkgs("nixos-20.03") });
    expect(planned(graph({ a, b, nixpkgs: nixpkgs(), stable: nixpkgs("nixos-25.11") }))).toEqual([
      "a/pkgs -> stable",
      "b/old -> nixpkgs",
    ]);
  });

  test("keep apart the versions that one flake asks for side by side", () => {
    const a = github("o/a", {
      nixpkgs: nixpkgs("master"),
      "nixpkgs-stable": nixpkgs("nixos-25.11"),
      stable: github("o/wm/v1"),
      unstable: github("o/wm"),
    });
    expect(planned(graph({ a, nixpkgs: nixpkgs() }))).toEqual(["a/nixpkgs -> nixpkgs"]);
  });

  test("join copies that the flake itself lacks, and skip what goes along", () => {
    const utils = () => github("o/utils", { systems: github("o/systems") });
    expect(planned(graph({ a: github("o/a", { utils: utils() }), b: github("o/b", { utils: utils() }) }))).toEqual([
      "b/utils -> a/utils",
    ]);
  });

  test("never make a flake depend on itself, or a flake input follow a plain source", () => {
    expect(planned(graph({ a: github("o/a", { b: github("o/b", { a: github("o/a") }) }) }))).toEqual([]);
    expect(planned(graph({ a: github("o/a", { x: github("o/x") }), x: { ...github("o/x"), flake: false } }))).toEqual(
      [],
    );
  });

  test("never leave another follows dangling", () => {
    const a = github("o/a", { x: github("o/x", { deep: github("o/deep") }), uses: ["a", "x", "deep"] });
    expect(planned(graph({ a, x: github("o/x") }))).toEqual([]);
  });
});

test("a diff tells moved pins from changed declarations", () => {
  const before = graph({ a: github("o/a"), b: github("o/b"), gone: github("o/gone"), same: github("o/same") });
  const after = graph({ a: github("o/a", {}, 2), b: github("o/b/main"), fresh: ["a"], same: github("o/same") });
  expect(diffLocks(before, after).map(({ input, kind, compare }) => [input, kind, compare])).toEqual([
    ["a", "updated", `https://github.com/o/a/compare/${"1".repeat(40)}...${"2".repeat(40)}`],
    ["b", "redeclared", undefined],
    ["fresh", "added", undefined],
    ["gone", "removed", undefined],
  ]);
});

test("a merge takes the newer pin with its own inputs, and looks deeper where the pins agree", () => {
  const ours = graph({
    a: github("o/a", { x: github("o/x", {}, 9) }, 1),
    b: github("o/b", { x: github("o/x", {}, 1) }),
  });
  const theirs = graph({
    a: github("o/a", { x: github("o/x", {}, 3) }, 2),
    b: github("o/b", { x: github("o/x", {}, 4) }),
  });
  const merged = mergeLocks(ours, theirs, () => true);
  expect([["a"], ["a", "x"], ["b", "x"]].map((path) => String(nodeAt(merged, path)?.locked.rev)[0])).toEqual([
    "2",
    "3",
    "4",
  ]);
});
