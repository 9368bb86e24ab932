import type { TaskContext } from "../flake/evaluation/task-context.ts";

/** Runs once for each evaluator of an inspecting session, before any file is imported. */
export function prepareEvaluator(_evaluator: TaskContext["evaluator"]): void {}
