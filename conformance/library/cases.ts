// The files `*.cases.nix` are functions from a flake's inputs to a list of `[ expression expected ]`. `npm test` runs
// them on the built-in library, and the conformance suite on the pinned ones, so the expected values are the real ones.
import { readdirSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { force, forceList, locate, pendingPosition, valuesEqual } from "../../lang/values/index.ts";
import type { LibraryEvaluation } from "./evaluation.ts";

export function caseFiles(project: string): string[] {
  const folder = join(project, "conformance/library");
  return readdirSync(folder)
    .filter((name) => name.endsWith(".cases.nix"))
    .map((name) => join(folder, name));
}

/** `inputs` is a Nix expression. */
export function failedCases(
  evaluation: LibraryEvaluation,
  file: string,
  inputs: string,
): { count: number; failures: string[] } {
  const cases = forceList(evaluation.evaluate(`import ./${basename(file)} (${inputs})`, dirname(file)));
  const failures = cases.flatMap((pair, index) => {
    const written = pendingPosition(pair);
    const [actual, expected] = forceList(pair);
    const place = `${basename(file)}:${locate(written || pendingPosition(actual))?.line ?? `case ${index + 1}`}`;
    const { json, error } = evaluation.answer(() => valuesEqual(force(actual), force(expected)));
    return json === "true" ? [] : [`${place}: ${error?.message ?? `gave ${evaluation.answer(() => actual).json}`}`];
  });
  return { count: cases.length, failures };
}
