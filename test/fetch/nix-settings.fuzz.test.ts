import fc from "fast-check";
import { expect, test } from "vitest";
import { parseGitConfig } from "../../fetch/git/config.ts";
import { findLogin } from "../../fetch/http/netrc.ts";
import { NixSettings } from "../../fetch/nix-settings.ts";
import { fuzzSettings, mutated } from "../support/fuzz.ts";
import { Sandbox } from "../support/sandbox.ts";

const pieces = [
  ...'=# \t\n\r\0"\\[]',
  "include ",
  "!include ",
  "extra-",
  "__proto__",
  "nix.conf",
  "machine ",
  "default ",
];

test("any nix.conf is settings or a refusal that names its line and shows no token", () => {
  const sample =
    "# comment\naccess-tokens = a.org=secret b.org/x=secret\nextra-access-tokens = c.org=secret\ninclude other\n!include absent\ntarball-ttl = 5\n";
  const box = new Sandbox({ other: "warn-dirty = false", "nix.conf": "include nix.conf" });
  const property = fc.property(mutated(sample, pieces), (text) => {
    try {
      const settings = new NixSettings().apply(text, box.path("nix.conf"));
      expect(settings.integer("tarball-ttl", 0)).toBeGreaterThanOrEqual(0);
      expect(settings.accessToken("unrelated.example/o/r")).toBeUndefined();
    } catch (error) {
      expect(error).toMatchObject({ code: "bad-nix-settings", details: { location: { line: expect.any(Number) } } });
      if (!error.message.includes("include")) expect(error.message).not.toContain("=secret");
    }
  });
  fc.assert(property, fuzzSettings(2000));
});

test("any netrc file or git configuration is read to its end", () => {
  const sample = 'machine a login "b c" password d\n[core "x"]\n\tname = "v\\"" \\\n more ; comment\n';
  const property = fc.property(mutated(sample, pieces), (text) => {
    expect(findLogin(`machine first login l password p\nmachine next\n${text}`, "first")).toEqual({
      login: "l",
      password: "p",
    });
    expect(parseGitConfig(`${text}\n\n[last]\nkey = value`).at(-1)).toEqual(["last.key", "value"]);
  });
  fc.assert(property, fuzzSettings(2000));
});
