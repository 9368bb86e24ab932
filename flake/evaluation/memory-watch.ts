// V8 aborts the whole process when a worker overshoots its heap limit by more than a few megabytes, and one collection
// of a large young generation does that. So the main thread steps in earlier. It watches the memory of the process,
// which is more than any one heap, and stops workers until that is within the limit again.
import { totalmem } from "node:os";
import { DendraError } from "../../failsafe/error.ts";
import { defaultHeapMb } from "./worker-limits.ts";

export interface Watched {
  readonly busy: boolean;
  /** Resolves once the memory is free. */
  stop(reason: Error): Promise<void>;
}

/** Ends a job to make room for an older one. It can run again when `whenQuiet` resolves. */
export class Crowded extends Error {}

const megabyte = 2 ** 20;
const checkMilliseconds = 50;
/** Oldest first. */
const workers = new Set<Watched>();
const waiting: (() => void)[] = [];
let timer: NodeJS.Timeout | undefined;

/** In MiB, for all workers together. */
export function memoryLimit(): number {
  const chosen = Number(process.env.DENDRA_HEAP_MB);
  if (chosen > 0) return chosen;
  const available = Math.min(totalmem(), process.constrainedMemory() || Infinity) / megabyte;
  return Math.floor(Math.min(available * 0.9, defaultHeapMb));
}

function outOfMemory(): DendraError {
  return new DendraError("out-of-memory", `evaluation needs more than its ${memoryLimit()} MiB of memory`, {
    hint: "Look for a list or a recursion that grows without end, or raise the limit with DENDRA_HEAP_MB.",
  });
}

export function describeCrash(error: Error): Error {
  return (error as NodeJS.ErrnoException).code === "ERR_WORKER_OUT_OF_MEMORY" ? outOfMemory() : error;
}

const busyWorkers = (): Watched[] => [...workers].filter((worker) => worker.busy);

async function check(): Promise<void> {
  const busy = busyWorkers();
  if (busy.length > 0 && process.memoryUsage.rss() > memoryLimit() * megabyte) {
    const victim = [...workers].find((worker) => !worker.busy) ?? busy[busy.length - 1];
    await victim.stop(workers.size > 1 ? new Crowded() : outOfMemory());
  }
  timer = undefined;
  if (busyWorkers().length > 0) watch();
  else for (const wake of waiting.splice(0)) wake();
}

/** Watches for as long as any worker is busy. */
export function watch(): void {
  timer ??= setTimeout(check, checkMilliseconds).unref();
  if (waiting.length > 0) timer.ref();
}

export function enrol(worker: Watched): void {
  workers.add(worker);
}

export function dismiss(worker: Watched): void {
  workers.delete(worker);
}

export function whenQuiet(): Promise<void> {
  return new Promise((resolve) => {
    waiting.push(resolve);
    watch();
  });
}
