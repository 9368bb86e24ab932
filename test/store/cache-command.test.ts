import { existsSync } from "node:fs";
import { expect, test } from "vitest";
import { ownerTag } from "../../failsafe/process-lock.ts";
import { Workshop } from "../fetch/support.ts";

const cache = "../home/.cache/dendra";

function setUp() {
  const files = {
    "sources/v1/old": "x".repeat(2048),
    "sources/v1/new": "x".repeat(1024),
    "git/v1/r/HEAD": "12",
    "git/v1/r/objects/a": "345",
  };
  return new Workshop(
    Object.fromEntries(Object.entries(files).map(([name, content]) => [`${cache}/${name}`, content])),
  );
}

const filesOf = (box) => box.shell("find git sources tmp -type f | sort", cache);

test("info lists every part with its size", async () => {
  const box = setUp();
  const { path, parts } = JSON.parse((await box.dendra(["cache", "info", "--json"])).stdout);
  expect(path).toBe(box.path(cache));
  expect(parts).toEqual(
    expect.arrayContaining([
      { name: "git", files: 2, bytes: 5 },
      { name: "sources", files: 2, bytes: 3072 },
    ]),
  );
  expect((await box.dendra(["cache", "info"])).stdout).toMatch(/^ {2}sources +3\.0 KiB {2}fetched inputs$/m);
});

test("clean removes everything but a running download and what symlinks point to", async () => {
  const box = setUp();
  const running = `tmp/${ownerTag()}`;
  box.write({ [`${cache}/${running}`]: "", "mine/file": "" });
  await box.shell(`ln -s ${box.path("mine")} sources/link`, cache);
  const before = await filesOf(box);
  expect((await box.dendra(["cache", "clean", "--dry-run"])).stdout).toMatch(/^Would remove/);
  expect(await filesOf(box)).toBe(before);
  expect((await box.dendra(["cache", "clean"])).stdout).toMatch(/^Removed/);
  expect([await filesOf(box), existsSync(box.path("mine/file"))]).toEqual([running, true]);
});

test("clean can be limited by part and age, and takes a repository whole or not at all", async () => {
  const box = setUp();
  await box.shell("mkdir tmp; touch -d '40 days ago' sources/v1/old git/v1/r/objects/a", cache);
  await box.dendra(["cache", "clean", "--older-than", "30d"]);
  expect(await filesOf(box)).toBe("git/v1/r/HEAD\ngit/v1/r/objects/a\nsources/v1/new");
  await box.dendra(["cache", "clean", "git"]);
  expect(await filesOf(box)).toBe("sources/v1/new");
  expect(await box.dendra(["cache", "clean", "../x"])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("has no part '../x'"),
  });
});
