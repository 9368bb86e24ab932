import { getHeapStatistics, setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";

/** Below this, what earlier tasks evaluated is cheaper to keep than to collect or to evaluate again. */
const largeHeap = 256 * 2 ** 20;

export const isHeapLarge = (): boolean => getHeapStatistics().used_heap_size > largeHeap;

let collect: (() => void) | undefined;

/**
 * Call it just after letting go of an evaluation. Little is alive then, so it is quick. Left alone, V8 would collect in
 * the middle of the next one, find much alive, and let the heap grow to several times that.
 */
export function collectGarbage(): void {
  if (collect === undefined) {
    setFlagsFromString("--expose-gc");
    collect = runInNewContext("globalThis.gc") as (() => void) | undefined;
    setFlagsFromString("--no-expose-gc");
  }
  collect?.();
}
