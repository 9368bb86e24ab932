import type { TaskCall, TaskFolder } from "./protocol.ts";

/** The functions of a `tasks.ts` as the main thread calls them: without the context, and asynchronous. */
export type TaskProxy<Tasks> = {
  [Name in keyof Tasks]: Tasks[Name] extends (context: never, ...args: infer Args) => infer Result
    ? (...args: Args) => Promise<Awaited<Result>>
    : never;
};

export function taskProxy<Tasks>(folder: TaskFolder, run: (call: TaskCall) => Promise<unknown>): TaskProxy<Tasks> {
  return new Proxy({} as TaskProxy<Tasks>, {
    // Without the exception for `then`, returning the proxy from an async function would run a task of that name.
    get: (_, task: string) => (task === "then" ? undefined : (args: unknown) => run({ folder, task, args })),
  });
}
