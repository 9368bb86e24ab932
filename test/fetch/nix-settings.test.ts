import { describe, expect, test } from "vitest";
import { NixSettings } from "../../fetch/nix-settings.ts";
import { parseReference } from "../../fetch/reference.ts";
import { hasNix } from "../support/sandbox.ts";
import { enter, failure, Workshop } from "./support.ts";

test.skipIf(!hasNix)("files, includes and NIX_CONFIG are layered as in Nix", async () => {
  const box = new Workshop({
    "../home/etc/nix/nix.conf":
      "tarball-ttl = 1\nconnect-timeout = 1\nsystem-features = a\ninclude sub/more.conf\n!include absent",
    "../home/etc/nix/sub/more.conf": "download-attempts   =\t2 # comment\r\n",
    "../home/shared/nix/nix.conf": "connect-timeout = 3\nhttp-connections = 3",
    "../home/.config/nix/nix.conf": "connect-timeout = 4\nextra-system-features = b",
  });
  enter(box, { XDG_CONFIG_DIRS: `${box.home}/shared` });
  box.configure("tarball-ttl = 5", "extra-system-features = c");
  const settings = NixSettings.load();
  const theirs = Object.fromEntries(
    (await box.nix(["config", "show"])).stdout.split("\n").map((line) => line.split(" = ")),
  );
  for (const name of ["tarball-ttl", "connect-timeout", "download-attempts", "http-connections", "system-features"]) {
    expect(settings.get(name), name).toBe(theirs[name]);
  }
});

test.each([
  ["a = 1\naccess-tokens=h=secret", "syntax error in", 2],
  ["include absent", "absent, included from", 1],
  ["include nix.conf", "includes files without end", 1],
])("%j is refused", (text, message, line) => {
  const box = new Workshop({ "nix.conf": text });
  enter(box, { NIX_USER_CONF_FILES: box.path("nix.conf") });
  expect(() => NixSettings.load()).toThrow(
    expect.objectContaining({
      ...failure("bad-nix-settings", message),
      details: expect.objectContaining({ location: { file: box.path("nix.conf"), line, column: 1 } }),
    }),
  );
});

test("the longest prefix of whole segments picks the token, and of equal ones the first", () => {
  const settings = new NixSettings().apply(
    "access-tokens = h/o=owner h=host h/o/r=repo=x\nextra-access-tokens = h=later",
    "test",
  );
  const tokens = ["h/o/r", "h/o/r2", "h/o2/r", "h2/o/r"].map((location) => settings.accessToken(location));
  expect(tokens).toEqual(["repo=x", "owner", "host", undefined]);
});

describe("registries", () => {
  const registry = (entries) =>
    JSON.stringify({
      version: 2,
      flakes: entries.map(([from, to, exact]) => ({ from: parseReference(from), to: parseReference(to), exact })),
    });

  function setUp() {
    const box = new Workshop({
      "../home/.config/nix/registry.json": registry([
        ["mine", "shared"],
        ["pkgs", "github:user/pkgs"],
        ["loop", "loop"],
      ]),
      "../home/etc/nix/registry.json": registry([["shared", "git+https://example.org/r?dir=sub"]]),
      "global.json": registry([
        ["pkgs/old", "github:global/old", true],
        ["pkgs", "github:global/pkgs/main"],
      ]),
    });
    box.configure(`flake-registry = ${box.path("global.json")}`);
    return { box, resolve: (text, scope?) => box.fetcher().resolveRegistry(parseReference(text), scope) };
  }

  test.each([
    ["pkgs", "all", "github:user/pkgs"],
    ["pkgs", "limited", "github:global/pkgs/main"],
    ["pkgs/stable", "limited", "github:global/pkgs/stable"],
    ["pkgs/old", "limited", "github:global/old"],
    ["flake:pkgs?dir=a", "all", "github:user/pkgs?dir=a"],
    ["flake:mine/topic?dir=a", "all", "git+https://example.org/r?dir=sub&ref=topic"],
  ])("%s in %s is %s", async (text, scope, expected) => {
    expect(await setUp().resolve(text, scope)).toEqual(parseReference(expected));
  });

  test("an unknown name, a circle and a damaged file are named", async () => {
    const { box, resolve } = setUp();
    await expect(resolve("pkg")).rejects.toMatchObject({
      code: "not-in-registry",
      details: { hint: "Did you mean 'pkgs'?" },
    });
    await expect(resolve("loop")).rejects.toMatchObject(failure("registry-cycle", "in a circle"));
    box.write({ "../home/.config/nix/registry.json": '{ "version": 1 }' });
    expect(await resolve("pkgs")).toMatchObject({ owner: "global" });
    expect(box.warnings).toEqual([expect.stringContaining("version 1 is not supported")]);
  });

  test("the global one is downloaded only when no other answers", async () => {
    const { box, resolve } = setUp();
    const forge = await box.startForge();
    forge.serve("https://example.org/registry.json", registry([["far", "github:far/away"]]));
    box.configure("flake-registry = https://example.org/registry.json");
    await resolve("mine");
    expect(forge.requests).toEqual([]);
    expect(await resolve("far")).toMatchObject({ owner: "far" });
  });
});
