import { lstatSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { beforeAll, expect, test } from "vitest";
import { commitChanges, recoverChanges } from "../../failsafe/atomic-write.ts";
import { addToIndex } from "../../fetch/git/record.ts";
import { GitRepository } from "../../fetch/git/repository.ts";
import { failure, Workshop } from "../fetch/support.ts";

const script = join(process.env.DENDRA_TEST_ROOT, "crash.mjs");
const both = (box) => [box.read("a"), box.read("b")].join();

beforeAll(() =>
  build({
    entryPoints: [join(import.meta.dirname, "crash-entry.ts")],
    outfile: script,
    bundle: true,
    format: "esm",
    platform: "node",
  }),
);

/** Runs the task with a fault at its first step, then its second, and so on until it gets through. */
async function atEveryStep(task, fault, prepare, inspect) {
  for (let step = 1; ; step++) {
    const box = new Workshop({ a: "old", b: "old" });
    await prepare(box);
    if ((await box.run(process.execPath, [script, task, fault, String(step)])).code === 0) return;
    await inspect(box);
  }
}

test("modes and symlinks survive, and files are created and removed", async () => {
  const box = new Workshop({ "real/a": "old", gone: "old" });
  await box.shell("chmod 640 real/a; ln -s real/a a; ln -s real/b b");
  await commitChanges(box.dir, [
    { path: "a", before: "old", after: "new" },
    { path: "b", before: undefined, after: "made" },
    { path: "deep/c", before: undefined, after: "made" },
    { path: "gone", before: "old", after: undefined },
  ]);
  expect([box.read("real/a"), box.read("real/b"), box.read("deep/c")]).toEqual(["new", "made", "made"]);
  expect([statSync(box.path("a")).mode & 0o777, lstatSync(box.path("a")).isSymbolicLink()]).toEqual([0o640, true]);
  expect(readdirSync(box.dir)).toEqual(["a", "b", "deep", "real"]);
});

test("a dangling link cannot have a file created outside the folder", async () => {
  const box = new Workshop();
  await box.shell("ln -s ../home/planted a");
  const writing = commitChanges(box.dir, [{ path: "a", before: undefined, after: "x" }]);
  await expect(writing).rejects.toMatchObject(failure("stray-link", "home/planted, which is outside"));
  expect(readdirSync(box.home)).not.toContain("planted");
});

test.each([["stale"], [undefined]])("a file that no longer holds %s stops the whole change", async (before) => {
  const box = new Workshop({ a: "old", b: "edited" });
  const changes = [
    { path: "a", before: "old", after: "new" },
    { path: "b", before, after: "new" },
  ];
  await expect(commitChanges(box.dir, changes)).rejects.toMatchObject(failure("file-changed", "/b changed while"));
  expect([both(box), readdirSync(box.dir)]).toEqual(["old,edited", ["a", "b"]]);
});

test("killed at any step, both files are old or both new after the next run", async () => {
  const states = new Set();
  await atEveryStep(
    "edit",
    "kill",
    () => {},
    async (box) => {
      const found = both(box);
      await recoverChanges(box.dir);
      states.add(`${found} -> ${both(box)}`);
      expect(readdirSync(box.dir)).toEqual(["a", "b"]);
      if (found !== "new,old") return;
      box.write({ a: "old", b: "old" });
      await commitChanges(box.dir, [{ path: "a", before: "old", after: "the dead process's lock is no obstacle" }]);
    },
  );
  expect([...states]).toEqual(["old,old -> old,old", "old,old -> new,new", "new,old -> new,new", "new,new -> new,new"]);
});

test("an edit made after the crash is kept, and nothing is applied around it", async () => {
  const states = new Set();
  await atEveryStep(
    "edit",
    "kill",
    () => {},
    async (box) => {
      const found = box.read("a");
      box.write({ b: "mine" });
      await recoverChanges(box.dir);
      states.add(`${found} -> ${both(box)}`);
    },
  );
  expect([...states]).toEqual(["old -> old,mine", "new -> new,mine"]);
});

test("when the disk fills at any write, nothing changes", async () => {
  const states = new Set();
  await atEveryStep(
    "edit",
    "full",
    () => {},
    (box) => states.add(`${both(box)} ${readdirSync(box.dir)}`),
  );
  expect([...states]).toEqual(["old,old a,b"]);
});

test("killed at any step, the git index is old or new, and the next run clears the lock", async () => {
  const states = new Set();
  await atEveryStep(
    "add",
    "kill",
    (box) => box.shell("git init -q; git add a"),
    async (box) => {
      states.add(await box.git(["ls-files"]));
      await addToIndex(GitRepository.open(box.dir), ["b"]);
      expect(await box.shell("git add -A; git ls-files")).toBe("a\nb");
    },
  );
  expect([...states]).toEqual(["a", "a\nb"]);
});

test("the lock keeps processes apart", async () => {
  const box = new Workshop({ counter: "0" });
  await Promise.all([1, 2, 3, 4].map(() => box.run(process.execPath, [script, "count", "none", "0"])));
  expect(box.read("counter")).toBe("20");
});
