import { setTimeout as sleep } from "node:timers/promises";
import type { Job } from "../job.ts";
import { TransientError } from "./failure.ts";

const firstDelaySeconds = 0.25;

/** Repeats `attempt` after a transient failure, `download-attempts` times in all, waiting longer each time. */
export async function withRetries<Result>(job: Job, attempt: () => Promise<Result>): Promise<Result> {
  const attempts = job.settings.integer("download-attempts", 5);
  for (let made = 1; ; made++) {
    try {
      return await attempt();
    } catch (error) {
      job.signal?.throwIfAborted();
      if (!(error instanceof TransientError) || made >= attempts) throw error;
      const backOff = firstDelaySeconds * 2 ** (made - 1 + Math.random() / 2);
      const seconds = Math.max(error.waitSeconds ?? 0, backOff);
      job.emit?.({ type: "warning", message: `${error.message}; trying again in ${seconds.toFixed(1)} s` });
      await sleep(seconds * 1000, undefined, { signal: job.signal });
    }
  }
}
