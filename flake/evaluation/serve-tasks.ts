// The worker's main loop.
import { join } from "node:path";
import { parentPort, workerData } from "node:worker_threads";
import { toDiagnostic } from "../../failsafe/error.ts";
import { cacheFolder } from "../../failsafe/folders.ts";
import type { Evaluator } from "../../lang/evaluator.ts";
import { SkipCache } from "../../lang/syntax/skip-cache.ts";
import { blockingServices, type CallLine } from "./blocking-call.ts";
import { collectGarbage, hasHeapGrown } from "./collect-garbage.ts";
import type { EvaluationPlan } from "./plan.ts";
import type { TaskFolder, TaskRequest, WorkerMessage } from "./protocol.ts";
import type { Services } from "./services.ts";
import type { TaskContext } from "./task-context.ts";
import { type Surroundings, Workspace } from "./workspace.ts";

type Task = (context: TaskContext, args: unknown) => unknown;

/** What lies in folders above this one. */
export interface WorkerHooks extends Pick<Surroundings, "createLibrary"> {
  tasks: Record<TaskFolder, object>;
  /** Runs for each evaluator of an inspecting session, before any file is imported. */
  prepareInspection(evaluator: Evaluator): void;
  /** Drops whatever higher folders hold of a flake's outputs, since those keep every evaluated host alive. */
  forgetOutputs(): void;
  /** Runs after the first task of each name, which has run code that none did before. */
  afterNewTask(): void;
}

export function serveTasks({
  tasks,
  createLibrary,
  prepareInspection,
  forgetOutputs,
  afterNewTask,
}: WorkerHooks): void {
  const send = (message: WorkerMessage): void => parentPort?.postMessage(message);
  const surroundings: Surroundings = {
    services: blockingServices<Services>(workerData as CallLine, (call) => send({ type: "call", ...call })),
    emit: (event) => send({ type: "event", event }),
    createLibrary,
    skipCache: new SkipCache(join(cacheFolder(), "syntax")),
  };
  const performed = new Set<Task>();
  let workspace: Workspace | undefined;

  function adopt(plan: EvaluationPlan): void {
    forgetOutputs();
    if (workspace?.canServe(plan)) {
      workspace.replan(plan);
      return;
    }
    workspace = new Workspace(plan, surroundings);
    if (plan.settings.purpose === "inspect") prepareInspection(workspace.evaluator);
  }

  async function makeRoom(current: Workspace): Promise<void> {
    const hasGrown = hasHeapGrown();
    if (!hasGrown && !current.recycler.isInUse) return;
    forgetOutputs();
    current.release();
    if (hasGrown) await collectGarbage(current.recycler);
  }

  async function perform({ plan, folder, task, args, independent }: TaskRequest): Promise<void> {
    if (plan) adopt(plan);
    const run = (tasks[folder] as Record<string, Task | undefined>)[task];
    if (!workspace || !run) throw new Error(`${folder}/tasks.ts has no task '${task}'`);
    if (plan || independent) await makeRoom(workspace);
    const { context, unplanned } = workspace;
    unplanned.task = false;
    let value: unknown;
    try {
      value = await run(context, args);
    } finally {
      // The main thread may end this one as soon as it has the answer.
      surroundings.skipCache.save();
      if (performed.size < performed.add(run).size) afterNewTask();
    }
    send({ type: "result", value, cacheable: !unplanned.task && !unplanned.plan });
  }

  parentPort?.on("message", (request: TaskRequest) => {
    perform(request).catch((error) =>
      send({ type: "failure", error: workspace?.diagnose(error) ?? toDiagnostic(error) }),
    );
  });
}
