import { isDeepStrictEqual } from "node:util";
import fc from "fast-check";
import { expect, test } from "vitest";
import { DendraError } from "../../failsafe/error.ts";
import { describeReference, formatReference, parseReference, referenceFromAttributes } from "../../fetch/reference.ts";
import { fuzzSettings, mutated } from "../support/fuzz.ts";
import { hasNix, Sandbox } from "../support/sandbox.ts";

const rev = "0123456789abcdef0123456789abcdef01234567";
const narHash = `sha256-${"A".repeat(43)}%3D`;
const samples = [
  `nixpkgs/stable/${rev}`,
  "flake:nixpkgs/stable?dir=a",
  "github:Owner/repo/topic/x?dir=sub&host=ghe.example.org",
  `gitlab:group%252Fsub/repo/${rev}?narHash=${narHash}`,
  "sourcehut:~owner/repo?ref=v1.0",
  `git+https://user:pw@example.org:8443/a/b.git?ref=refs/tags/v1&rev=${rev}&submodules=1&x=y`,
  "git+ssh://git@[::1]/a%20b?shallow=1",
  "git+file:///a/b?lfs=1&allRefs=1",
  `https://example.org/a+b.tar.gz?z=1&a=2&revCount=3&lastModified=4&narHash=${narHash}`,
  "file+http://example.org/a?name=x",
  "path:/a/b?lastModified=1&dir=c",
  "/a/b c?revCount=2",
  "hg+https://example.org/r?ref=default",
];
const pieces = [..."/?&=#%:@+ ~.-_[]\"'!*ü", "//", "..", "%2F", "%20", "%41", "%C3%BC", "dir=", "ref=", "rev=", rev];
const texts = fc.constantFrom(...samples).chain((sample) => mutated(sample, pieces));

function attempt(work) {
  try {
    return work();
  } catch (error) {
    if (error instanceof DendraError && ["bad-reference", "bad-hash"].includes(error.code)) return undefined;
    throw error;
  }
}

test("any text is a reference or a clear refusal", () => {
  const property = fc.property(fc.oneof(texts, fc.string({ unit: "binary" })), (text) => {
    const reference = attempt(() => parseReference(text));
    if (!reference) return;
    expect(referenceFromAttributes(reference)).toEqual(reference);
    expect(describeReference(reference)).not.toBe("");
  });
  fc.assert(property, fuzzSettings(3000));
});

test("any attributes are a reference or a clear refusal", () => {
  const name = fc.constantFrom(
    "url",
    "owner",
    "repo",
    "ref",
    "rev",
    "path",
    "id",
    "dir",
    "host",
    "shallow",
    "__proto__",
  );
  const type = fc.constantFrom("git", "github", "path", "tarball", "indirect", "hg", "constructor");
  const property = fc.property(
    type,
    fc.dictionary(name, fc.oneof(texts, fc.nat(), fc.boolean()), { maxKeys: 3 }),
    (chosen, rest) => {
      const reference = attempt(() => referenceFromAttributes({ ...rest, type: chosen }));
      if (reference) attempt(() => formatReference(reference));
      expect(describeReference({ ...rest, type: chosen })).not.toBe("");
    },
  );
  fc.assert(property, fuzzSettings(2000));
});

/** One session of Nix reads them all, since an error in `parseFlakeRef` cannot be caught from Nix code. */
async function readByNix(box, references) {
  const quoted = (text) => JSON.stringify(text).replaceAll("$", "\\$");
  const line = (text, index) =>
    `:p let r = builtins.parseFlakeRef ${quoted(text)}; in builtins.toJSON [ ${index} r (builtins.flakeRefToString r) ]`;
  const { stdout } = await box.nix(["repl"], { input: `${references.map(line).join("\n")}\n` });
  return new Map(
    Array.from(stdout.matchAll(/^\[\d+,.*\]$/gm), ([json]) => JSON.parse(json)).map(([index, ...rest]) => [
      index,
      rest,
    ]),
  );
}

test.skipIf(!hasNix)("references are read and written as Nix does", async () => {
  // `parseFlakeRef` refuses what it takes for a relative path, and accepts git transports that it then cannot read.
  const comparable = (text) =>
    /^\/|^[a-z][a-z+]*:|^[a-z][\w-]*\/\w[\w/.-]*$/i.test(text) && !/^git\+(git\+|[^a-z])/i.test(text);
  const references = [...samples, ...fc.sample(texts, fuzzSettings(600)).filter(comparable)];
  const answers = await readByNix(new Sandbox(), references);
  const ours = references.map((text) => attempt(() => [parseReference(text), formatReference(parseReference(text))]));
  expect(samples.filter((_, index) => !answers.has(index))).toEqual([]);
  const outcomes = references.map((text, index) => ({ text, ours: ours[index], theirs: answers.get(index) }));
  expect(
    outcomes
      .filter((outcome) => !isDeepStrictEqual(outcome.ours, outcome.theirs))
      .map((outcome) => JSON.stringify(outcome)),
  ).toEqual([]);
});
