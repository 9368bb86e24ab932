import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { entryFlags, readIndex } from "../../fetch/git/index-file.ts";
import { addToIndex, commitFiles } from "../../fetch/git/record.ts";
import { GitRepository } from "../../fetch/git/repository.ts";
import { failure, Workshop } from "./support.ts";

const many = Object.fromEntries(Array.from({ length: 300 }, (_, i) => [`many/${i}`, `${i}\n`]));
const split =
  "git config core.splitIndex true; git config splitIndex.maxPercentChange 100; git update-index --split-index";
const edits = `for name in many/1* many/77; do echo edited > $name; done; git rm -q many/2?? many/5
  echo new > in/new; echo new > a; git add -A`;

async function repository(script: string) {
  const box = new Workshop({ ...many, "flake.nix": "1\n", "in/kept": "2\n", "out/deep/grün": "3\n" });
  await box.commit();
  await box.shell(script);
  return { box, repository: GitRepository.open(box.dir) };
}

const listedByGit = (box) => box.git(["-c", "core.quotePath=false", "ls-files", "--stage"]);
const listed = (repository) =>
  readIndex(repository)
    .entries.map(({ mode, id, flags, path }) => {
      return `${mode.toString(8)} ${id} ${(flags & entryFlags.stage) >> 12}\t${Buffer.from(path, "latin1")}`;
    })
    .join("\n");

describe.each([
  ["freshly split", split, "link"],
  ["split, with replaced, deleted and added entries", `${split}; ${edits}`, "link"],
  ["split, in version 4", `git update-index --index-version 4; ${split}; ${edits}`, "link"],
  ["sparse", "git sparse-checkout set --cone --sparse-index in", "sdir"],
  ["made for many files", "git config feature.manyFiles true; rm .git/index; git reset -q; git status", "UNTR"],
])("an index that is %s", (_, script, extension) => {
  test("lists what git lists, and stays valid through an add and a commit", async () => {
    const { box, repository: opened } = await repository(script);
    expect(readFileSync(box.path(".git/index")).includes(extension)).toBe(true);
    expect(listed(opened)).toBe(await listedByGit(box));
    const before = await box.git(["status", "--porcelain"]);
    box.write({ "flake.lock": "lock\n" });
    await addToIndex(opened, ["flake.lock"], { intentToAdd: true });
    await commitFiles(opened, ["flake.lock"], "Lock");
    expect(await box.git(["status", "--porcelain"])).toBe(before);
    expect(await box.git(["show", "--name-only", "--format="])).toBe("flake.lock");
    await box.git(["fsck", "--strict"]);
  });
});

test.each([
  [
    "split",
    `${split}; ${edits}; git commit -qm change`,
    "git config core.splitIndex false; git update-index --no-split-index",
  ],
  ["sparse", "git sparse-checkout set --cone --sparse-index in", "git sparse-checkout reapply --no-sparse-index"],
])("a %s index locks as the plain one does", async (_, script, undo) => {
  const { box } = await repository(script);
  const { locked } = await box.fetch(`git+file://${box.dir}`);
  await box.shell(undo);
  expect((await box.fetch(`git+file://${box.dir}`)).locked).toEqual(locked);
});

test("without a checksum, as index.skipHash writes it, an index is read unless it needs an unknown extension", async () => {
  const { box, repository: opened } = await repository(":");
  const expected = await listedByGit(box);
  const body = readFileSync(box.path(".git/index")).subarray(0, -20);
  box.write({ ".git/index": Buffer.concat([body, Buffer.alloc(20)]) });
  expect(listed(opened)).toBe(expected);
  box.write({ ".git/index": Buffer.concat([body, Buffer.from("next\0\0\0\0"), Buffer.alloc(20)]) });
  await expect(box.fetch(`git+file://${box.dir}`)).rejects.toMatchObject(
    failure("unsupported-repository", "needs the extension 'next'"),
  );
});
