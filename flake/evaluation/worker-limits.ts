// How V8 is set up for evaluation. docs/performance.md says what each choice is worth.

import { setFlagsFromString } from "node:v8";
import type { ResourceLimits } from "node:worker_threads";

/** A third of what evaluation allocates survives. A larger nursery copies no less, and its pages must be faulted in. */
const semiSpaceMb = 32;

export const defaultHeapMb = 8192;

/** Stack and heap sizes for an evaluation worker. The flags reach only threads that start afterwards. */
export function workerLimits(heapMb: number): ResourceLimits {
  setFlagsFromString(`--min-semi-space-size=${semiSpaceMb}`);
  // Nearly all that reaches the old generation stays alive, so collecting it early frees nothing.
  setFlagsFromString(`--initial-old-space-size=${Math.min(1024, heapMb >> 2)}`);
  // The interpreter is deeply recursive, and inlining it into itself costs more to compile than it saves.
  setFlagsFromString("--max-inlined-bytecode-size-cumulative=150");
  return { stackSizeMb: 256, maxYoungGenerationSizeMb: semiSpaceMb * 3, maxOldGenerationSizeMb: heapMb };
}
