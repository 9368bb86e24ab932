import fc from "fast-check";
import { expect, test } from "vitest";
import { NixError } from "../../lang/errors.ts";
import { compileRegex } from "../../lang/regex/regex.ts";
import { fuzzSettings, mutated } from "../support/fuzz.ts";
import { hasNix } from "../support/sandbox.ts";
import { answers, evaluate } from "./support.ts";

const program = `{ lib, pkgs ? import <nixpkgs> { }, ... }@args: # a comment
let inherit (lib) a "b"; f = x: y: -x * 2.5 / y; /* another */
in with pkgs; assert a != null -> !b; rec {
  p.\${a}."q r" = [ ./a/\${b}.nix /c (f 1 2) http://x.y/z ] ++ args.l or [ ];
  s = if args ? s.t then "a\${toString 1}\\n" else ''
    b ''\${c} \${a}
  '';
  u = { } // { v = 1 <= 2 || a |> f; };
}`;
const pieces = [..."{}[]()\"'$;:,.?@=/\\#*-<>\n\r\0é", "''", "${", "...", " or ", " in ", "let ", "rec ", "inherit "];

/** Work may fail, but only with an error of the language. */
function failsCleanly(work) {
  try {
    work();
  } catch (error) {
    expect(error).toBeInstanceOf(NixError);
  }
}

test.skipIf(!hasNix)("a damaged program is valid exactly when Nix finds it so", async () => {
  const programs = fc.sample(
    mutated(
      program,
      pieces.filter((piece) => piece !== "\0"),
    ),
    fuzzSettings(1500),
  );
  const { ours, theirs } = await answers(programs.map((text) => `let unused = (${text}\n); in 1`));
  expect(programs.filter((_, i) => (ours[i] === "1") !== (theirs[i] === "1")).slice(0, 5)).toEqual([]);
  expect(new Set(ours.map((answer) => answer === "1"))).toEqual(new Set([true, false]));
});

test("no program crashes the parser or the compiler", () => {
  const applied = (text) => `(${text}\n) { lib = { a = "a"; b = false; }; pkgs = { }; }`;
  fc.assert(
    fc.property(mutated(program, pieces), (text) => failsCleanly(() => evaluate(applied(text)))),
    fuzzSettings(3000),
  );
});

test("no regular expression crashes its parser or matcher", () => {
  const patterns = mutated("^([a-z]+|[[:digit:]]{1,3})\\.(x?)*[^]-]$", [..."()[]{}|*+?\\^$-:,.=9\xff"]);
  fc.assert(
    fc.property(patterns, (pattern) => failsCleanly(() => compileRegex(pattern).findAll("ab.x9"))),
    fuzzSettings(3000),
  );
});

test.each([
  ["(".repeat(100_000), /this expression is nested/],
  ['builtins.match "((a{999}){999}){999}" ""', /memory limit exceeded by regular expression/],
  ["builtins.genList toString 99999999999", /cannot create list of size/],
])("an absurd size is refused (%#)", (expression, message) => {
  expect(() => evaluate(expression)).toThrow(message);
});
