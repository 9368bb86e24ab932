import type { EngineEvent } from "../../failsafe/events.ts";
import { EvaluationWorker, interrupted, type Job } from "./evaluation-worker.ts";
import { MessageLog } from "./message-log.ts";
import type { EvaluationPlan, Library } from "./plan.ts";
import type { TaskResult } from "./protocol.ts";

/** A thread never frees attribute names or the text of files, so one that has seen this many edits is replaced. */
const mostPlansPerWorker = 250;

/** A queue of jobs in front of a worker, which is started when it is needed and again after it was stopped. */
export class Lane {
  private worker: EvaluationWorker | undefined;
  private queue: Promise<unknown> = Promise.resolve();
  private plan: EvaluationPlan | undefined;
  private plans = 0;
  private log = new MessageLog();
  private earlierMessages = new Set<string>();

  start(library: Library): EvaluationWorker {
    if (this.worker?.alive && this.worker.library === library) return this.worker;
    this.stop();
    this.plan = undefined;
    this.plans = 0;
    this.log = new MessageLog();
    this.earlierMessages = new Set();
    this.worker = new EvaluationWorker(library);
    return this.worker;
  }

  stop(): void {
    void this.worker?.stop();
  }

  /** Fails the running job with `reason`, unless the lane has gone on to another plan. */
  abandon(plan: EvaluationPlan, reason: Error): void {
    if (plan === this.plan) void this.worker?.stop(reason);
  }

  /** Runs `work` after all that was queued before. A signal ends the wait at once, and disturbs nobody else. */
  inTurn<Result>(signal: AbortSignal, work: () => Promise<Result>): Promise<Result> {
    return new Promise((resolve, reject) => {
      const cancel = (): void => reject(interrupted());
      signal.addEventListener("abort", cancel);
      this.queue = this.queue
        .then(() => (signal.aborted ? cancel() : work().then(resolve, reject)))
        .finally(() => signal.removeEventListener("abort", cancel));
    });
  }

  /**
   * A value warns only the first time it is forced, so a result comes with every message since the flake was read.
   * Values kept across a reload have warned before that; until each such message has come again, one may be missing.
   */
  async run(job: Job, shown: MessageLog): Promise<TaskResult & { messages: EngineEvent[] }> {
    if (job.signal.aborted) throw interrupted();
    const worker = this.workerFor(job.plan);
    const { log, earlierMessages } = this;
    const emit = (event: EngineEvent): void => {
      if (event.type === "progress" || event.type === "finished" || log.add(event, shown)) job.emit(event);
    };
    const { value, cacheable } = await worker.run({ ...job, emit });
    const isComplete = !log.overflowed && [...earlierMessages].every((key) => log.has(key));
    return { value, cacheable: cacheable && isComplete, messages: log.messages };
  }

  private workerFor(plan: EvaluationPlan): EvaluationWorker {
    if (plan !== this.plan && this.plans >= mostPlansPerWorker) this.stop();
    const worker = this.start(plan.settings.library);
    if (plan === this.plan) return worker;
    for (const key of this.log.keys()) this.earlierMessages.add(key);
    this.log = new MessageLog();
    this.plan = plan;
    this.plans++;
    return worker;
  }
}
