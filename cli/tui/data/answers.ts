// Drawing a frame asks for data, and gets whatever is known at once. What the frame asked for and did not get is then
// worked out, in the order of asking. So only what is on the screen is evaluated, and scrolling queues up nothing.
import { type Diagnostic, toDiagnostic } from "../../../failsafe/error.ts";
import type { EngineEvent } from "../../../failsafe/events.ts";
import { isUnavailable } from "../../../fetch/unavailable.ts";
import type { Session, TaskOptions } from "../../../flake/evaluation/session.ts";
import type { EvaluationOptions } from "../../../flake/options.ts";
import type { Library } from "../../../modules/results.ts";
import { HeldSession } from "./held-session.ts";

/** `builtin` and `pinned` are the two sessions; `background` is the pinned one's second worker. */
export type Lane = "builtin" | "pinned" | "background" | "disk" | "network";

export interface Means {
  options: EvaluationOptions;
  session(): Promise<Session>;
  task: TaskOptions;
}

export interface Question<Value> {
  key: string;
  /** For the status line, such as `checking`. */
  doing: string;
  /** Where it is asked. Any question for the pinned library is put to the built-in one when that is all there is. */
  lanes: readonly Lane[];
  /** It is asked even of a broken flake, and of the built-in library even after the pinned one has answered. */
  insistent?: boolean;
  /** It goes before the others, since the user is waiting for just this. */
  urgent?: boolean;
  /** While its answer has a fault, nothing else that has an answer is asked again, so the views stay as they were. */
  guards?: boolean;
  ask(means: Means): Promise<Value>;
  /** What makes this answer worse than the one before it. */
  fault?(value: Value): Diagnostic | undefined;
}

export interface Answer<Value> {
  /** The latest good one. */
  value?: Value;
  library?: Library;
  /** Why the latest attempt gave none. */
  error?: Diagnostic;
  /** A better or newer one is on its way. */
  pending: boolean;
  /** Files have changed since. */
  stale: boolean;
}

interface Entry extends Pick<Answer<unknown>, "value" | "library" | "error"> {
  /** The reading that `value` is of. Each save starts a new one. */
  reading?: number;
  /** The reading that each lane has last answered for. */
  asked: Partial<Record<Lane, number>>;
}

interface Run {
  question: Question<unknown>;
  lane: Lane;
  reading: number;
  stop: AbortController;
}

const capacity: Record<Lane, number> = { disk: 2, builtin: 1, pinned: 1, background: 1, network: 6 };
const isPinned = (lane: Lane): boolean => lane === "pinned" || lane === "background";
const mostEntries = 400;
/** A stopped worker has to evaluate nixpkgs anew, so outdated work may run on for about as long as that takes. */
const graceMilliseconds = 4000;
const cancelled: Diagnostic = { code: "interrupted", message: "cancelled" };

export class Answers {
  /** Why the pinned inputs cannot be used, once that is known. */
  fallback: string | undefined;
  /** What the last save broke. */
  fault: Diagnostic | undefined;
  networkFails = false;
  readonly sessions: Record<Library, HeldSession>;
  private readonly entries = new Map<string, Entry>();
  private readonly runs = new Set<Run>();
  private wanted = new Map<string, Question<unknown>>();
  private reading = 0;
  private isRunning = false;
  private lastNotice = "";

  constructor(
    private readonly options: EvaluationOptions,
    private readonly changed: () => void,
  ) {
    const withoutNotices = (event: EngineEvent): unknown => event.type === "notice" || options.emit?.(event);
    const remembering = (event: EngineEvent): void => {
      if (event.type === "notice") this.lastNotice = event.message;
      options.emit?.(event);
    };
    this.sessions = {
      builtin: new HeldSession({ ...options, builtin: true, emit: withoutNotices }),
      pinned: new HeldSession({ ...options, emit: remembering }),
    };
  }

  /** The best library that can be had. */
  get library(): Library {
    return this.options.builtin || this.fallback !== undefined ? "builtin" : "pinned";
  }

  get doing(): string | undefined {
    const work = [...this.runs, ...this.due()].filter(({ lane }) => lane !== "disk");
    return (work.find(({ lane }) => lane !== "network") ?? work[0])?.question.doing;
  }

  start(): void {
    this.isRunning = true;
  }

  /** Runs `draw`, and sets to work on what it asked for. */
  noting<Result>(draw: () => Result): Result {
    this.wanted = new Map();
    const result = draw();
    queueMicrotask(() => this.schedule());
    return result;
  }

  get<Value>(question: Question<Value>): Answer<Value> {
    const { value, library, error, reading } = this.entries.get(question.key) ?? {};
    // Of two ways to ask the same, the more thorough stands.
    if (question.lanes.length > (this.wanted.get(question.key)?.lanes.length ?? 0))
      this.wanted.set(question.key, question);
    const pending = this.lanesDue(question).length > 0;
    const stale = value !== undefined && reading !== this.reading;
    return { value: value as Value | undefined, library, error: pending ? undefined : error, pending, stale };
  }

  refresh(retry: boolean): void {
    this.reading++;
    for (const session of Object.values(this.sessions)) session.invalidate();
    for (const { stop, lane } of this.runs)
      if (lane !== "network") setTimeout(() => stop.abort(), graceMilliseconds).unref();
    if (!retry) return;
    this.retryPinned();
    this.networkFails = false;
    for (const { asked } of this.entries.values()) asked.network = undefined;
  }

  /** For when the lock has changed, so that the inputs may be there now. */
  retryPinned(): void {
    this.fallback = undefined;
  }

  cancel(): void {
    for (const { question, lane } of this.due()) this.entryOf(question, lane).error = cancelled;
    for (const { lane, stop } of this.runs) {
      stop.abort();
      if (lane === "builtin" || isPinned(lane)) this.sessionOf(lane).close();
    }
    this.runs.clear();
  }

  close(): void {
    this.isRunning = false;
    this.cancel();
    for (const session of Object.values(this.sessions)) session.close();
  }

  private sessionOf(lane: Lane): HeldSession {
    return this.sessions[isPinned(lane) ? "pinned" : "builtin"];
  }

  private lanesDue({ key, lanes, insistent, guards }: Question<unknown>): Lane[] {
    const { asked = {}, library, value } = this.entries.get(key) ?? {};
    const usable =
      this.library === "pinned" ? lanes : [...new Set(lanes.map((lane) => (isPinned(lane) ? "builtin" : lane)))];
    return usable.filter((lane) => {
      // What is newer upstream does not change with a save.
      if (lane === "network") return asked.network === undefined;
      if (asked[lane] === this.reading) return false;
      if (lane === "disk" || insistent) return true;
      if (this.fault && !guards && value !== undefined) return false;
      return lane !== "builtin" || library !== "pinned" || this.library === "builtin";
    });
  }

  private due(): Pick<Run, "question" | "lane">[] {
    const questions = [...this.wanted.values()].sort((a, b) => Number(!a.urgent) - Number(!b.urgent));
    return questions.flatMap((question) => this.lanesDue(question).map((lane) => ({ question, lane })));
  }

  private schedule(): void {
    for (const { question, lane } of this.isRunning ? this.due() : []) {
      const others = [...this.runs].filter((run) => run.lane === lane);
      if (others.length >= capacity[lane] || others.some((run) => run.question.key === question.key)) continue;
      void this.run({ question, lane, reading: this.reading, stop: new AbortController() });
    }
  }

  private async run(run: Run): Promise<void> {
    const { question, lane, stop } = run;
    const { signal } = stop;
    let session: Session | undefined;
    const open = async (): Promise<Session> => {
      session = await this.sessionOf(lane).get();
      return session;
    };
    const means = {
      options: { ...this.options, signal },
      session: open,
      task: { signal, background: lane === "background" },
    };
    this.runs.add(run);
    const outcome = await question.ask(means).then(
      (value) => ({ value }),
      (error) => ({ error }),
    );
    if (!this.runs.delete(run)) return;
    if (isPinned(lane) && session?.library === "builtin") this.fallBack();
    if (run.reading === this.reading || lane === "network") this.accept(run, outcome, session?.library);
    this.changed();
  }

  private fallBack(): void {
    this.fallback = this.lastNotice.replace(/^using the built-in library:? /, "");
    this.sessions.pinned.close();
    for (const run of this.runs) if (isPinned(run.lane)) this.runs.delete(run);
  }

  private accept({ question, lane }: Run, outcome: { value?: unknown; error?: unknown }, library?: Library): void {
    const entry = this.entryOf(question, lane);
    if (lane === "network" && isUnavailable(outcome.error))
      this.networkFails ||= toDiagnostic(outcome.error).code === "network";
    if (lane === "builtin" && entry.library === "pinned" && entry.reading === this.reading) return;
    entry.error = "error" in outcome ? toDiagnostic(outcome.error) : question.fault?.(outcome.value);
    // A flake that was broken from the start has no better view to keep.
    const isWorse =
      entry.error !== undefined && entry.value !== undefined && question.fault?.(entry.value) === undefined;
    if (question.guards) this.fault = isWorse && entry.reading !== this.reading ? entry.error : undefined;
    if ("value" in outcome && !isWorse) Object.assign(entry, { value: outcome.value, library, reading: this.reading });
  }

  /** The entry, marked as answered by `lane`. The entries that were longest unused make room. */
  private entryOf({ key }: Question<unknown>, lane: Lane): Entry {
    const entry = this.entries.get(key) ?? { asked: {} };
    entry.asked[lane] = this.reading;
    this.entries.delete(key);
    this.entries.set(key, entry);
    for (const old of this.entries.keys()) {
      if (this.entries.size <= mostEntries) break;
      if (old !== key && !this.wanted.has(old)) this.entries.delete(old);
    }
    return entry;
  }
}
