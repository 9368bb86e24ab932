import { existsSync } from "node:fs";
import { expect, test } from "vitest";
import { findProgram } from "../../failsafe/program.ts";
import { isIgnored, untrackedFiles } from "../../fetch/git/ignore.ts";
import { globToRegExp } from "../../fetch/git/patterns.ts";
import { addToIndex, commitFiles, initRepository } from "../../fetch/git/record.ts";
import { GitRepository } from "../../fetch/git/repository.ts";
import { enter, failure, Workshop } from "./support.ts";

async function setUp(script = ":") {
  const box = new Workshop({ "flake.nix": "1\n", "sub/kept": "2\n", "sub.x": "3\n", ".gitignore": "*.log\n" });
  await box.commit();
  await box.shell(script);
  const status = async () =>
    (await box.run("git", ["-c", "core.quotePath=false", "status", "--porcelain", "-uall"])).stdout;
  return { box, status, repository: GitRepository.find(box.dir) };
}

test.each([2, 3, 4])("files are added to a version %i index as git would add them", async (version) => {
  const { box, status, repository } = await setUp(`git update-index --index-version ${version}`);
  box.write({ "sub/grün": "x", "flake.lock": "y", "debug.log": "z", "flake.nix": "edited" });
  const intended = await addToIndex(repository, [box.path("flake.lock"), "debug.log", "flake.nix"], {
    intentToAdd: true,
  });
  await addToIndex(repository, ["sub/grün"]);
  expect([intended, await status()]).toEqual([["flake.lock"], " A flake.lock\n M flake.nix\nA  sub/grün\n"]);
  expect(box.read(".git/index").charCodeAt(7)).toBe(Math.max(version, 3));
  await box.git(["fsck", "--strict"]);
});

test("an edit made in the second of the last add is still seen after Dendra rewrites the index", async () => {
  const { box, status, repository } =
    await setUp(`git config core.trustCtime false; touch -d @1600000000 flake.nix; git add flake.nix
    echo 9 > flake.nix; touch -d @1600000000 flake.nix .git/index`);
  box.write({ new: "" });
  await addToIndex(repository, ["new"]);
  expect(await status()).toBe(" M flake.nix\nA  new\n");
});

test("a commit holds only the given files, equals git's, and runs no hook", async () => {
  const { box, status, repository } =
    await setUp(`echo staged > sub.x; git add sub.x; echo lock > sub/flake.lock; rm flake.nix
    cp -a . ../twin; printf '#!/bin/sh\\ntouch ran\\n' > .git/hooks/pre-commit; chmod +x .git/hooks/pre-commit`);
  enter(box, { GIT_AUTHOR_DATE: "@1700000000 +0100", GIT_COMMITTER_DATE: "@1700000000 +0100" });
  const rev = await commitFiles(repository, ["sub/flake.lock", "flake.nix"], "Update\n\nBody");
  const twin = "git add -N sub/flake.lock; git commit -qm Update -m Body sub/flake.lock flake.nix; git rev-parse HEAD";
  expect(rev).toBe(await box.shell(twin, "../twin"));
  expect([await status(), existsSync(box.path("ran"))]).toEqual(["M  sub.x\n", false]);
  expect(await box.git(["reflog", "-1", "--format=%H %gs"])).toBe(`${rev} commit: Update`);
  expect(await commitFiles(repository, ["sub/flake.lock"], "Again")).toBeUndefined();
});

test("a new repository takes a first commit, on the user's default branch", async () => {
  const box = new Workshop({ "a/b": "1" });
  await box.git(["config", "--global", "init.defaultBranch", "trunk"]);
  await commitFiles(initRepository(box.dir), ["a/b"], "First");
  expect(await box.shell("git fsck --strict; git status --short --branch; git log --format=%s")).toBe(
    "## trunk\nFirst",
  );
});

test("a commit in a linked work tree moves its own branch", async () => {
  const { box } = await setUp("git worktree add -q ../linked; echo new > ../linked/flake.nix");
  const rev = await commitFiles(GitRepository.find(box.path("../linked")), ["flake.nix"], "Edit");
  expect(await box.shell("git rev-parse linked; git -C ../linked status --short; git rev-list --count main")).toBe(
    `${rev}\n1`,
  );
});

test("the identity comes from conditional includes, and its absence is named", async () => {
  const { box, repository } = await setUp("echo new > flake.nix");
  enter(
    box,
    Object.fromEntries(
      Object.keys(box.env)
        .filter((name) => /_(NAME|EMAIL)$/.test(name))
        .map((name) => [name, undefined]),
    ),
  );
  await expect(commitFiles(repository, ["flake.nix"], "Edit")).rejects.toMatchObject(
    failure("no-git-identity", "who you are"),
  );
  box.write({
    "../home/.gitconfig": '[includeIf "gitdir:work/"]\n\tpath = ~/work.inc ; comment\n',
    "../home/work.inc": '[User]\n\tName = "Ada \\"L\\""  Byron # comment\n\temail=ada@example.org\n',
  });
  await commitFiles(GitRepository.find(box.dir), ["flake.nix"], "Edit");
  expect(await box.git(["log", "-1", "--format=%cn|%ae"])).toBe('Ada "L"  Byron|ada@example.org');
  await box.git(["remote", "add", "origin", "git@example.org:team/repo"]);
  box.write({ "../home/.gitconfig": '[includeIf "hasconfig:remote.*.url:git@example.org:*/**"]\npath = work.inc' });
  enter(box, { GIT_CONFIG_COUNT: "1", GIT_CONFIG_KEY_0: "User.Name", GIT_CONFIG_VALUE_0: "Bot" });
  const { name, email } = Object.fromEntries(
    ["name", "email"].map((key) => [key, GitRepository.find(box.dir).setting(`user.${key}`)]),
  );
  expect([name, email]).toEqual([await box.git(["config", "user.name"]), "ada@example.org"]);
});

test.skipIf(!findProgram("ssh-keygen"))(
  "a commit is signed when asked, but never by the repository's own program",
  async () => {
    const { box, repository } = await setUp(`echo new > flake.nix; ssh-keygen -q -t ed25519 -N '' -f ~/key
    git config commit.gpgSign true; git config gpg.format ssh; git config user.signingKey ~/key; git config gpg.ssh.program false`);
    const rev = await commitFiles(repository, ["flake.nix"], "Edit");
    expect(await box.git(["cat-file", "commit", rev])).toContain("BEGIN SSH SIGNATURE");
  },
);

test.each([
  ["during a merge", "git rev-parse HEAD > .git/MERGE_HEAD", failure("git-busy", "during a merge")],
  ["of a filtered file", "echo '*.nix filter=crypt' > .gitattributes", failure("git-filter", "through a filter")],
  ["while git holds the index", "touch .git/index.lock", failure("git-locked", "another git process")],
])("a commit %s is refused", async (_, script, expected) => {
  const { box, repository } = await setUp(`echo new > flake.nix; ${script}`);
  await expect(commitFiles(repository, ["flake.nix"], "Edit")).rejects.toMatchObject(expected);
  expect(await box.git(["rev-list", "--count", "HEAD"])).toBe("1");
});

test("ignored and untracked files are the ones git reports", async () => {
  const rules = [
    "*.log",
    "!keep.log",
    "/top",
    "build/",
    "!build/back",
    "doc/**/x",
    "**/tmp/*.o",
    "[a-c]?.[[:digit:]]",
    "\\#hash",
    "space\\ ",
    "end  ",
    "all/**",
  ];
  const paths =
    "a.log sub/keep.log top sub/top build/x build/back sub/build doc/x doc/a/b/x doc/y z/tmp/a.o z/tmp/q/a.o b_.7 d_.7 #hash end all/a/b sub/local local global info grün";
  const { box, repository } = await setUp(
    "echo info > .git/info/exclude; touch tracked.log; git add -f tracked.log; git init -q nested; touch nested/x",
  );
  box.write(Object.fromEntries([...paths.split(" "), "space "].map((path) => [path, ""])));
  box.write({
    ".gitignore": rules.join("\r\n"),
    "sub/.gitignore": "local\n",
    "../home/.config/git/ignore": "global\n",
  });
  const expected = (await box.git(["ls-files", "-z", "--others", "--exclude-standard"]))
    .split("\0")
    .filter((path) => /[^/]$/.test(path));
  expect(untrackedFiles(repository).sort()).toEqual(expected.sort());
  expect(["a.log", "build/not-yet", "tracked.log", "sub/keep.log"].map((path) => isIgnored(repository, path))).toEqual([
    true,
    true,
    false,
    false,
  ]);
});

test("a pattern with many stars does not backtrack without end", () => {
  const expression = globToRegExp(`${"*a".repeat(40)}*b`);
  expect([expression.test("a".repeat(200)), expression.test(`${"a".repeat(200)}b`)]).toEqual([false, true]);
});

test.each([
  ["an include of the repository's", "git config include.path ../../identity"],
  [
    "an include for its branch",
    'git checkout -qb work/x; git config --global includeIf.onbranch:work/.path "$PWD/../identity"',
  ],
  [
    "the work tree's own configuration",
    "git config extensions.worktreeConfig true; cp ../identity .git/config.worktree",
  ],
])("the author can come from %s", async (_, script) => {
  const { box } = await setUp(`git config --global user.email home@example.org
    git config --file ../identity user.email work@example.org; echo new > flake.nix; ${script}`);
  enter(box, { GIT_AUTHOR_EMAIL: undefined });
  await commitFiles(GitRepository.find(box.dir), ["flake.nix"], "Edit");
  expect(await box.shell("git config user.email; git log -1 --format=%ae")).toBe("work@example.org\nwork@example.org");
});

test.each([".git/info/attributes", "~/.config/git/attributes"])("a filter named in %s stops a commit", async (file) => {
  const { repository } = await setUp(
    `mkdir -p $(dirname ${file}); echo '*.nix filter=crypt' > ${file}; echo secret > flake.nix`,
  );
  await expect(commitFiles(repository, ["flake.nix"], "Edit")).rejects.toMatchObject(
    failure("git-filter", "flake.nix"),
  );
});
