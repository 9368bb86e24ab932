// How V8 is set up for evaluation.

import { setFlagsFromString } from "node:v8";
import type { ResourceLimits } from "node:worker_threads";

/** A third of what evaluation allocates survives. A larger nursery copies no less, and its pages must be faulted in. */
const semiSpaceMb = 32;

export const defaultHeapMb = 8192;

function flagsFor(heapMb: number): [flag: string, value: number, usual: number][] {
  return [
    ["min-semi-space-size", semiSpaceMb, 0],
    // Nearly all that reaches the old generation stays alive, so collecting it early frees nothing.
    ["initial-old-space-size", Math.min(1024, heapMb >> 2), 0],
    // The interpreter is deeply recursive, and inlining it into itself costs more to compile than it saves.
    ["max-inlined-bytecode-size-cumulative", 150, 920],
  ];
}

let areFlagsSet = false;

/** Stack and heap sizes for an evaluation worker. The flags reach only threads that start afterwards. */
export function workerLimits(heapMb: number): ResourceLimits {
  if (!areFlagsSet) {
    areFlagsSet = true;
    const flags = flagsFor(heapMb);
    for (const [flag, value] of flags) setFlagsFromString(`--${flag}=${value}`);
    // Compiled code is saved at exit, and is accepted at the next start only if the flags are the same again.
    process.prependOnceListener("exit", () => {
      for (const [flag, , usual] of flags) setFlagsFromString(`--${flag}=${usual}`);
    });
  }
  return { stackSizeMb: 256, maxYoungGenerationSizeMb: semiSpaceMb * 3, maxOldGenerationSizeMb: heapMb };
}
