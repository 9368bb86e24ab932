import { existsSync } from "node:fs";
import { afterEach, expect, test, vi } from "vitest";
import { loadSettings } from "../../cli/settings.ts";
import { Sandbox } from "../support/sandbox.ts";

afterEach(() => {
  vi.unstubAllEnvs();
});

function settingsOf(files: Record<string, string | Uint8Array>) {
  const box = new Sandbox({ "flake.nix": "{ outputs = _: { }; }", ...files });
  vi.stubEnv("XDG_CONFIG_HOME", box.path("config"));
  return loadSettings({ cwd: box.dir });
}

const formats = {
  json: '{\n"frozen": ["a"], "tags": { "b": "~1.2" }, "follow": { "exclude": ["c"] } }\n',
  yaml: '# café\nfrozen: [a]\ntags:\n  b: "~1.2"\nfollow:\n  exclude:\n    - c\n',
  toml: '# café\nfrozen = ["a"]\n[tags]\nb = "~1.2"\n[follow]\nexclude = ["c"]\n',
};

test.each(Object.entries(formats))("%s reads the same however it is named and saved", async (extension, text) => {
  const saved = [
    text,
    text.replaceAll("\n", "\r\n"),
    `\ufeff${text}`,
    Buffer.from(`\ufeff${text}`, "utf16le"),
    Buffer.from(text, "latin1"),
  ];
  for (const name of [".dendrarc", `.dendrarc.${extension}`, `config/dendra/config.${extension}`]) {
    for (const content of saved) {
      expect(await settingsOf({ [name]: content })).toEqual({
        frozen: ["a"],
        tagRanges: { b: "~1.2" },
        followExclusions: ["c"],
      });
    }
  }
});

test("lists add up, and the repository's range wins", async () => {
  const settings = await settingsOf({
    "config/dendra/config.toml": formats.toml,
    ".dendrarc": "frozen: [z]\ntags: { b: ^2 }",
  });
  expect(settings).toMatchObject({ frozen: ["a", "z"], tagRanges: { b: "^2" } });
});

test.each([
  ["\nfrozn: [a]", "there is no setting 'frozn'"],
  ["\nfrozen: a", "'frozen' must be a list of inputs"],
  ["tags:\n  nixpkgs: newest", "'tags.nixpkgs' must be a semver range"],
  ["\nversion = 2", "'version' must be 1"],
  ["frozen = []\ntags = ]", "cannot be read"],
  ["frozen: []\nfrozen: []", "cannot be read: duplicated mapping key"],
])("%j is refused on its line", async (text, message) => {
  await expect(settingsOf({ ".dendrarc": text })).rejects.toMatchObject({
    code: "invalid-settings",
    message: expect.stringContaining(message),
    details: { location: { line: 2 } },
  });
});

test("a key whose entries are commented out is empty, and a JSON fault is named", async () => {
  expect(await settingsOf({ ".dendrarc": "frozen:\n  # - a\nfollow:\n  exclude:\n" })).toMatchObject({
    frozen: [],
    followExclusions: [],
  });
  await expect(settingsOf({ ".dendrarc.json": '{"frozen": [],\n}' })).rejects.toMatchObject({
    message: expect.stringMatching(/cannot be read: Expected double-quoted property name$/),
    details: { location: { line: 2 } },
  });
});

test("a misspelt frozen input is pointed out", async () => {
  const box = new Sandbox({
    "flake.nix": '{ inputs.nixpkgs.follows = ""; outputs = _: { }; }',
    ".dendrarc": "frozen: [nixpgks, nixpkgs/a]",
  });
  expect((await box.dendra(["update"])).stderr.split("\n").slice(0, 2)).toEqual([
    `warning: ${box.path(".dendrarc")} names 'nixpgks', which is not an input of the flake`,
    "hint: Did you mean 'nixpkgs'?",
  ]);
});

test("no script in a repository runs, by any of cosmiconfig's routes", async () => {
  const script = 'require("node:fs").writeFileSync("ran", ""); module.exports = {};';
  const scripts = [
    ".config/config.js",
    ".config/config.cjs",
    ".dendrarc.js",
    ".dendrarc.cjs",
    "dendra.config.js",
    "more.cjs",
  ];
  const box = new Sandbox({
    "flake.nix": "{ outputs = _: { }; }",
    ".dendrarc": "$import: more.cjs",
    ...Object.fromEntries(scripts.map((name) => [name, script])),
  });
  expect(await box.dendra(["update"])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("there is no setting '$import'"),
  });
  expect(existsSync(box.path("ran"))).toBe(false);
});
