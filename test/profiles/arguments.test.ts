import { execFileSync } from "node:child_process";
import fc from "fast-check";
import { expect, test } from "vitest";
import { chooseExpired } from "../../profiles/expiry.ts";
import { quoteWords, splitWords } from "../../profiles/machines/shell-words.ts";
import { parseDestination } from "../../profiles/machines/ssh.ts";
import { assignDestinations } from "../../profiles/system/choose.ts";
import { Sandbox } from "../support/sandbox.ts";

const word = fc.string({ unit: fc.constantFrom(..."ab =~#'\"\\$`*?;&|<>(){}!\n\té") });

test("a quoted word stays one word, for a real shell and for splitWords", () => {
  const words = fc.sample(word, { seed: 1, numRuns: 500 });
  const printed = execFileSync("/bin/sh", ["-c", `printf '%s\\000' ${quoteWords(words)}`], { encoding: "utf8" });
  expect(printed.split("\0").slice(0, -1)).toEqual(words);
  expect(splitWords(quoteWords(words))).toEqual(words);
  expect([splitWords(`-o "a \\"b\\"" c\\ d`), splitWords("'open")]).toEqual([["-o", 'a "b"', "c d"], undefined]);
});

test.each([
  ["web", "ssh://web", ["--", "web"]],
  [
    "ssh-ng://ada@web.example.org:2222",
    "ssh-ng://ada@web.example.org:2222",
    ["-p", "2222", "--", "ada@web.example.org"],
  ],
  ["root@[::1]:22", "ssh://root@[::1]:22", ["-p", "22", "--", "root@::1"]],
])("reads the destination %s", (name, storeUri, sshArguments) => {
  expect(parseDestination(name)).toEqual({ name, storeUri, sshArguments });
});

test.each(["", "-v", "ada@-v", "two words", "web;ls", "web?compress=true", "http://web"])(
  "refuses the destination '%s'",
  (name) => {
    expect(() => parseDestination(name)).toThrow("is not an ssh destination");
  },
);

test("--target-host pairs with hosts by name, by pattern or in order", () => {
  expect(assignDestinations(["a", "b", "c"], ["b=x", "root@{name}.lan"])).toEqual(["root@a.lan", "x", "root@c.lan"]);
  expect(assignDestinations(["a", "b"], ["x", "y"])).toEqual(["x", "y"]);
  expect(assignDestinations(["a", "b"], ["b=x"])).toEqual([undefined, "x"]);
  expect(() => assignDestinations(["a", "b"], ["x"])).toThrow("cannot be paired with 2 hosts");
  expect(() => assignDestinations(["a"], ["c=x"])).toThrow("names 'c'");
});

test("a generation expires only if it is old, not among the newest, and not in use", () => {
  const generations = [1, 20, 40, 50, 60, 70].map((days, i) => ({
    id: 6 - i,
    date: new Date(Date.now() - days * 86_400_000).toISOString(),
    current: days === 50,
    active: days === 60,
    path: "",
  }));
  const expired = (rule) => chooseExpired(generations, rule).expired.map(({ id }) => id);
  expect(expired({ olderThan: "30d" })).toEqual([4, 1]);
  expect(expired({ olderThan: "2w", keep: 3 })).toEqual([1]);
  expect(expired({ keep: 0 })).toEqual([6, 5, 4, 1]);
  expect(() => expired({})).toThrow("say which generations to expire");
  expect(() => expired({ olderThan: "30" })).toThrow("'30' is not an age");
});

test.each(["home", "os"])("%s switch --rollback points to the command that does it", async (kind) => {
  const { code, stderr } = await new Sandbox().dendra([kind, "switch", "--rollback"]);
  expect([code, stderr]).toEqual([2, expect.stringContaining(`use \`dendra ${kind} rollback [N]\``)]);
});
