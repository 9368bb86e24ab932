// A session is a flake opened for evaluation, as the main thread sees it. Tasks run in a worker thread, which has the
// deep stack that Nix code needs and can be stopped at any moment. A cached result starts no worker.
import { setMaxListeners } from "node:events";
import { toDiagnostic } from "../../failsafe/error.ts";
import type { EngineEvent, Observer } from "../../failsafe/events.ts";
import { isUnavailable, summariseUnavailable } from "../../fetch/unavailable.ts";
import type { LockGraph } from "../../lock/graph.ts";
import { sameLock } from "../../lock/serialise.ts";
import type { EvaluationOptions } from "../options.ts";
import type { Call } from "./blocking-call.ts";
import { Lane } from "./lane.ts";
import { Crowded, whenQuiet } from "./memory-watch.ts";
import { MessageLog } from "./message-log.ts";
import type { Library } from "./plan.ts";
import { overPool } from "./pool.ts";
import type { TaskCall, TaskFolder } from "./protocol.ts";
import { Reading } from "./reading.ts";
import { ResultCache, resultKey } from "./result-cache.ts";
import { Services } from "./services.ts";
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
  /** For a loose expression or file. */
  withoutFlake?: boolean;
  /** Entries that come before `NIX_PATH`, as `-I` gives them. */
  searchPath?: string[];
}

export interface TaskOptions extends Observer {
  /** False to neither read nor keep a cached result. */
  cache?: boolean;
  /** Run on a second worker, so that other tasks do not wait. This is how a long-lived session warms the cache. */
  background?: boolean;
}

/** Ends a job whose input cannot be had, so that it starts over on the built-in library. */
class InputUnavailable extends Error {}

export class Session {
  private readonly cache = new ResultCache();
  private readonly lanes = { foreground: new Lane(), background: new Lane() };
  private readonly closing = new AbortController();
  private readonly signal: AbortSignal;
  private readonly services: Record<Library, Services>;
  private reading: Promise<Reading>;
  private current: Reading | undefined;
  /** Why the built-in library is in use, though it was not asked for. */
  private fallbackReason: string | undefined;

  private constructor(public options: SessionOptions) {
    this.signal = options.signal ? AbortSignal.any([options.signal, this.closing.signal]) : this.closing.signal;
    // Every waiting task listens to it.
    setMaxListeners(0, this.signal);
    const shared = { ...options, signal: this.signal };
    this.services = { pinned: new Services(shared), builtin: new Services({ ...shared, offline: true }) };
    const { evalCache, impure, withoutFlake, overlay } = options;
    if (evalCache === false || impure || withoutFlake || overlay || this.cache.isEmpty)
      this.lanes.foreground.start(this.library);
    this.reading = this.read();
  }

  static async open(options: SessionOptions): Promise<Session> {
    const session = new Session(options);
    try {
      await session.reading;
      return session;
    } catch (error) {
      session.close();
      throw error;
    }
  }

  /** It can turn to `builtin` during a task, so read it afterwards. */
  get library(): Library {
    return this.options.builtin || this.fallbackReason !== undefined ? "builtin" : "pinned";
  }

  /** `session.tasks<typeof import("./tasks.ts")>("modules").outline()`. Tasks run in the order they were called. */
  tasks<Tasks>(folder: TaskFolder, options: TaskOptions = {}): TaskProxy<Tasks> {
    const lane = options.background ? this.lanes.background : this.lanes.foreground;
    return taskProxy(folder, (call) => this.run(lane, call, options, false));
  }

  /** Runs `each` for every item over a bounded pool of workers. Results come in the order of the items. */
  async spread<Tasks, Item, Result>(
    folder: TaskFolder,
    items: readonly Item[],
    each: (tasks: TaskProxy<Tasks>, item: Item) => Promise<Result>,
    options: TaskOptions = {},
  ): Promise<Result[]> {
    const { library, lanes } = this;
    const results = await overPool(options.background ? lanes.background : lanes.foreground, items, (lane, item) =>
      each(
        taskProxy(folder, (call) => this.run(lane, call, options, true)),
        item,
      ),
    );
    return this.library === library ? results : this.spread(folder, items, each, options);
  }

  /**
   * Reads the flake again after an edit. What depends only on locked inputs stays evaluated. After a fall back to the
   * built-in library, the pinned one is tried again if the lock changed or `builtin` is given.
   */
  async reload(changes: Pick<SessionOptions, "overlay" | "lock" | "builtin"> = {}): Promise<void> {
    this.options = { ...this.options, ...changes };
    await this.reread(async () => {
      const before = this.current?.plan.flake?.lock;
      if ("builtin" in changes) this.fallbackReason = undefined;
      const reading = await this.read();
      const after = reading.plan.flake?.lock;
      if (this.fallbackReason === undefined || !before || !after || sameLock(before, after)) return reading;
      this.fallbackReason = undefined;
      return this.read();
    });
  }

  close(): void {
    this.closing.abort();
    for (const lane of Object.values(this.lanes)) lane.stop();
    for (const services of Object.values(this.services)) services.close().catch(() => {});
  }

  /** Readings are made one after another, so the last one asked for is the one that stands. */
  private reread(read: () => Promise<Reading>): Promise<Reading> {
    this.reading = this.reading.then(read, read);
    return this.reading;
  }

  private get mayFallBack(): boolean {
    return this.options.purpose !== "evaluate" && this.library === "pinned";
  }

  private async read(): Promise<Reading> {
    const { library } = this;
    try {
      const reading = await Reading.of({ ...this.options, signal: this.signal, builtin: library === "builtin" });
      if (library === "builtin" && this.current?.plan.settings.library !== library) this.announceBuiltin();
      this.current = reading;
      return reading;
    } catch (error) {
      const { data } = toDiagnostic(error);
      if (!this.mayFallBack || !isUnavailable(error) || data?.locking === undefined) throw error;
      this.fallbackReason = summariseUnavailable(error);
      return this.read();
    }
  }

  private announceBuiltin(): void {
    const reason = this.fallbackReason?.replace(/\s*\n\s*/g, " ");
    const message = `using the built-in library${reason ? `: ${reason}` : " in place of the pinned inputs"}`;
    this.options.emit?.({ type: "notice", message });
  }

  private async run(lane: Lane, call: TaskCall, options: TaskOptions, independent: boolean): Promise<unknown> {
    const signal = options.signal ? AbortSignal.any([options.signal, this.signal]) : this.signal;
    const emit = options.emit ?? this.options.emit ?? (() => {});
    const keyOf = ({ plan }: Reading): string | undefined =>
      options.cache === false || this.options.evalCache === false ? undefined : resultKey(plan, call);
    const attempt = async (): Promise<unknown> => {
      const reading = await this.reading;
      const key = keyOf(reading);
      const cached = this.recall(key, reading, emit);
      if (cached) return cached.value;
      const serve = (request: Call): Promise<unknown> => this.serve(request, reading, lane);
      try {
        const job = { call, plan: reading.plan, independent, signal, emit, serve };
        const { value, cacheable, messages } = await lane.run(job, reading.shown);
        if (key && cacheable && reading.isSound()) this.cache.write(key, { value, messages });
        return value;
      } catch (error) {
        if (error instanceof Crowded) await whenQuiet();
        else if (!(error instanceof InputUnavailable)) throw error;
        return attempt();
      }
    };
    // A cached result need not wait for a running task.
    const reading = await this.reading;
    return (this.recall(keyOf(reading), reading, emit) ?? { value: await lane.inTurn(signal, attempt) }).value;
  }

  private recall(
    key: string | undefined,
    reading: Reading,
    emit: (event: EngineEvent) => void,
  ): { value: unknown } | undefined {
    const cached = key === undefined ? undefined : this.cache.read(key);
    const log = new MessageLog();
    for (const message of cached?.messages ?? []) if (log.add(message, reading.shown)) emit(message);
    return cached;
  }

  private async serve({ service, args }: Call, reading: Reading, lane: Lane): Promise<unknown> {
    const { library, purpose } = reading.plan.settings;
    try {
      return await (this.services[library] as unknown as Record<string, (...args: unknown[]) => unknown>)[service](
        ...args,
      );
    } catch (error) {
      reading.hadFailure = true;
      if (service !== "fetchInput" || purpose !== "inspect" || library !== "pinned" || !isUnavailable(error))
        throw error;
      if (this.mayFallBack) {
        this.fallbackReason = summariseUnavailable(error);
        this.reread(() => this.read()).catch(() => {});
      }
      lane.abandon(reading.plan, new InputUnavailable());
      throw error;
    }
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
