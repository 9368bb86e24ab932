// How V8 is set up for evaluation. It complains of a flag that it does not know, so each must suit the running Node.

import { setFlagsFromString } from "node:v8";
import type { ResourceLimits } from "node:worker_threads";
import type { Library } from "./plan.ts";

type Flag = [tuned: string, usual: string];

/** A third of what evaluation allocates survives. A nursery beyond this copies little less, and must be faulted in. */
const semiSpaceMb = (heapMb: number): number => Math.min(64, Math.ceil(heapMb / 32));

export const defaultHeapMb = 8192;

function flagsForHosts(heapMb: number): Flag[] {
  return [
    [`--min-semi-space-size=${semiSpaceMb(heapMb)}`, "--min-semi-space-size=0"],
    // Nearly all that reaches the old generation stays alive, so collecting it early frees nothing.
    [`--initial-old-space-size=${Math.min(1024, heapMb >> 2)}`, "--initial-old-space-size=0"],
    // The interpreter is deeply recursive, and inlining it into itself costs more to compile than it saves.
    ["--max-inlined-bytecode-size-cumulative=200", "--max-inlined-bytecode-size-cumulative=920"],
    // A few places allocate for all Nix code, so V8 can learn nothing from how long their objects live.
    ["--no-allocation-site-pretenuring", "--allocation-site-pretenuring"],
  ];
}

/** The built-in library is done before most optimised code would pay for itself. Only Node 20's V8 has this flag. */
const flagsForBriefWork: Flag[] = process.versions.v8.startsWith("11.")
  ? [["--interrupt-budget=1000000", "--interrupt-budget=67584"]]
  : [];

let tuning: { library: Library; flags: Flag[] } | undefined;

function restoreFlags(): void {
  for (const [, usual] of tuning?.flags ?? []) setFlagsFromString(usual);
}

/** All threads share the flags, so once the pinned library is in use, its flags stay. */
function tune(library: Library, heapMb: number): void {
  if (tuning?.library === library || tuning?.library === "pinned") return;
  // Compiled code is saved at exit, and is accepted at the next start only if the flags are the same again.
  if (tuning === undefined) process.prependOnceListener("exit", restoreFlags);
  restoreFlags();
  tuning = { library, flags: library === "pinned" ? flagsForHosts(heapMb) : flagsForBriefWork };
  for (const [tuned] of tuning.flags) setFlagsFromString(tuned);
}

/** Stack and heap sizes for an evaluation worker. The heap's flags reach only threads that start afterwards. */
export function workerLimits(library: Library, heapMb: number): ResourceLimits {
  tune(library, heapMb);
  return { stackSizeMb: 256, maxYoungGenerationSizeMb: semiSpaceMb(heapMb) * 3, maxOldGenerationSizeMb: heapMb };
}
