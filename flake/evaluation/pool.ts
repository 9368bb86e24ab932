import { availableParallelism } from "node:os";
import { Lane } from "./lane.ts";
import { memoryLimit } from "./memory-watch.ts";

/** What a worker holds while it evaluates a large host, with room to spare. */
const megabytesPerWorker = 1024;
/** Work that is over sooner does not repay the start of another thread. */
const patienceMilliseconds = 250;

function poolSize(): number {
  return Math.max(1, Math.min(availableParallelism(), Math.floor(memoryLimit() / megabytesPerWorker)));
}

/** Runs `each` for every item on `first`, and on as many more lanes as the machine has cores and memory for. */
export async function overPool<Item, Result>(
  first: Lane,
  items: readonly Item[],
  each: (lane: Lane, item: Item) => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = new Array(items.length);
  const helpers: Lane[] = [];
  let next = 0;
  let unfinished = items.length;
  let timer: NodeJS.Timeout | undefined;
  try {
    return await new Promise((resolve, reject) => {
      const drain = async (lane: Lane): Promise<void> => {
        while (next < items.length) {
          const index = next++;
          results[index] = await each(lane, items[index]);
          unfinished--;
        }
        if (lane !== first) lane.stop();
        if (unfinished === 0) resolve(results);
      };
      timer = setTimeout(() => {
        helpers.push(...Array.from({ length: Math.min(poolSize() - 1, items.length - next) }, () => new Lane()));
        for (const helper of helpers) drain(helper).catch(reject);
      }, patienceMilliseconds);
      drain(first).catch(reject);
    });
  } finally {
    next = items.length;
    clearTimeout(timer);
    for (const helper of helpers) helper.stop();
  }
}
