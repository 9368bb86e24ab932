import { describe, expect, test } from "vitest";
import { compareLink } from "../../fetch/compare-link.ts";
import { parseReference } from "../../fetch/reference.ts";
import { hasNix } from "../support/sandbox.ts";
import { contentsOf, failure, Workshop } from "./support.ts";

const forges = [
  ["github.com/Owner/repo", "github:Owner/repo", ""],
  ["ghe.example.org/owner/repo", "github:owner/repo", "?host=ghe.example.org"],
  ["gitlab.com/owner/repo", "gitlab:owner/repo", ""],
  ["gitlab.example.org/group/sub/repo", "gitlab:group%252Fsub/repo", "?host=gitlab.example.org"],
  ["git.sr.ht/~owner/repo", "sourcehut:~owner/repo", ""],
];

async function setUp(name = "github.com/owner/repo") {
  const box = new Workshop();
  const forge = await box.startForge();
  const first = await forge.commit(name, { a: "1" }, { tag: "v1", annotated: true });
  return { box, forge, first };
}

describe.each(forges)("%s", (name, base, query) => {
  test.skipIf(!hasNix)("locks branches, tags and revisions as Nix does", async () => {
    const { box, forge, first } = await setUp(name);
    await forge.commit(name, { ".gitattributes": "b export-ignore\n", b: "2", "sub/c": "3" });
    await forge.commit(name, { a: "4" }, { branch: "topic/x" });
    for (const suffix of ["", "/topic/x", "/v1", `/${first}`]) await box.expectAsNix(base + suffix + query);
  });

  test("lists tags and branches with their commits", async () => {
    const { box, forge, first } = await setUp(name);
    const second = await forge.commit(name, { a: "2" }, { tag: "v2" });
    expect(await box.fetcher().listRefs(parseReference(base + query))).toEqual({
      tags: [
        { name: "v1", rev: first },
        { name: "v2", rev: second },
      ],
      branches: [{ name: "main", rev: second }],
    });
  });

  test("names a branch that does not exist", async () => {
    const { box } = await setUp(name);
    await expect(box.fetch(`${base}/nope${query}`)).rejects.toMatchObject(
      failure("no-such-ref", "no branch or tag 'nope'"),
    );
  });
});

test("a GitLab subgroup written with %2F keeps its slash encoded in the project id", async () => {
  const { box, forge, first } = await setUp("gitlab.com/group/sub/repo");
  expect((await box.fetch("gitlab:group%2Fsub/repo")).locked).toMatchObject({ owner: "group/sub", rev: first });
  expect(forge.urls(/projects\/group%2Fsub%2Frepo\//)).toHaveLength(2);
});

test("a revision that has not moved is not downloaded again", async () => {
  const { box, forge } = await setUp();
  await box.fetch("github:owner/repo");
  forge.reset();
  await box.fetch("github:owner/repo", { refresh: true });
  expect(forge.urls()).toEqual(["https://api.github.com/repos/owner/repo/commits/HEAD"]);
});

test("the latest revision and its date come without a download", async () => {
  const { box, forge } = await setUp();
  const rev = await forge.commit("github.com/owner/repo", { a: "2" }, { time: 1_750_000_000 });
  expect(await box.fetcher().resolveLatest(parseReference("github:owner/repo"))).toEqual({
    rev,
    lastModified: 1_750_000_000,
  });
  expect(forge.urls(/tar/)).toEqual([]);
});

test("an answer is reused within tarball-ttl, offline, and while the server is down, but never when refreshing", async () => {
  const { box, forge, first } = await setUp();
  const revision = async (options?) => (await box.fetch("github:owner/repo", options)).locked.rev;
  await revision();
  const second = await forge.commit("github.com/owner/repo", { a: "2" });
  expect(await revision()).toBe(first);
  box.configure("tarball-ttl = 0", "download-attempts = 1");
  expect(await revision({ offline: true })).toBe(first);
  forge.fault(/./, { status: 503 });
  expect(await revision()).toBe(first);
  expect(box.warnings).toEqual([expect.stringMatching(/HTTP 503.*using the cached version/)]);
  await expect(revision({ refresh: true })).rejects.toMatchObject(failure("network", "HTTP 503"));
  forge.reset();
  expect(await revision()).toBe(second);
});

test("offline, nothing is requested", async () => {
  const { box, forge } = await setUp();
  await expect(box.fetch("github:owner/repo", { offline: true })).rejects.toMatchObject(
    failure("offline", "--offline"),
  );
  expect(forge.requests).toEqual([]);
});

test("with a token, the API's pages are all read", async () => {
  const { box, forge, first } = await setUp();
  const folder = forge.repositories.folder("github.com/owner/repo");
  await box.shell(`seq 230 | sed 's|.*|create refs/tags/t& ${first}|' | git update-ref --stdin`, folder);
  box.configure("access-tokens = github.com=secret");
  expect((await box.fetcher().listRefs(parseReference("github:owner/repo"))).tags).toHaveLength(231);
  expect(forge.urls(/\/tags/)).toHaveLength(3);
});

describe("a locked node", () => {
  test("is fetched once, and then found with no network", async () => {
    const { box, forge } = await setUp();
    const { locked } = await box.fetch("github:owner/repo?dir=sub");
    await box.shell("rm -r ~/.cache/dendra");
    expect(box.fetcher().findLocked(locked)).toBeUndefined();
    forge.reset();
    const fetcher = box.fetcher();
    const [source] = await Promise.all([fetcher.fetchLocked(locked), fetcher.fetchLocked(locked)]);
    expect([source.locked, contentsOf(source)]).toEqual([locked, { a: "1" }]);
    expect(forge.urls(/codeload/)).toHaveLength(1);
    expect(box.fetcher({ offline: true }).findLocked(locked)).toEqual(source);
  });

  test("is downloaded again after the server once sent something else", async () => {
    const { box, forge } = await setUp();
    const { locked } = await box.fetch("github:owner/repo");
    await box.shell("rm -r ~/.cache/dendra");
    forge.fault(/codeload/, { status: 200, body: Buffer.alloc(1024), times: 1 });
    await expect(box.fetch(`github:owner/repo/${locked.rev}`)).resolves.not.toMatchObject({ locked });
    expect(contentsOf(await box.fetcher().fetchLocked(locked))).toEqual({ a: "1" });
  });

  test("whose hash is wrong fails, naming the input and both hashes", async () => {
    const { box } = await setUp();
    const { locked } = await box.fetch("github:owner/repo");
    const narHash = `sha256-${"A".repeat(43)}=`;
    await expect(box.fetcher().fetchLocked({ ...locked, narHash }, { name: "dep" })).rejects.toMatchObject({
      code: "hash-mismatch",
      message: `cannot fetch input 'dep' from 'github:owner/repo/${locked.rev}': hash mismatch in its content: expected ${narHash}, got ${locked.narHash}`,
    });
  });
});

test("a mirror serves the content, gets no token, and does not show in the lock", async () => {
  const { box, forge, first } = await setUp("mirror.example.org/owner/repo");
  box.configure("access-tokens = github.com=secret");
  const mirrors = {
    "https://github.com": "https://mirror.example.org",
    "https://api.github.com/": "https://mirror.example.org/",
  };
  const { locked } = await box.fetch("github:owner/repo", { mirrors });
  expect(locked).toMatchObject({ type: "github", rev: first });
  expect(JSON.stringify(locked)).not.toContain("mirror");
  expect(forge.requests.map(({ url, headers }) => [url.host, headers.authorization])).toEqual([
    ["mirror.example.org", undefined],
    ["mirror.example.org", undefined],
  ]);
});

test("an owner cannot steer a request to another endpoint", async () => {
  const { box, forge } = await setUp();
  const fetching = box.fetcher().fetch({ type: "github", owner: "..", repo: "user" });
  await expect(fetching).rejects.toMatchObject(failure("bad-reference", "not the name of a repository"));
  expect(forge.requests).toEqual([]);
});

test.each([
  ["github:o/r/", "https://github.com/o/r/compare/A...B"],
  ["gitlab:g%252Fs/r/", "https://gitlab.com/g/s/r/-/compare/A...B"],
  ["sourcehut:~o/r/", "https://git.sr.ht/~o/r/log/B"],
  ["git+ssh://git@github.com/o/r.git?rev=", "https://github.com/o/r/compare/A...B"],
  ["git+https://user:secret@codeberg.org/o/r?rev=", "https://codeberg.org/o/r/compare/A...B"],
  ["https://releases.nixos.org/nixos/x/nixexprs.tar.xz?rev=", "https://github.com/NixOS/nixpkgs/compare/A...B"],
  ["git+https://example.org/o/r?rev=", undefined],
])("the compare link of %s", (prefix, link) => {
  const [a, b] = ["a".repeat(40), "b".repeat(40)];
  expect(compareLink(parseReference(prefix + a), parseReference(prefix + b))).toBe(
    link?.replace("A", a).replace("B", b),
  );
});
