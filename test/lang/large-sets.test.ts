import { expect, test } from "vitest";
import { hasNix } from "../support/sandbox.ts";
import { evaluate, expectSameAsNix } from "./support.ts";

// These sets are large enough to become views.
const written = `{ ${Array.from({ length: 300 }, (_, i) => `w${i} = ${i} + 0;`).join(" ")} f = x: x; n = null; }`;
const prelude = `with builtins; let
  range = from: count: listToAttrs (genList (i: { name = "k\${toString (from + i)}"; value = from + i; }) count);
  big = range 0 2000;
  written = ${written};
  stacked = foldl' (set: i: set // range (i * 20) 30) written (genList (i: i) 120);
  mapped = mapAttrs (name: value: if value == 7 then throw "lazy" else [ name value ]) (big // { k5 = null; });
  in `;

const rows = [
  [
    "[ stacked.k2409 stacked.w299 stacked.n (stacked ? k2410) (length (attrNames stacked)) ]",
    "[ 2409 299 null false 2712 ]",
  ],
  [
    "[ mapped.k5 (mapped ? k7) (mapped.absent or 0) (length (attrValues mapped)) mapped.k6 ]",
    '[ [ "k5" null ] true 0 2000 [ "k6" 6 ] ]',
  ],
  ["(big // { k1 = null; }).k1", "null"],
  ["intersectAttrs { k1 = 0; w1 = 0; z = 0; } (written // mapped)", '{ k1 = [ "k1" 1 ]; w1 = 1; }'],
  ["intersectAttrs (written // big) { k1 = 0; z = 0; }", "{ k1 = 0; }"],
  ['attrNames (removeAttrs (written // big) (attrNames big ++ attrNames (removeAttrs written [ "f" ])))', '[ "f" ]'],
  ["({ k3, w4, z ? 5, ... }: k3 + w4 + z) stacked", "12"],
  ["with stacked; k9 + w1", "10"],
  [
    "[ (written // big == big // written) (stacked == { }) (written // { f = x: x; } == written) ]",
    "[ true false false ]",
  ],
  [
    'map (set: (unsafeGetAttrPos "w0" set).line or null) [ (big // written) (mapAttrs (_: x: x) stacked) ]',
    "[ 4 null ]",
  ],
];

test.each(rows.slice(0, -1))("%s", (expression, expected) => {
  expect(evaluate(prelude + expression)).toBe(expected);
});

test.skipIf(!hasNix)("Nix agrees", async () => {
  expect(await expectSameAsNix(rows.map(([expression]) => prelude + expression))).toEqual(
    rows.map(([, value]) => value),
  );
});
