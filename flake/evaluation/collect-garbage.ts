import { setTimeout as sleep } from "node:timers/promises";
import { getHeapStatistics, setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import type { Recycler } from "../../lang/reuse/recycler.ts";

const megabyte = 2 ** 20;
/** Below this, what earlier tasks evaluated is cheaper to keep than to collect or to evaluate again. */
const largeHeap = 256 * megabyte;
/** Room for the package set of a desktop, or for those of a few servers. */
const mostRecycled = 512 * megabyte;
const optimisingMilliseconds = 100;

const heapSize = (): number => getHeapStatistics().used_heap_size;
let survivors = 0;
let fullCollection: (() => void) | undefined;

export const hasHeapGrown = (): boolean => heapSize() - survivors > largeHeap;

function collect(): void {
  if (fullCollection === undefined) {
    setFlagsFromString("--expose-gc");
    fullCollection = runInNewContext("globalThis.gc") as (() => void) | undefined;
    setFlagsFromString("--no-expose-gc");
  }
  fullCollection?.();
  survivors = heapSize();
}

/**
 * Call it just after letting go of an evaluation. Little is alive then, so it is quick. Left alone, V8 would collect in
 * the middle of the next one, find much alive, and let the heap grow to several times that.
 */
export async function collectGarbage(recycler: Recycler): Promise<void> {
  const before = heapSize();
  collect();
  if (before - survivors < largeHeap / 2) {
    // V8 holds on to a function, and so to all that it closes over, while it optimises it on another thread.
    await sleep(optimisingMilliseconds);
    collect();
  }
  if (survivors > mostRecycled && !recycler.isEmpty) {
    recycler.clear();
    collect();
  }
}
