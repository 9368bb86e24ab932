// How V8 is set up for evaluation. Only flags that every supported Node knows may appear here.

import { setFlagsFromString } from "node:v8";
import type { ResourceLimits } from "node:worker_threads";

/** A third of what evaluation allocates survives. A larger nursery copies no less, and its pages must be faulted in. */
const semiSpaceMb = 32;

export const defaultHeapMb = 8192;

function flagsFor(heapMb: number): [tuned: string, usual: string][] {
  return [
    [`--min-semi-space-size=${semiSpaceMb}`, "--min-semi-space-size=0"],
    // Nearly all that reaches the old generation stays alive, so collecting it early frees nothing.
    [`--initial-old-space-size=${Math.min(1024, heapMb >> 2)}`, "--initial-old-space-size=0"],
    // The interpreter is deeply recursive, and inlining it into itself costs more to compile than it saves.
    ["--max-inlined-bytecode-size-cumulative=200", "--max-inlined-bytecode-size-cumulative=920"],
    // A few places allocate for all Nix code, so V8 can learn nothing from how long their objects live.
    ["--no-allocation-site-pretenuring", "--allocation-site-pretenuring"],
  ];
}

let areFlagsSet = false;

/** Stack and heap sizes for an evaluation worker. The flags reach only threads that start afterwards. */
export function workerLimits(heapMb: number): ResourceLimits {
  if (!areFlagsSet) {
    areFlagsSet = true;
    const flags = flagsFor(heapMb);
    for (const [tuned] of flags) setFlagsFromString(tuned);
    // Compiled code is saved at exit, and is accepted at the next start only if the flags are the same again.
    process.prependOnceListener("exit", () => {
      for (const [, usual] of flags) setFlagsFromString(usual);
    });
  }
  return { stackSizeMb: 256, maxYoungGenerationSizeMb: semiSpaceMb * 3, maxOldGenerationSizeMb: heapMb };
}
