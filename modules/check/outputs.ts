// The outputs that are neither hosts nor homes.
import type { Diagnostic } from "../../failsafe/error.ts";
import type { TaskContext } from "../../flake/evaluation/task-context.ts";
import { forceAttrs, select } from "../../lang/values/expect.ts";
import { flakeModulesOf, outputsOf } from "../assembly/flake-modules.ts";
import { showOptionPath } from "../option-path.ts";
import { rootCursor } from "../provenance/cursor.ts";
import { attempt, attrsAt, fieldAt, isUnknowable, optional } from "../provenance/probe.ts";
import type { CheckReport, Finding } from "../results.ts";
import { findingOfError, uncheckedOf } from "./findings.ts";
import { optionErrorFinding } from "./settings.ts";

/** `checks` is left to `nix flake check`: it often holds every host again, and tests that each make several. */
const derivationSets = ["packages", "devShells"];

/** Evaluates the sets of aspects, and the derivations for this machine's system. */
export function checkOutputs(context: TaskContext): Pick<CheckReport, "findings" | "unchecked"> {
  const outputs = optional(context, () => outputsOf(context));
  const failures: { path: string[]; error: Diagnostic }[] = [];
  const guarded = <Result>(path: string[], work: () => Result): Result | undefined => {
    const { value, error } = attempt(context, work);
    if (error) failures.push({ path, error });
    return value;
  };
  const namesAt = (...path: string[]): readonly string[] =>
    guarded(path, () => attrsAt(outputs, ...path)?.names()) ?? [];
  const instantiate = (...path: string[]): void =>
    guarded(path, () => {
      const value = fieldAt(outputs, ...path);
      if (value !== undefined) select(forceAttrs(value), "drvPath");
    });

  for (const output of namesAt().filter((name) => /.Modules$/.test(name))) namesAt(output);
  for (const className of namesAt("modules")) namesAt("modules", className);
  for (const output of derivationSets) {
    for (const name of namesAt(output, context.system)) instantiate(output, context.system, name);
  }
  if (optional(context, () => fieldAt(outputs, "formatter", context.system)) !== null)
    instantiate("formatter", context.system);

  const flake = flakeModulesOf(context);
  const describe = ({ path, error }: (typeof failures)[number]): Finding => {
    const root = flake && rootCursor(flake.configuration, { ownOnly: false, losers: false }, flake.roots());
    const finding = root ? optionErrorFinding(root, error, undefined) : findingOfError(error);
    return { ...finding, output: showOptionPath(path) };
  };
  return {
    findings: failures.filter(({ error }) => !isUnknowable(error)).map(describe),
    unchecked: uncheckedOf(
      "the other outputs",
      failures.map(({ error }) => error),
    ),
  };
}
