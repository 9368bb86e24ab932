export type Limiter = <Result>(work: () => Promise<Result>) => Promise<Result>;

/** Returns a function that runs at most `most` pieces of work at a time, in the order they were asked for. */
export function limitConcurrency(most: number): Limiter {
  const waiting: (() => void)[] = [];
  let running = 0;
  return async (work) => {
    if (running < most) running++;
    else await new Promise<void>((resume) => waiting.push(resume));
    try {
      return await work();
    } finally {
      const next = waiting.shift();
      if (next) next();
      else running--;
    }
  };
}
