import { chmodSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { SkipCache } from "../../lang/syntax/skip-cache.ts";
import { hasNix, Sandbox } from "../support/sandbox.ts";
import { createEvaluator, diagnose, evaluate, expectSameAsNix } from "./support.ts";

test.skipIf(!hasNix)("files are read and copied as in Nix", async () => {
  const box = new Sandbox({
    "tree/default.nix": "{ here = ./.; at = __curPos.line; scoped = builtins.typeOf map; }",
    "tree/sub/run": "#!/bin/sh\n",
    "tree/sub/é": "accent",
    "tree/zero": "a\0b",
  });
  chmodSync(box.path("tree/sub/run"), 0o755);
  symlinkSync("tree/default.nix", box.path("link.nix"));
  symlinkSync("sub", box.path("tree/alias"));
  symlinkSync("nowhere", box.path("tree/dangling"));
  const results = await expectSameAsNix(
    [
      "[ (import (top + /tree)) (import (top + /link.nix)) (scopedImport { map = 1; } (top + /tree)) ]",
      "[ (readDir (top + /tree)) (readDir (top + /tree/alias)) (readFileType (top + /link.nix)) ]",
      '[ (readFile (top + "/tree/alias/é")) (hashFile "sha1" (top + /tree/zero)) ]',
      'map (name: pathExists "${toString top}/${name}") [ "tree/dangling" "tree/zero/" "tree/alias/." "none/a" ]',
      '[ "${top + /tree}" "${top + /link.nix}" (toJSON (top + /tree/sub/run)) ("" + (top + /tree/zero)) ]',
      'filterSource (path: type: type != "symlink" && baseNameOf path != "run") (top + /tree)',
      'path { path = top + /tree/alias; name = "named"; }',
      "path { path = top + /tree/zero; recursive = false; }",
      'findFile [ { path = top; } { prefix = "p"; path = top + /tree; } ] "p/sub"',
      "readFile (top + /tree/zero)",
      "readFile (top + /absent)",
      'path { path = top + /tree; sha256 = hashString "sha256" ""; }',
    ].map((expression) => `with builtins; let top = ${box.dir}; in ${expression}`),
  );
  expect(results.map((result) => result.startsWith("fails")).indexOf(true)).toBe(9);
});

describe("files as people save them", () => {
  const text = '# café\n{ a = "x\ny"; }';
  const load = (bytes) => {
    const box = new Sandbox({ "a.nix": bytes });
    const { evaluator, events } = createEvaluator();
    return [evaluate("import ./a.nix", box.dir, evaluator), ...events.map(({ message }) => message)];
  };

  test.each([
    ["CRLF", text.replaceAll("\n", "\r\n"), []],
    ["Latin-1", Buffer.from(text, "latin1"), []],
    ["a byte-order mark", `\ufeff${text}`, ["this file starts with a byte-order mark, which Nix itself rejects"]],
    ["UTF-16", Buffer.from(`\ufeff${text}`, "utf16le"), ["this file is saved as UTF-16, which Nix itself rejects"]],
  ])("%s", (_, bytes, warnings) => {
    expect(load(bytes)).toEqual(['{ a = "x\\ny"; }', ...warnings]);
  });

  test("CRLF in an indented string stays, as in Nix, with a warning", () => {
    expect(load("''a\r\n''")).toEqual([
      '"a\\r\\n"',
      "this string keeps the file's CRLF line endings, as it does in Nix",
    ]);
  });
});

describe("the cache of checked files", () => {
  const long = "a value long enough for the parser to skip it at first";
  const source = `let n = 1; in { a = { b = n; c = "${long}"; }; a.d = [ n "${long}" ]; }`;
  const expected = `{ a = { b = 1; c = "${long}"; d = [ 1 "${long}" ]; }; }`;

  function importWithCache(box) {
    const skipCache = new SkipCache(box.path("cache/syntax"));
    const value = evaluate("import ./a.nix", box.dir, createEvaluator({ skipCache }).evaluator);
    skipCache.save();
    return value;
  }

  test("spares the check, and changes no value", () => {
    const box = new Sandbox({ "a.nix": source });
    expect([importWithCache(box), importWithCache(box)]).toEqual([expected, expected]);
    const table = new SkipCache(box.path("cache/syntax")).obtain(Buffer.from(source), () => Int32Array.of());
    expect(table).toHaveLength(6);
  });

  test("does not hide a fault in an edited file", () => {
    const box = new Sandbox({ "a.nix": source });
    importWithCache(box);
    box.write({ "a.nix": source.replace("b = n", "b = m") });
    expect(diagnose(() => importWithCache(box)).message).toBe("undefined variable 'm'");
  });

  test("is rebuilt when damaged", () => {
    const box = new Sandbox({ "a.nix": source });
    importWithCache(box);
    const intact = readFileSync(box.path("cache/syntax"));
    writeFileSync(box.path("cache/syntax"), Buffer.from(intact).fill(7, intact.length - 4));
    expect(importWithCache(box)).toBe(expected);
    expect(readFileSync(box.path("cache/syntax"))).toEqual(intact);
  });
});
