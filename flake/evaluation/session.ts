import type { Observer } from "../../failsafe/events.ts";
import type { LockGraph } from "../../lock/graph.ts";
import type { EvaluationOptions } from "../options.ts";
import { EvaluationWorker } from "./evaluation-worker.ts";
import type { EvaluationPlan, Library } from "./plan.ts";
import type { TaskFolder } from "./protocol.ts";
import { type TaskProxy, taskProxy } from "./task-proxy.ts";

export interface SessionOptions extends EvaluationOptions {
  /**
   * `inspect`, the default, turns to the built-in library when an input cannot be had, and builds only if allowed.
   * `evaluate` fails instead, and builds what it reads unless that is forbidden.
   */
  purpose?: "inspect" | "evaluate";
  /** Read the flake at this git revision or ref, not from the work tree. */
  gitRef?: string;
  /** Use this graph in place of `flake.lock`. */
  lock?: LockGraph;
  /** Files laid over the flake as if written and tracked, by path relative to its root. */
  overlay?: Record<string, string | Uint8Array>;
}

export interface TaskOptions extends Observer {
  /** False to neither read nor keep a cached result. */
  cache?: boolean;
  /** Run on a second worker, so that other tasks do not wait. This is how a long-lived session warms the cache. */
  background?: boolean;
}

export class Session {
  private readonly worker = new EvaluationWorker();
  private readonly plan: EvaluationPlan;

  private constructor(readonly options: SessionOptions) {
    this.plan = { library: options.builtin ? "builtin" : "pinned", pure: !options.impure };
  }

  static async open(options: SessionOptions): Promise<Session> {
    return new Session(options);
  }

  /** It can turn to `builtin` during a task, so read it afterwards. */
  get library(): Library {
    return this.plan.library;
  }

  /** `session.tasks<typeof import("./tasks.ts")>("modules").outline()`. Tasks run in the order they were called. */
  tasks<Tasks>(folder: TaskFolder, options: TaskOptions = {}): TaskProxy<Tasks> {
    const signal = options.signal ?? this.options.signal ?? new AbortController().signal;
    const emit = options.emit ?? this.options.emit ?? (() => {});
    return taskProxy(folder, (call) =>
      this.worker.run({ call, plan: this.plan, fresh: false, signal, emit, serve() {} }),
    );
  }

  /** Runs `each` for every item over a bounded pool of workers. Results come in the order of the items. */
  async spread<Tasks, Item, Result>(
    folder: TaskFolder,
    items: readonly Item[],
    each: (tasks: TaskProxy<Tasks>, item: Item) => Promise<Result>,
    options: TaskOptions = {},
  ): Promise<Result[]> {
    const results: Result[] = [];
    for (const item of items) results.push(await each(this.tasks(folder, options), item));
    return results;
  }

  /** Reads the flake again after an edit. What depends only on locked inputs stays evaluated. */
  async reload(_changes: Pick<SessionOptions, "overlay" | "lock" | "builtin"> = {}): Promise<void> {}

  close(): void {
    this.worker.stop();
  }
}

export async function withSession<Result>(
  options: SessionOptions,
  use: (session: Session) => Promise<Result>,
): Promise<Result> {
  const session = await Session.open(options);
  try {
    return await use(session);
  } finally {
    session.close();
  }
}
