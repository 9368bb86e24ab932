// How V8 is set up for evaluation. docs/performance.md says what each choice is worth.

import { totalmem } from "node:os";
import { setFlagsFromString } from "node:v8";
import type { ResourceLimits } from "node:worker_threads";

/** A third of what evaluation allocates survives. A larger nursery copies no less, and its pages must be faulted in. */
const semiSpaceMb = 32;
const smallestHeapMb = 64;

function heapLimitMb(): number {
  const asked = Number(process.env.DENDRA_HEAP_MB);
  if (asked > 0) return Math.max(smallestHeapMb, Math.floor(asked));
  return Math.min(8192, Math.max(2048, Math.floor(totalmem() / 2 ** 21)));
}

/** Stack and heap sizes of an evaluation worker. The flags reach only threads that start afterwards. */
export function workerLimits(): ResourceLimits {
  const heapMb = heapLimitMb();
  setFlagsFromString(`--min-semi-space-size=${semiSpaceMb}`);
  // Nearly all that reaches the old generation stays alive, so collecting it early frees nothing.
  setFlagsFromString(`--initial-old-space-size=${Math.min(1024, heapMb >> 1)}`);
  return { stackSizeMb: 256, maxYoungGenerationSizeMb: semiSpaceMb * 3, maxOldGenerationSizeMb: heapMb };
}
