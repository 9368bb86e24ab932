import { describe, expect, test } from "vitest";
import {
  canonicalReference,
  describeReference,
  formatReference,
  isLocked,
  parseReference,
  parseReferenceWithFragment,
  referenceFromAttributes,
} from "../../fetch/reference.ts";
import { Sandbox } from "../support/sandbox.ts";

const rev = "0123456789abcdef0123456789abcdef01234567";

test.each([
  ["nixpkgs", { type: "indirect", id: "nixpkgs" }],
  [`flake:nixpkgs/stable/${rev}`, { type: "indirect", id: "nixpkgs", ref: "stable", rev }],
  ["sub/dir", { type: "indirect", id: "sub", ref: "dir" }],
  ["github:Owner/repo/a/b?dir=x", { type: "github", owner: "Owner", repo: "repo", ref: "a/b", dir: "x" }],
  [`github:o/r?ref=${rev}`, { type: "github", owner: "o", repo: "r", ref: rev }],
  ["gitlab:a%252Fb/r", { type: "gitlab", owner: "a%2Fb", repo: "r" }],
  [
    "git+https://h/r?shallow=true&lfs=1&z=a+b&y",
    { type: "git", url: "https://h/r?z=a%2Bb", shallow: false, lfs: true },
  ],
  ["https://h/a?revCount=3&name=x&k=1&k=2", { type: "tarball", url: "https://h/a?k=1", revCount: 3 }],
  ["path:/a%20b/grün".replace("ü", "%C3%BC"), { type: "path", path: "/a b/grün" }],
  ["../a b/", { type: "path", path: "../a b/" }],
  [`hg+https://h/r?ref=default`, { type: "hg", url: "https://h/r", ref: "default" }],
])("%s", (text, expected) => {
  expect(parseReference(text)).toEqual(expected);
});

test("without a flake, only an archive's suffix makes a tarball", () => {
  const types = ["https://h/a.txt", "https://h/a.tar.zst", "tarball+https://h/a"].map(
    (url) => parseReference(url, { isFlake: false }).type,
  );
  expect(types).toEqual(["file", "tarball", "tarball"]);
});

test.each([
  ["github:nixpkgs", "lacks an owner or a repository", "The form is github:OWNER/REPO."],
  ["gihtub:o/r", "is unsupported", "Did you mean 'github:'?"],
  ["file+git:///a", "is unsupported", "Did you mean 'git+file:'?"],
  [`github:o/r/main?rev=${rev}`, "both a commit hash", "Keep one of them."],
  ["github:o/r?rev=abc123", "is not a commit hash", "A revision has 40 hexadecimal digits. For a name, use `ref`."],
  ["github:o/r?host=h:8080", "invalid instance host", "A host has no scheme, port or path."],
  ["github:o/r#x", "unexpected fragment 'x'", "Remove the # and what follows it."],
  ["https://h/a b", "it contains ' '", "Write that character as %20."],
  ["git+ssh://git@h:o/r", "is not a valid URL", "After the host comes a slash, or a colon and a port number."],
  ["file://relative/a", "has a host, 'relative'", "An absolute path takes three slashes: file:///."],
  ["git+https://h/r?ref=--upload-pack=x", "invalid branch or tag name", undefined],
])("%s is refused with its cause and fix", (text, message, hint) => {
  expect(() => parseReference(text)).toThrow(
    expect.objectContaining({ code: "bad-reference", message: expect.stringContaining(message), details: { hint } }),
  );
});

test("the attribute form is checked and normalised", () => {
  expect(referenceFromAttributes({ type: "git", url: "git@h:o/r.git", __final: true })).toEqual({
    type: "git",
    url: "ssh://git@h/o/r.git",
  });
  expect(referenceFromAttributes({ type: "tarball", url: "https://h/a?z=+&a" }).url).toBe("https://h/a?z=+&a");
  expect(() => referenceFromAttributes({ type: "github", owner: "o" })).toThrow("needs the attribute 'repo'");
  expect(() => referenceFromAttributes({ type: "git", url: "/a", shallow: 1 })).toThrow("'shallow' must be a Boolean");
  expect(() => referenceFromAttributes({ type: "git", url: "/a", submodule: true })).toThrow(
    expect.objectContaining({ details: { hint: "Did you mean 'submodules'?" } }),
  );
});

test("what counts as locked, and as the same original", () => {
  const texts = [
    `github:o/r/${rev}`,
    "github:o/r",
    `git+file:///a?rev=${"0".repeat(40)}`,
    "https://h/a?narHash=x",
    `nixpkgs/${rev}`,
  ];
  expect(texts.map((text) => isLocked(parseReference(text)))).toEqual([true, false, false, true, false]);
  expect(canonicalReference({ type: "git", url: "https://h/r?dir=a", dir: "a" })).toEqual(
    parseReference("git+https://h/r?dir=a"),
  );
});

test("passwords stay out of descriptions", () => {
  const reference = parseReference("git+https://ada:secret@h/r?private_token=secret");
  expect([formatReference(reference), describeReference(reference)]).toEqual([
    "git+https://ada:secret@h/r?private_token=secret",
    "git+https://ada:***@h/r?private_token=***",
  ]);
});

test.each(["", ":x-oauth-basic"])("a token in the place of the user, before '%s@', stays out too", (password) => {
  expect(describeReference(parseReference(`git+https://${"t".repeat(40)}${password}@h/r`))).toBe("git+https://***@h/r");
});

describe("on the command line", () => {
  test("a folder is searched upward, and becomes git inside a repository", async () => {
    const box = new Sandbox({ "a b/flake.nix": "", "a b/deep/x": "" });
    const parse = (text) => parseReferenceWithFragment(text, { baseDir: box.path("a b/deep") });
    expect(parse(".#x.y")).toEqual({ reference: { type: "path", path: box.path("a b") }, fragment: "x.y" });
    await box.commit();
    expect(parse("../flake.nix").reference).toEqual({ type: "git", url: `file://${box.dir}`, dir: "a b" });
    expect(parse("path:..").reference).toEqual({ type: "path", path: box.path("a b") });
    expect(() => parse("../..")).toThrow(`no flake.nix in '${box.dir}'`);
    expect(() => parse("./missing")).toThrow("does not exist");
  });
});
