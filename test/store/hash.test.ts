import { expect, test } from "vitest";
import { formatHash, hashBytes, parseHash, sha256Hex } from "../../store/hash.ts";
import { checkStoreName, fixedOutputPath, storePathOf, textPath } from "../../store/store-path.ts";
import { hasNix, Sandbox } from "../support/sandbox.ts";

const algorithms = ["md5", "sha1", "sha256", "sha512"];
const formats = ["base16", "nix32", "base64", "sri"];

async function evaluate(expression) {
  return JSON.parse((await new Sandbox().nix(["eval", "--json", "--expr", expression])).stdout);
}

test.skipIf(!hasNix).each(algorithms)("%s is written and read in every notation as in Nix", async (algorithm) => {
  const hash = hashBytes(algorithm, Buffer.from("grün"));
  const theirs = await evaluate(`map (toHashFormat: builtins.convertHash {
    hash = builtins.hashString "${algorithm}" "grün"; hashAlgo = "${algorithm}"; inherit toHashFormat;
  }) [ ${formats.map((format) => `"${format}"`).join(" ")} ]`);
  expect(formats.map((format) => formatHash(hash, format))).toEqual(theirs);
  for (const text of theirs) expect(parseHash(text, algorithm)).toEqual(hash);
  expect(parseHash(`${algorithm}:${theirs[1]}`)).toEqual(hash);
});

test("a byte string is hashed as its bytes", () => {
  expect(sha256Hex("\xff\xc3")).toBe(formatHash(hashBytes("sha256", Buffer.from([0xff, 0xc3])), "base16"));
});

test.each([
  ["abc", "sha256", "wrong length"],
  ["0".repeat(64), undefined, "does not include a type"],
  ["sha3:abc", undefined, "unknown hash algorithm 'sha3'"],
  [`sha1:${"0".repeat(40)}`, "sha256", "should have type 'sha256'"],
  ["e".repeat(52), "sha256", "invalid character 'e'"],
  ["z".repeat(52), "sha256", "invalid base-32 hash"],
  ["g".repeat(64), "sha256", "invalid base-16 hash"],
  ["sha256-AAAA", undefined, "holds 3 bytes, expected 32"],
])("%s is refused", (text, algorithm, message) => {
  expect(() => parseHash(text, algorithm)).toThrow(message);
});

test.skipIf(!hasNix)("store paths are Nix's", async () => {
  const cases = algorithms.flatMap((algorithm) => ["nar", "flat"].map((method) => [method, hashBytes(algorithm, "x")]));
  const derivation = ([outputHashMode, hash]) =>
    `(derivation { name = "n"; system = "s"; builder = "b"; outputHashMode = "${outputHashMode}"; outputHash = "${formatHash(hash, "sri")}"; }).outPath`;
  const [a, b, both, ...fixed] = await evaluate(`let a = builtins.toFile "a" "1"; b = builtins.toFile "b" "2"; in
    [ a b (builtins.toFile "both" (a + b)) ${cases.map(derivation).join(" ")} ]`);
  expect([textPath("both", sha256Hex(a + b), [a, b]), textPath("both", sha256Hex(a + b), [b, a])]).toEqual([
    both,
    both,
  ]);
  expect(cases.map(([method, hash]) => fixedOutputPath("n", method, hash))).toEqual(fixed);
  expect([`${a}/x/y`, a, "/nix/store", "/nix/store/short", "/etc"].map(storePathOf)).toEqual([
    a,
    a,
    undefined,
    undefined,
    undefined,
  ]);
});

test.each([
  ["", "must not be empty"],
  ["a".repeat(212), "no longer than 211"],
  ["..-x", "first dash-separated component"],
  ["gr\xc3\xbcn", "illegal character 'ü'"],
])("the name %j is refused", (name, message) => {
  expect(() => checkStoreName(name)).toThrow(message);
});
