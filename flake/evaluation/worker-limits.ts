import type { ResourceLimits } from "node:worker_threads";

/** Stack and heap sizes of an evaluation worker. */
export function workerLimits(): ResourceLimits {
  return { stackSizeMb: 256, maxYoungGenerationSizeMb: 192, maxOldGenerationSizeMb: 4096 };
}
