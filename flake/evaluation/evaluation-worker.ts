import { Worker } from "node:worker_threads";
import { DendraError } from "../../failsafe/error.ts";
import type { EngineEvent } from "../../failsafe/events.ts";
import { type Call, openCallLine } from "./blocking-call.ts";
import { describeCrash, dismiss, enrol, memoryLimit, watch } from "./memory-watch.ts";
import type { EvaluationPlan, Library } from "./plan.ts";
import type { TaskCall, TaskRequest, TaskResult, WorkerMessage } from "./protocol.ts";
import { workerEntry } from "./worker-entry.ts";
import { workerLimits } from "./worker-limits.ts";

export interface Job {
  call: TaskCall;
  plan: EvaluationPlan;
  independent: boolean;
  signal: AbortSignal;
  emit(event: EngineEvent): void;
  /** Answers a blocking call from the worker. */
  serve(call: Call): unknown;
}

interface RunningJob extends Job {
  resolve(result: TaskResult): void;
  reject(error: unknown): void;
}

export const interrupted = (): DendraError => new DendraError("interrupted", "interrupted");

/** One evaluation thread, as the main thread sees it. It runs one job at a time; cancelling a job ends the thread. */
export class EvaluationWorker {
  alive = true;
  private readonly calls = openCallLine();
  private readonly thread: Worker;
  private job: RunningJob | undefined;
  private plan: EvaluationPlan | undefined;

  constructor(readonly library: Library) {
    const { line } = this.calls;
    this.thread = new Worker(workerEntry, {
      argv: process.argv.slice(2),
      workerData: line,
      transferList: [line.port],
      resourceLimits: workerLimits(library, memoryLimit()),
    });
    this.thread.on("message", (message: WorkerMessage) => this.receive(message));
    this.thread.on("error", (error) => this.stop(describeCrash(error)));
    this.thread.on("exit", () => this.stop(new Error("the evaluation thread ended unexpectedly")));
    this.thread.unref();
    enrol(this);
  }

  get busy(): boolean {
    return this.job !== undefined;
  }

  async run(job: Job): Promise<TaskResult> {
    if (job.signal.aborted) throw interrupted();
    const cancel = (): void => void this.stop();
    job.signal.addEventListener("abort", cancel);
    this.thread.ref();
    try {
      return await new Promise<TaskResult>((resolve, reject) => {
        this.job = { ...job, resolve, reject };
        const plan = job.plan === this.plan ? undefined : job.plan;
        this.thread.postMessage({ ...job.call, plan, independent: job.independent } satisfies TaskRequest);
        this.plan = job.plan;
        watch();
      });
    } finally {
      this.job = undefined;
      this.thread.unref();
      job.signal.removeEventListener("abort", cancel);
    }
  }

  /** Ends the thread, and fails its job with `reason`. */
  async stop(reason: Error = interrupted()): Promise<void> {
    this.alive = false;
    this.job?.reject(reason);
    await this.thread.terminate();
    dismiss(this);
  }

  private receive(message: WorkerMessage): void {
    const { job } = this;
    if (!job) return;
    if (message.type === "result") job.resolve(message);
    else if (message.type === "failure") job.reject(DendraError.from(message.error));
    else if (message.type === "event") job.emit(message.event);
    else void this.calls.answer(() => job.serve(message));
  }
}
