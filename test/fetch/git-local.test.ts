import { existsSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { GitRepository } from "../../fetch/git/repository.ts";
import { hasNix } from "../support/sandbox.ts";
import { contentsOf, failure, Workshop } from "./support.ts";

const files = { "flake.nix": "{ outputs = _: { }; }", "a b/grün.nix": "1\n", "a.b": "2\n", "deep/er/file": "3\n" };
const commit = "git add -A; git commit -qm change";
const submodule = `mkdir ../lib; (cd ../lib; git init -q; echo x > x; ${commit})
  git -c protocol.file.allow=always submodule -q add ../lib vendor/lib; ${commit}`;

async function repository(script = ":") {
  const box = new Workshop(files);
  await box.commit();
  await box.shell(script);
  return box;
}

describe.skipIf(!hasNix)("a work tree locks as in Nix", () => {
  test.each([
    ["clean", ":"],
    ["with an untracked file", "echo x > new"],
    ["touched", "touch -d tomorrow a.b"],
    ["edited within the same second, to the same size", "echo 9 > a.b"],
    ["with a staged file", "echo x > new; git add new"],
    ["with an intent to add", "echo x > new; git add -N new"],
    ["with a change staged, then undone on disk", "echo 9 > a.b; git add a.b; echo 2 > a.b"],
    ["with a file deleted", "rm -r deep"],
    ["with a file no longer tracked", "git rm -q --cached a.b"],
    ["with a new execute bit", "chmod +x a.b"],
    ["with a new execute bit that git ignores", "git config core.fileMode false; chmod +x a.b"],
    ["with a file turned into a folder", "rm a.b; mkdir a.b; touch a.b/x"],
    ["with a folder turned into a symlink", "mv deep ../elsewhere; ln -s ../elsewhere deep"],
    ["with symlinks", `ln -s nowhere dangling; ln -s deep folder; ${commit}`],
    ["with a name that is not UTF-8", `echo x > $'\\xff'; ${commit}`],
    [
      "with CRLF by attribute",
      `echo '*.b text eol=crlf' > .gitattributes; ${commit}; rm a.b; git checkout -q a.b; touch -d tomorrow a.b`,
    ],
    ["with an edit that git assumes away", "git update-index --assume-unchanged a.b; echo more > a.b"],
    ["sparsely checked out", "git sparse-checkout set 'a b'"],
    ["with index version 4", "git update-index --index-version 4; echo x > deep/er/new; git add -N ."],
    ["detached", "git checkout -q --detach"],
    [
      "packed, with a merge",
      `git checkout -qb side; seq 999 > a.b; ${commit}; git checkout -q main; seq 998 > c; ${commit}; git merge -q side -m m; git gc -q`,
    ],
    [
      "in a conflict",
      `git checkout -qb side; echo s > a.b; ${commit}; git checkout -q main; echo m > a.b; ${commit}; ! git merge -q side`,
    ],
    ["with no commit", "rm -rf .git; git init -q; git add flake.nix"],
    ["with nothing at all", "rm -rf .git; git init -q"],
    ["with a submodule", submodule],
  ])("%s", async (_, script) => {
    const box = await repository(script);
    await box.expectAsNix(`git+file://${box.dir}`);
  });

  test("linked, and borrowing objects", async () => {
    const box = await repository("git worktree add -qb other '../línked tree'; git clone -q --shared . ../borrower");
    await box.expectAsNix(`git+file://${box.root}/l%C3%ADnked%20tree`);
    await box.expectAsNix(`git+file://${box.root}/borrower`);
  });

  test("with its submodules, clean and dirty, and as a submodule itself", async () => {
    const box = await repository(submodule);
    await box.expectAsNix(`git+file://${box.dir}?submodules=1`);
    await box.expectAsNix(`git+file://${box.dir}/vendor/lib`);
    box.write({ "vendor/lib/x": "changed" });
    await box.expectAsNix(`git+file://${box.dir}?submodules=1`);
  });
});

describe.skipIf(!hasNix)("a commit locks as in Nix", () => {
  test("by branch, tag, annotated tag and revision, also from a bare repository", async () => {
    const box = await repository(`git tag light; git tag -am release heavy; git branch old; seq 999 > a.b; ${commit}
      seq 1000 > a.b; chmod +x a.b; ln -s a.b link; ${commit}; git gc -q; echo dirty > a.b; git clone -q --bare . ../bare.git`);
    const rev = await box.git(["rev-parse", "HEAD~1"]);
    for (const query of [
      "ref=main",
      "ref=old",
      "ref=light",
      "ref=refs/tags/heavy",
      "ref=HEAD",
      `rev=${rev}`,
      `rev=${rev.toUpperCase()}`,
      "ref=main&shallow=1&dir=deep",
    ]) {
      await box.expectAsNix(`git+file://${box.dir}?${query}`);
    }
    for (const query of ["", "?ref=old", `?rev=${rev}`])
      await box.expectAsNix(`git+file://${box.root}/bare.git${query}`);
  });

  test("with and without submodules", async () => {
    const box = await repository(submodule);
    for (const query of ["ref=main", "ref=main&submodules=1"]) await box.expectAsNix(`git+file://${box.dir}?${query}`);
  });

  test("with exportIgnore", async () => {
    const box = await repository(`printf '*.b export-ignore\\n/deep/er export-ignore\\n' > .gitattributes
      echo 'keep.b -export-ignore' > 'a b/.gitattributes'; touch 'a b/keep.b' 'a b/drop.b'; ${commit}`);
    for (const query of ["ref=main", "ref=main&exportIgnore=1", "exportIgnore=1"])
      await box.expectAsNix(`git+file://${box.dir}?${query}`);
  });
});

test("a commit's blobs are hashed unfiltered, whatever its attributes say", async () => {
  const box = await repository(
    `printf '* text eol=crlf export-subst\\n' > .gitattributes; echo '$Format:%H$' > a.b; ${commit}`,
  );
  expect(contentsOf(await box.fetch(`git+file://${box.dir}?ref=main`))["a.b"]).toBe("$Format:%H$\n");
});

test("an annotated tag locks its commit, not the tag object", async () => {
  const box = await repository("git tag -am release v1");
  expect((await box.fetch(`git+file://${box.dir}?ref=refs/tags/v1`)).locked.rev).toBe(
    await box.git(["rev-parse", "HEAD"]),
  );
});

test("offline, a commit's submodules come from their checkouts", async () => {
  const box = await repository(`${submodule}; rm -rf ../lib`);
  const source = await box.fetch(`git+file://${box.dir}?ref=main&submodules=1`, { offline: true });
  expect(contentsOf(source)["vendor/lib/x"]).toBe("x\n");
});

test("revCount stays right as commits are added", async () => {
  const box = await repository();
  const count = async () => (await box.fetch(`git+file://${box.dir}`)).locked.revCount;
  expect(await count()).toBe(1);
  await box.shell("for i in 1 2 3; do git commit -q --allow-empty -m $i; done");
  expect(await count()).toBe(4);
  await box.shell(`for i in $(seq 6000); do printf 'commit refs/heads/long\\ncommitter a <a@example.org> %d +0000\\ndata 0\\n' $i; done |
    git fast-import --quiet; git merge -q --allow-unrelated-histories long -m merge`);
  expect(await count()).toBe(6005);
});

test("revisions resolve as in git", async () => {
  const box =
    await repository(`git tag -am r v1; git checkout -qb side; touch s; ${commit}; git checkout -q main; touch m; ${commit}
    git merge -q side -m merge; git pack-refs --all`);
  const short = await box.git(["rev-parse", "--short", "side"]);
  for (const name of ["HEAD", "@", "HEAD~", "main~2", "HEAD^2", "HEAD^2~1", "v1", "v1^{}", "heads/side", short]) {
    expect(GitRepository.find(box.path("deep")).resolve(name), name).toBe(
      await box.git(["rev-parse", `${name}^{commit}`]),
    );
  }
  for (const name of ["HEAD~9", "nope", "../../HEAD", ""])
    expect(() => GitRepository.find(box.dir).resolve(name)).toThrow("cannot find");
});

test("reading runs nothing that the repository configures", async () => {
  const box = await repository(`echo '* filter=evil diff=evil' > .gitattributes; ${commit}; touch -d tomorrow a.b
    printf '#!/bin/sh\\ntouch "%s/ran"\\n' "$PWD" > .git/evil; chmod +x .git/evil
    for key in core.fsmonitor filter.evil.clean filter.evil.smudge core.sshCommand uploadpack.packObjectsHook; do git config $key "$PWD/.git/evil"; done
    for hook in post-index-change reference-transaction; do cp .git/evil .git/hooks/$hook; done`);
  for (const query of ["", "?ref=main"]) await box.fetch(`git+file://${box.dir}${query}`);
  expect(existsSync(box.path("ran"))).toBe(false);
  await box.git(["status"]);
  expect(existsSync(box.path("ran"))).toBe(true);
});

test.each([
  ["a damaged index", "echo junk >> .git/index", "", failure("bad-git-index", "is damaged")],
  [
    "a split index without its shared part",
    "git update-index --split-index; rm .git/sharedindex.*",
    "",
    failure("bad-git-index", "is damaged"),
  ],
  ["SHA-256", "rm -rf .git; git init -q --object-format=sha256", "", failure("unsupported-repository", "uses sha256")],
  ["missing objects", "rm -rf .git/objects/??", "", failure("git-object", "is missing")],
  ["a plain folder", "rm -rf .git", "", failure("not-a-repository", "is not a git repository")],
  ["a missing branch", ":", "?ref=nope", failure("bad-revision", "cannot find 'nope'")],
  ["a shallow clone", "git rev-parse HEAD > .git/shallow", "?ref=main", failure("shallow-repository", "shallow clone")],
  [
    "a submodule that is not checked out",
    `${submodule}; git submodule -q deinit --all`,
    "?submodules=1",
    failure("submodule-missing", "vendor/lib"),
  ],
])("%s is named", async (_, script, query, expected) => {
  const box = await repository(script);
  await expect(box.fetch(`git+file://${box.dir}${query}`)).rejects.toMatchObject(expected);
});
