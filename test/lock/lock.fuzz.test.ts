import fc from "fast-check";
import { expect, test } from "vitest";
import { conflictSides } from "../../lock/conflict.ts";
import { followsToAdd } from "../../lock/deduplicate.ts";
import { diffLocks } from "../../lock/diff.ts";
import { brokenFollows } from "../../lock/follows.ts";
import { withEdge } from "../../lock/graph.ts";
import { inputTree } from "../../lock/input-tree.ts";
import { parseLock } from "../../lock/parse.ts";
import { serialiseLock } from "../../lock/serialise.ts";
import { fuzzSettings, mutated } from "../support/fuzz.ts";
import { failureOf, github, graph } from "../support/locks.ts";

const relative = { type: "path", path: "./sub" };
const sample = serialiseLock(
  graph({
    a: github("o/a/main", { x: github("o/x"), y: ["x"], me: ["a"] }),
    sub: { ...graph({ x: github("o/x") }), original: relative, locked: relative, flake: true, parent: [] },
    x: github("o/x"),
    data: { ...github("o/data"), flake: false },
  }),
);

/** Text is either refused by name, or gives a graph that every reader can take and that survives a round trip. */
function readsOrRefuses(text: string) {
  const failure = failureOf(() => parseLock(text));
  if (failure) {
    expect(["invalid-lock", "lock-version", "lock-conflict"], failure.message).toContain(failure.code);
    return;
  }
  const lock = parseLock(text);
  const written = serialiseLock(lock);
  expect(serialiseLock(parseLock(written))).toBe(written);
  expect(diffLocks(lock, parseLock(written))).toEqual([]);
  expect(inputTree(lock)).toHaveLength(lock.inputs.size);
  const deduplicated = followsToAdd(lock, () => true).reduce(
    (result, { path, target }) => withEdge(result, path, target),
    lock,
  );
  expect(brokenFollows(deduplicated).length).toBeLessThanOrEqual(brokenFollows(lock).length);
}

test("damaged text", () => {
  const pieces = [
    '"',
    "{",
    "}",
    "[]",
    "null",
    "-1",
    "1e99",
    ",",
    "\\ud800",
    "\0",
    '"root"',
    "\n<<<<<<< a\n",
    "\n=======\n",
  ];
  fc.assert(fc.property(mutated(sample, pieces), readsOrRefuses), fuzzSettings(2000));
});

test("valid JSON with a value of the wrong shape anywhere", () => {
  const paths = (value, prefix = []) =>
    typeof value === "object"
      ? Object.keys(value).flatMap((key) => [[...prefix, key], ...paths(value[key], [...prefix, key])])
      : [];
  const word = fc.constantFrom("root", "a", "x", "x_2", "__proto__", "git", "path", "tarball", "indirect", "");
  const change = fc.tuple(
    fc.constantFrom(...paths(JSON.parse(sample))),
    fc.oneof(word, fc.array(word), fc.constant(undefined), fc.jsonValue({ maxDepth: 2 })),
  );
  const property = fc.property(change, ([path, value]) => {
    const json = JSON.parse(sample);
    path.slice(0, -1).reduce((parent, key) => parent[key], json)[path.at(-1)] = value;
    readsOrRefuses(JSON.stringify(json));
  });
  fc.assert(property, fuzzSettings(2000));
});

test("conflict markers in any order leave none in either side", () => {
  const lines = fc.array(fc.constantFrom("text", "<<<<<<< a", "||||||| b", "=======", ">>>>>>> c", "<<<<<<<<< inner"));
  const property = fc.property(lines, (chosen) => {
    const split = () => conflictSides(chosen.join("\n"), "flake.lock");
    const failure = failureOf(split);
    if (failure) expect(failure.code).toBe("lock-conflict");
    else expect(split().ours + split().theirs).toMatch(/^(text\n|\n)*$/);
  });
  fc.assert(property, fuzzSettings(1000));
});
