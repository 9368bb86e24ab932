import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { fuzzSettings } from "../support/fuzz.ts";
import { hasNix } from "../support/sandbox.ts";
import { expression, floatText, jsonText, regexUse, sorting, stringLiteral, tokenSoup } from "./generators.ts";
import { expectSameAsNix } from "./support.ts";

describe.skipIf(!hasNix)("generated programs mean what they do in Nix", () => {
  test.each(Object.entries({ expression, stringLiteral, tokenSoup, regexUse, sorting, floatText, jsonText }))(
    "%s",
    async (_, generator) => {
      const results = await expectSameAsNix(fc.sample(generator, fuzzSettings(1500)));
      // Agreeing only on failures would show little.
      expect(results.filter((result) => !result.startsWith("fails")).length).toBeGreaterThan(results.length / 40);
    },
  );
});
