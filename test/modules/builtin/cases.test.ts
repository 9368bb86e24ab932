import { basename, resolve } from "node:path";
import { expect, test } from "vitest";
import { caseFiles, failedCases } from "../../../conformance/library/cases.ts";
import { LibraryEvaluation } from "../../../conformance/library/evaluation.ts";

const files = caseFiles(resolve(import.meta.dirname, "../../.."));

test.each(files.map((file) => [basename(file), file]))("the built-in library gives the values in %s", (_, file) => {
  const { count, failures } = failedCases(new LibraryEvaluation(), file, "import <inputs>");
  expect(failures).toEqual([]);
  expect(count).toBeGreaterThan(30);
});
