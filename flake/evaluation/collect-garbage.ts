import { setTimeout as sleep } from "node:timers/promises";
import { getHeapStatistics, setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";

/** Below this, what earlier tasks evaluated is cheaper to keep than to collect or to evaluate again. */
const largeHeap = 256 * 2 ** 20;

export const isHeapLarge = (): boolean => getHeapStatistics().used_heap_size > largeHeap;

const optimisingMilliseconds = 100;
let collect: (() => void) | undefined;

/**
 * Call it just after letting go of an evaluation. Little is alive then, so it is quick. Left alone, V8 would collect in
 * the middle of the next one, find much alive, and let the heap grow to several times that.
 */
export async function collectGarbage(): Promise<void> {
  if (collect === undefined) {
    setFlagsFromString("--expose-gc");
    collect = runInNewContext("globalThis.gc") as (() => void) | undefined;
    setFlagsFromString("--no-expose-gc");
  }
  collect?.();
  if (!isHeapLarge()) return;
  // V8 holds on to a function, and so to all that it closes over, while it optimises it on another thread.
  await sleep(optimisingMilliseconds);
  collect?.();
}
