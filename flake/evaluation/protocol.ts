import type { Diagnostic } from "../../failsafe/error.ts";
import type { EngineEvent } from "../../failsafe/events.ts";
import type { Call } from "./blocking-call.ts";
import type { EvaluationPlan } from "./plan.ts";

/** The folders whose `tasks.ts` a worker can run. */
export type TaskFolder = "flake/evaluation" | "modules" | "profiles" | "templates";

export interface TaskCall {
  folder: TaskFolder;
  task: string;
  args: unknown;
}

export interface TaskRequest extends TaskCall {
  /** Present when it differs from the plan of the previous request. */
  plan?: EvaluationPlan;
  /** What earlier tasks evaluated is of no use to this one, so the worker may let go of it. */
  independent: boolean;
}

export interface TaskResult {
  value: unknown;
  /** False if it rests on anything but the plan. */
  cacheable: boolean;
}

export type WorkerMessage =
  | ({ type: "result" } & TaskResult)
  | { type: "failure"; error: Diagnostic }
  | { type: "event"; event: EngineEvent }
  | ({ type: "call" } & Call);
