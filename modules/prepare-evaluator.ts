import type { TaskContext } from "../flake/evaluation/task-context.ts";
import { lazy } from "../lang/values/thunk.ts";
import { listedFolders, noteConfiguration, observeImport } from "./assembly/observe.ts";
import { observeConfigurations } from "./builtin/runtime.ts";
import { attrsAt } from "./provenance/probe.ts";

/** Runs once for each evaluator of an inspecting session, before any file is imported. */
export function prepareEvaluator(evaluator: TaskContext["evaluator"]): void {
  // Inspection catches thousands of errors, and only a debugging run prints a JavaScript stack.
  if (!process.env.DENDRA_DEBUG) Error.stackTraceLimit = 0;
  evaluator.hooks.wrapImport = observeImport;
  evaluator.hooks.onReadDir = (path) => listedFolders.add(path);
  observeConfigurations(evaluator, (configuration) =>
    noteConfiguration(
      configuration,
      lazy(() => attrsAt(configuration, "type", "functor", "payload") ?? null),
    ),
  );
}
