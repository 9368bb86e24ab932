import { describe, expect, test } from "vitest";
import { conflictSides } from "../../lock/conflict.ts";
import { nodeAt } from "../../lock/graph.ts";
import { parseLock } from "../../lock/parse.ts";
import { nodeKeys, sameLock, serialiseLock } from "../../lock/serialise.ts";
import { failureOf, github, graph } from "../support/locks.ts";

const { locked, original } = github("o/r");
const lockOf = (nodes, version = 7) => JSON.stringify({ version, root: "root", nodes }, null, 2);
const withNode = (node) => lockOf({ root: { inputs: { a: "a" } }, a: node });

describe("writing", () => {
  test("keys are claimed depth first, and skip those that a name already took", () => {
    const leaf = () => github("o/r");
    const lock = graph({ x: leaf(), root: leaf(), a: github("o/a", { x_2: leaf(), x: leaf() }) });
    expect([...nodeKeys(lock).values()]).toEqual(["root", "a", "x", "x_2", "root_2", "x_3"]);
  });

  test("names sort by bytes, numbers included, and an empty follows stays on one line", () => {
    expect(serialiseLock(graph({ "9": [], "10": ["9"], "😀": [], ｚ: [] }))).toBe(
      '{\n  "nodes": {\n    "root": {\n      "inputs": {\n        "10": [\n          "9"\n        ],\n        "9": [],\n        "ｚ": [],\n        "😀": []\n      }\n    }\n  },\n  "root": "root",\n  "version": 7\n}\n',
    );
  });
});

describe("reading", () => {
  test("version 5 keeps the hash under info, and keys carry no meaning", () => {
    const { narHash, lastModified, ...rest } = locked;
    const text = lockOf(
      { root: { inputs: { a: "n1" } }, n1: { locked: rest, info: { narHash, lastModified }, original } },
      5,
    );
    expect(sameLock(parseLock(text), graph({ a: github("o/r") }))).toBe(true);
  });

  test("a Mercurial node is kept as it is", () => {
    const hg = {
      type: "hg",
      url: "https://example.org/r",
      ref: "default",
      rev: "a".repeat(40),
      revCount: 3,
      narHash: locked.narHash,
    };
    expect(nodeAt(parseLock(withNode({ locked: hg, original: { type: "hg", url: hg.url } })), ["a"])?.locked).toEqual(
      hg,
    );
  });

  test.each([
    ["", "invalid-lock", "it is empty"],
    ['{\n  "version": 7,\n  }', "invalid-lock", "it is not JSON"],
    ["[]", "invalid-lock", "it is not a JSON object"],
    [lockOf({ root: {} }, 8), "lock-version", "has version 8"],
    [lockOf({ root: { inputs: { a: "toString" } } }), "invalid-lock", "the missing node 'toString'"],
    [withNode({ locked, original, inputs: { b: "a" } }), "invalid-lock", "node 'a' is its own input"],
    [withNode({ locked }), "invalid-lock", "node 'a' has no 'original' reference"],
    [withNode({ locked: original, original }), "invalid-lock", "node 'a' is not pinned"],
    [
      withNode({ locked: { ...locked, submodules: true }, original }),
      "invalid-lock",
      "attribute 'submodules' is not supported",
    ],
    ["{\n<<<<<<< HEAD\n=======\n>>>>>>> other\n}", "lock-conflict", "has git conflict markers"],
  ])("refuses case %#", (text, code, message) => {
    expect(failureOf(() => parseLock(text))).toMatchObject({ code, message: expect.stringContaining(message) });
  });

  test.each([
    ["deep", 20_000, (next: string) => ({ a: next })],
    ["doubling", 60, (next: string) => ({ a: next, b: next })],
  ])("refuses a %s chain of nodes at once", (_, length, inputs) => {
    const nodes = Array.from({ length }, (_, i) => [
      `n${i}`,
      { locked, original, inputs: i + 1 < length ? inputs(`n${i + 1}`) : {} },
    ]);
    const text = lockOf({ root: { inputs: { a: "n0" } }, ...Object.fromEntries(nodes) });
    expect(failureOf(() => parseLock(text))?.code).toBe("input-limit");
  });
});

describe("conflict markers", () => {
  test("the base of a diff3 conflict belongs to neither side", () => {
    const text = "a\n<<<<<<< ours\nb\n||||||| base\nc\n=======\nd\n>>>>>>> theirs\ne";
    expect(conflictSides(text, "f")).toEqual({ ours: "a\nb\ne\n", theirs: "a\nd\ne\n" });
  });

  test("a half-removed conflict names its line", () => {
    expect(failureOf(() => conflictSides("a\n=======\nb\n>>>>>>> x\n", "f"))).toMatchObject({
      code: "lock-conflict",
      location: { line: 2 },
    });
  });
});
