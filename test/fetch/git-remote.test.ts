import { randomBytes } from "node:crypto";
import { existsSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { resolveSubmoduleUrl } from "../../fetch/git/submodules.ts";
import { parseReference } from "../../fetch/reference.ts";
import { hasNix } from "../support/sandbox.ts";
import { contentsOf, enter, failure, Workshop } from "./support.ts";

const name = "git.example.org/team/repo";
const remote = `git+https://${name}.git`;

async function setUp() {
  const box = new Workshop();
  const forge = await box.startForge();
  const first = await forge.commit(name, { a: "1" }, { tag: "v1", annotated: true });
  const head = await forge.commit(name, { a: "2" });
  const topic = await forge.commit(name, { a: "3" }, { branch: "topic" });
  return { box, forge, first, head, topic };
}

async function addSubmodule(forge, parent, path, url, rev) {
  await forge.commit(parent, { ".gitmodules": `[submodule "${path}"]\n\tpath = ${path}\n\turl = ${url}\n` });
  await forge.repositories.git(parent, ["update-index", "--add", "--cacheinfo", `160000,${rev},${path}`]);
  await forge.repositories.git(parent, ["commit", "--quiet", "--message=submodule"]);
}

describe.each([
  ["with the system's git", (box) => box.env.PATH],
  ["without it", (box) => box.home],
])("%s", (_, pathOf) => {
  const fetchWith = async (box, reference, options?) => {
    process.env.PATH = pathOf(box);
    return box.fetch(reference, options).finally(() => enter(box));
  };

  test.skipIf(!hasNix)("branches, tags and revisions lock as in Nix", async () => {
    const { box, first, topic } = await setUp();
    const queries = ["", "?ref=topic", "?ref=refs/tags/v1", "?ref=HEAD", `?rev=${first}`, `?rev=${topic}&allRefs=1`];
    for (const query of ["?shallow=1", `?shallow=1&rev=${first}`, ...queries]) {
      expect((await fetchWith(box, remote + query)).locked, query).toEqual((await box.nixFetch(remote + query)).locked);
    }
  });

  test("a moved branch is fetched, and an unmoved one only listed", async () => {
    const { box, forge } = await setUp();
    await fetchWith(box, remote);
    const rev = await forge.commit(name, { a: "4" });
    expect((await fetchWith(box, remote, { refresh: true })).locked).toMatchObject({ rev, revCount: 3 });
    forge.reset();
    await fetchWith(box, remote, { refresh: true });
    expect(forge.requests.filter(({ body }) => body.includes("want "))).toEqual([]);
  });

  test("a revision that is not there is named", async () => {
    const { box } = await setUp();
    await expect(fetchWith(box, `${remote}?rev=${"1".repeat(40)}`)).rejects.toMatchObject(
      failure("no-such-ref", "cannot find revision 1111"),
    );
  });

  test("a transfer past the download limit is refused, and nothing of it is kept", async () => {
    const { box, forge } = await setUp();
    await forge.commit(name, { large: randomBytes(200_000) });
    enter(box, { DENDRA_MAX_DOWNLOAD_BYTES: "100000" });
    await expect(fetchWith(box, remote)).rejects.toMatchObject(failure("limit-exceeded", "limit of 100,000 bytes"));
    expect(await box.shell("find ~/.cache/dendra -type f -size +50k")).toBe("");
    enter(box, { DENDRA_MAX_DOWNLOAD_BYTES: "300000" });
    expect((await fetchWith(box, remote)).locked.revCount).toBe(3);
  });

  test("a server error is retried", async () => {
    const { box, forge, head } = await setUp();
    forge.fault(/upload-pack/, { status: 503, times: 1 });
    expect((await fetchWith(box, remote)).locked.rev).toBe(head);
  });
});

test("git is stopped in mid-transfer once it is past the download limit", async () => {
  const { box, forge } = await setUp();
  await forge.commit(name, { large: randomBytes(2_000_000) });
  await box.git(["config", "--global", "protocol.version", "0"]);
  forge.fault(/\/git-upload-pack$/, { stall: true });
  enter(box, { DENDRA_MAX_DOWNLOAD_BYTES: "100000" });
  await expect(box.fetch(remote)).rejects.toMatchObject(failure("limit-exceeded", "limit of 100,000 bytes"));
});

test("git gives up on a server that has stopped sending", async () => {
  const { box, forge } = await setUp();
  box.configure("stalled-download-timeout = 1", "download-attempts = 1");
  forge.fault(/info\/refs/, { stall: true });
  await expect(box.fetch(remote)).rejects.toMatchObject(failure("network", "too slow"));
});

test("a tag given as a branch suggests its full name", async () => {
  const { box } = await setUp();
  await expect(box.fetch(`${remote}?ref=v1`)).rejects.toMatchObject({
    details: { hint: "It is a tag: write ref=refs/tags/v1." },
  });
});

test("tags, branches and the latest revision come without a clone", async () => {
  const { box, first, head, topic } = await setUp();
  expect(await box.fetcher().resolveLatest(parseReference(remote))).toEqual({ ref: "refs/heads/main", rev: head });
  expect(await box.fetcher().listRefs(parseReference(remote))).toEqual({
    tags: [{ name: "v1", rev: first }],
    branches: [
      { name: "main", rev: head },
      { name: "topic", rev: topic },
    ],
  });
  expect(existsSync(`${box.home}/.cache/dendra/git`)).toBe(false);
});

test("a locked node is fetched without its history", async () => {
  const { box, forge } = await setUp();
  const { locked } = await box.fetch(remote);
  await box.shell("rm -r ~/.cache/dendra");
  forge.reset();
  const source = await box.fetcher().fetchLocked(locked);
  expect([source.locked, contentsOf(source)]).toEqual([locked, { a: "2" }]);
  expect(forge.requests.some(({ body }) => body.includes("deepen 1"))).toBe(true);
});

test("a damaged copy, or one that a killed git left locked, is repaired", async () => {
  const { box, forge } = await setUp();
  await box.fetch(`${remote}?shallow=1`);
  await box.shell("cd ~/.cache/dendra/git/v1/*; touch shallow.lock");
  await forge.commit(name, { a: "4" });
  await box.fetch(`${remote}?shallow=1`, { refresh: true });
  await box.shell(
    "cd ~/.cache/dendra; rm -r sources; find git/v1/*/objects -type f -exec chmod u+w {} + -exec truncate -s 9 {} +",
  );
  expect(contentsOf(await box.fetch(`${remote}?shallow=1`))).toEqual({ a: "4" });
});

test.skipIf(!hasNix)("nested submodules with relative URLs lock as in Nix", async () => {
  const { box, forge } = await setUp();
  const leaf = await forge.commit("git.example.org/other/leaf", { leaf: "old" });
  await forge.commit("git.example.org/other/leaf", { leaf: "new" });
  await addSubmodule(forge, "git.example.org/team/lib", "leaf", "../../other/leaf", leaf);
  await addSubmodule(
    forge,
    name,
    "vendor/lib",
    "../lib.git",
    await forge.repositories.git("git.example.org/team/lib", ["rev-parse", "HEAD"]),
  );
  expect(contentsOf(await box.expectAsNix(`${remote}?submodules=1`))["vendor/lib/leaf/leaf"]).toBe("old");
  expect(contentsOf(await box.expectAsNix(remote))["vendor/lib"]).toBe("/");
});

test("a relative submodule URL can climb out of its owner under an scp-style remote", () => {
  expect(resolveSubmoduleUrl("../../other/lib", "git@example.org:team/repo.git")).toBe(
    "ssh://git@example.org/other/lib",
  );
});

describe("LFS", () => {
  async function withLargeFile() {
    const { box, forge } = await setUp();
    const pointer = forge.repositories.addLargeFile("large content");
    await forge.commit(name, {
      ".gitattributes": "*.bin filter=lfs\n",
      "sub/a.bin": pointer,
      "b.bin": "no pointer",
      "c.txt": pointer,
    });
    return { box, forge, pointer };
  }

  test.skipIf(!hasNix)("replaces pointers where attributes say so, as Nix does", async () => {
    const { box, pointer } = await withLargeFile();
    expect(contentsOf(await box.expectAsNix(`${remote}?lfs=1`))).toMatchObject({
      "sub/a.bin": "large content",
      "c.txt": pointer,
    });
    expect(contentsOf(await box.expectAsNix(remote))["sub/a.bin"]).toBe(pointer);
  });

  test("signs in over ssh, and sends that token only to the batch API", async () => {
    const { box, forge } = await withLargeFile();
    const answer = JSON.stringify({ href: `https://${name}/info/lfs`, header: { Authorization: "Bearer signed-in" } });
    box.write({ "bin/git-lfs-authenticate": `#!/bin/sh\necho '${answer}'\n` });
    await withStandInSsh(box);
    const source = await box.fetch(`git+ssh://git@localhost${forge.repositories.folder(name)}?lfs=1`);
    expect(contentsOf(source)["sub/a.bin"]).toBe("large content");
    expect(forge.requests.map(({ headers }) => headers.authorization)).toEqual(["Bearer signed-in", undefined]);
  });

  test("a cut download is retried, and wrong or missing content refused", async () => {
    const { box, forge } = await withLargeFile();
    forge.fault(/lfs\/\w{64}/, { status: 200, body: "other content", times: 1 });
    await expect(box.fetch(`${remote}?lfs=1`)).rejects.toMatchObject(
      failure("hash-mismatch", "large file 'sub/a.bin'"),
    );
    forge.fault(/batch/, { status: 200, body: '{"objects":[]}', times: 1 });
    await expect(box.fetch(`${remote}?lfs=1`)).rejects.toMatchObject(failure("lfs", "does not have 'sub/a.bin'"));
    forge.fault(/lfs\/\w{64}/, { cut: true, times: 1 });
    expect(contentsOf(await box.fetch(`${remote}?lfs=1`))["sub/a.bin"]).toBe("large content");
  });
});

/** An `ssh` that logs its arguments and runs the remote command here. */
async function withStandInSsh(box) {
  box.write({
    "bin/ssh": `#!/bin/sh\necho "$*" >> ${box.path("ssh.log")}\nfor last; do :; done\nexec sh -c "$last"\n`,
  });
  await box.shell("chmod +x bin/*");
  enter(box, { PATH: `${box.path("bin")}:${box.env.PATH}` });
}

test("the user's credential helper opens a private repository", async () => {
  const { box, forge, head } = await setUp();
  forge.repositories.tokens.set(name, "secret");
  await expect(box.fetch(remote)).rejects.toMatchObject(failure("git-access", "could not read Username"));
  await box.git(["config", "--global", "credential.helper", "!printf 'username=ada\\npassword=secret\\n' #"]);
  expect((await box.fetch(remote)).locked.rev).toBe(head);
});

describe("nothing is smuggled into git or ssh", () => {
  test.each([
    [{ url: "ssh://-oProxyCommand=x/repo" }, "could mistake for an option"],
    [{ url: "ssh://%2DoProxyCommand=x@localhost/repo" }, "could mistake for an option"],
    [{ url: "ssh://git@-oProxyCommand=x/repo" }, "could mistake for an option"],
    [{ url: "ext://sh/-c" }, "not a supported git transport"],
    [{ url: `https://${name}`, ref: "main", rev: "--upload-pack=x" }, "not a commit hash"],
  ])("%j", async (attributes, message) => {
    const box = new Workshop();
    await withStandInSsh(box);
    await expect(box.fetcher().fetch({ type: "git", ...attributes })).rejects.toMatchObject(
      failure("bad-reference", message),
    );
    expect(existsSync(box.path("ssh.log"))).toBe(false);
  });

  test("nor through a submodule, which also cannot name a local path", async () => {
    const { box, forge, first } = await setUp();
    await withStandInSsh(box);
    await addSubmodule(forge, name, "a", "ssh://-oProxyCommand=x/y", first);
    await expect(box.fetch(`${remote}?submodules=1`)).rejects.toMatchObject(
      failure("bad-reference", "mistake for an option"),
    );
    await addSubmodule(forge, name, "a", forge.repositories.folder(name), first);
    await expect(box.fetch(`${remote}?submodules=1`, { refresh: true })).rejects.toMatchObject(
      failure("bad-reference", "names a local path"),
    );
  });

  test("not even when the remote repository is itself a submodule of a local one", async () => {
    const { box, forge, first } = await setUp();
    await addSubmodule(forge, name, "a", forge.repositories.folder(name), first);
    const head = await forge.repositories.git(name, ["rev-parse", "HEAD"]);
    await addSubmodule(forge, "local/top/repo", "lib", `https://${name}.git`, head);
    const local = `git+file://${forge.repositories.folder("local/top/repo")}?ref=main&submodules=1`;
    await expect(box.fetch(local)).rejects.toMatchObject(failure("bad-reference", "names a local path"));
  });
});
