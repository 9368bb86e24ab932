import type { EvaluationOptions } from "../../flake/options.ts";
import { quoteWords } from "../../profiles/machines/shell-words.ts";

const withoutFlake = /^(home|os) (generations|rollback|expire|diff \d)/;
const withoutEvaluation = /^(inputs|lock|outdated|init)\b/;

/** What to type for the same result: `words`, and those of this run's flags that the command takes. */
export function commandLine(words: readonly string[], options: EvaluationOptions): string {
  const { flake, offline, overrides = [], builtin, impure, allowImportFromDerivation } = options;
  const command = words.join(" ");
  const reading = [
    ...(flake === undefined ? [] : ["--flake", flake]),
    ...(offline ? ["--offline"] : []),
    ...overrides.flatMap((override) => ["--override-input", ...override]),
  ];
  const switches = {
    "--builtin": builtin,
    "--impure": impure,
    "--allow-import-from-derivation": allowImportFromDerivation,
  };
  const evaluating = Object.entries(switches).flatMap(([flag, isOn]) => (isOn ? [flag] : []));
  const flags = withoutFlake.test(command)
    ? []
    : withoutEvaluation.test(command)
      ? reading
      : [...reading, ...evaluating];
  return quoteWords(["dendra", ...words, ...flags]);
}
