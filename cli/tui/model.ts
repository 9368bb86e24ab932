// Everything that the interface knows, and what a key does to it. Drawing is in screen/, and the engine behind data/.
import { toDiagnostic } from "../../failsafe/error.ts";
import type { EngineEvent } from "../../failsafe/events.ts";
import type { EvaluationOptions } from "../../flake/options.ts";
import type { FlakeLocation } from "../../flake/root-flake.ts";
import type { InputEntry } from "../../lock/input-tree.ts";
import type { InitRequest } from "../../templates/init-request.ts";
import { inline } from "../commands/inspect/text.ts";
import { renderDiagnostic } from "../render-diagnostic.ts";
import { printable } from "../style.ts";
import type { Binding } from "./bindings.ts";
import { commandLine } from "./command-line.ts";
import { Answers } from "./data/answers.ts";
import { findFlake, savedInputs } from "./data/first-look.ts";
import { questions } from "./data/questions.ts";
import { watchFlake } from "./data/watch.ts";
import type { Dialog } from "./dialogs/dialog.ts";
import { Pager } from "./dialogs/pager.ts";
import { filterBindings, globalBindings, terminalBindings } from "./global-bindings.ts";
import type { Job } from "./job.ts";
import { ListState } from "./list-state.ts";
import type { Size } from "./screen/terminal.ts";
import { theme } from "./screen/theme.ts";
import type { TextField } from "./text-field.ts";
import { inputsView } from "./views/inputs.ts";
import type { Detail, Listing, View, ViewName } from "./views/view.ts";
import { welcomeView } from "./views/welcome.ts";

/** What the model needs from the terminal and the process. */
export interface Host {
  size(): Size;
  /** Gives the terminal to another program for the time of `work`. */
  lend<Result>(work: () => Promise<Result>): Promise<Result>;
  redraw(): void;
  exit(code: number): void;
}

const mostLogEntries = 2000;
const eventFrameMilliseconds = 100;

export class Model {
  readonly answers: Answers;
  readonly options: EvaluationOptions;
  readonly log: string[] = [];
  readonly activities = new Map<string, Extract<EngineEvent, { type: "progress" }>>();
  /** Absent outside a flake. */
  location: FlakeLocation | undefined;
  /** What flake.lock held at the start. */
  readonly firstInputs: InputEntry[] | undefined;
  listing: Listing<unknown> = { title: "", items: [], empty: "" };
  /** The host or home whose options are shown, as `kind:name`. */
  target: string | undefined;
  job: Job | undefined;
  /** Set while the questions of `init` have the screen. */
  wizard: ((request: InitRequest | undefined) => void) | undefined;
  /** One line about the last thing that happened. The next key clears it. */
  notice: string | undefined;
  filtering = false;
  lastKey = "";
  busySeconds = 0;
  version = 0;
  private views: readonly View[] = [inputsView];
  private viewName: ViewName = "Inputs";
  private readonly lists = new Map<ViewName, ListState>();
  private dialogs: Dialog[] = [];
  private readonly listeners = new Set<() => void>();
  private frame: NodeJS.Immediate | undefined;
  private eventFrame: NodeJS.Timeout | undefined;
  private clock: NodeJS.Timeout | undefined;
  private stopWatching: (() => void) | undefined;
  private isQuitting = false;

  constructor(
    options: EvaluationOptions,
    readonly host: Host,
  ) {
    this.options = { ...options, signal: undefined, emit: (event) => this.receive(event) };
    this.location = findFlake(options);
    this.firstInputs = savedInputs(this.location);
    this.answers = new Answers(this.options, () => this.changed());
  }

  /** Until this is called there is only the first view, and nothing is evaluated. */
  start(views: readonly View[]): void {
    this.views = views;
    this.answers.start();
    this.watch();
    this.clock = setInterval(() => this.tick(), 1000).unref();
  }

  close(): void {
    clearInterval(this.clock);
    this.stopWatching?.();
    this.job?.cancel();
    this.answers.close();
  }

  readonly subscribe = (listener: () => void): (() => void) => {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  };

  /** However many keys and results come at once, they make one frame. */
  changed(): void {
    this.frame ??= setImmediate(() => {
      this.frame = undefined;
      this.version++;
      for (const listener of this.listeners) listener();
    });
  }

  get view(): View {
    const view = this.views.find(({ name }) => name === this.viewName) ?? inputsView;
    return this.location || view.needsNoFlake ? view : welcomeView(view.name);
  }

  get list(): ListState {
    return this.listOf(this.viewName);
  }

  get current(): unknown {
    return this.listing.items[this.list.index];
  }

  /** One that opens by itself waits until a filter is typed, so that a letter of that cannot answer it. */
  get dialog(): Dialog | undefined {
    return this.filtering ? undefined : this.dialogs.findLast(({ isSettled }) => !isSettled);
  }

  listOf(name: ViewName): ListState {
    const list = this.lists.get(name) ?? new ListState();
    this.lists.set(name, list);
    return list;
  }

  /** Brings the rows and the cursor up to date. */
  survey(): void {
    const { view } = this;
    // The outline is always wanted, since it tells whether a save has broken the flake.
    if (this.location) this.answers.get(questions.outline);
    this.listing = view.list(this);
    this.list.follow(this.listing.items, (item) => view.key(item));
  }

  detail(width: number, whole = false): Detail {
    return this.current === undefined
      ? { title: "", text: "" }
      : this.view.detail(this.current, this, { width, whole });
  }

  /** The command that prints what is on the screen. */
  shownCommand(): string {
    return this.commandLine(this.view.command(this.current, this));
  }

  commandLine(words: readonly string[]): string {
    return commandLine(words, this.options);
  }

  show(name: ViewName): void {
    this.viewName = name;
  }

  bindings(): readonly Binding[] {
    const modal = this.filtering ? filterBindings : this.dialog?.bindings();
    return modal ? [...modal, ...terminalBindings] : [...this.view.bindings, ...globalBindings];
  }

  /** @param key a character, or a name such as `up`, `enter` or `ctrl-d` */
  press(key: string): void {
    this.changed();
    this.notice = undefined;
    this.lastKey = key;
    if (key === "ctrl-c") this.quit(130);
    else if (!this.typing((field) => field.edit(key))) this.dispatch(key);
  }

  paste(text: string): void {
    this.changed();
    this.typing((field) => field.insert(text));
  }

  open<Answer>(dialog: Dialog<Answer>): Promise<Answer | undefined> {
    this.dialogs = [...this.dialogs.filter(({ isSettled }) => !isSettled), dialog as Dialog];
    this.changed();
    return dialog.answer;
  }

  tell(text: string): void {
    this.notice = text;
    this.changed();
  }

  record(text: string): void {
    if (this.log.push(text) > mostLogEntries) this.log.shift();
  }

  showFailure(error: unknown, command?: string): void {
    const text = renderDiagnostic(toDiagnostic(error), { palette: theme });
    this.record(text);
    void this.open(new Pager({ title: "That did not work", text: () => text, command }));
  }

  /** @param retry also ask the network again, and try the pinned inputs again */
  refresh(retry = false): void {
    if (!this.location) {
      this.location = findFlake(this.options);
      this.watch();
    }
    this.answers.refresh(retry);
    this.changed();
  }

  cancel(): void {
    if (this.job) this.job.cancel();
    else this.answers.cancel();
    this.activities.clear();
    this.tell(this.job ? "Cancelling…" : "Cancelled. Press r to go on.");
  }

  async askToQuit(): Promise<void> {
    const text = (): string => "An action is still under way. Quitting cancels it.";
    const options = { title: "Quit", text, question: "Quit all the same?", command: this.job?.command };
    if (!this.job || (await this.open(new Pager(options)))) this.quit(0);
  }

  /** An action gets the time to clean up after itself, unless the user asks twice. */
  quit(code: number): void {
    const { job, isQuitting } = this;
    this.isQuitting = true;
    if (job && !isQuitting) {
      this.cancel();
      void job.ended.then(() => this.host.exit(code));
    } else this.host.exit(code);
  }

  receive(event: EngineEvent): void {
    if (event.type === "progress") this.activities.set(event.id, event);
    else if (event.type === "finished") this.activities.delete(event.id);
    else {
      const text =
        event.type === "warning"
          ? renderDiagnostic(event, { palette: theme, severity: "warning" })
          : printable(event.message);
      // Every reading of the flake repeats its warnings.
      if (event.type === "log" || this.job || !this.log.includes(text)) this.record(text);
    }
    // A build can report thousands of times a second.
    this.eventFrame ??= setTimeout(() => {
      this.eventFrame = undefined;
      this.changed();
    }, eventFrameMilliseconds).unref();
  }

  /** Whether there is a field that took the edit. */
  private typing(edit: (field: TextField) => unknown): boolean {
    const field = this.filtering ? this.list.filter : this.dialog?.field;
    const before = field?.text;
    const wasTaken = field !== undefined && edit(field) !== false;
    if (this.filtering && field?.text !== before) this.list.moveTo(0);
    return wasTaken;
  }

  private dispatch(key: string): void {
    this.survey();
    const binding = this.bindings().find(({ keys }) => keys.includes(key));
    const reason = binding?.unavailable?.(this);
    if (reason) this.tell(theme.yellow(inline(reason)));
    else void (async () => binding?.run(this))().catch((error) => this.showFailure(error));
  }

  private watch(): void {
    const warn = (): void => this.tell("Not every folder can be watched. Press r after saving a file.");
    const saved = (paths: string[]): void => {
      if (paths.some((path) => path.endsWith("/flake.lock"))) this.answers.retryPinned();
      this.refresh();
    };
    if (this.location) this.stopWatching = watchFlake(this.location, saved, warn);
  }

  private tick(): void {
    const isBusy = this.job ? !this.dialog : this.answers.doing !== undefined;
    if (!this.job && !isBusy) this.activities.clear();
    if (isBusy || this.busySeconds > 0) this.changed();
    this.busySeconds = isBusy ? this.busySeconds + 1 : 0;
  }
}
