// An action that the user started: it has a command line, can be cancelled, and asks before it writes.
import { toDiagnostic } from "../../failsafe/error.ts";
import type { EngineEvent } from "../../failsafe/events.ts";
import type { EvaluationOptions } from "../../flake/options.ts";
import { quoteWords } from "../../profiles/machines/shell-words.ts";
import { inline, paragraphs } from "../commands/inspect/text.ts";
import { Invocation } from "../invocation.ts";
import { renderDiagnostic } from "../render-diagnostic.ts";
import type { Dialog } from "./dialogs/dialog.ts";
import { Pager } from "./dialogs/pager.ts";
import type { Model } from "./model.ts";
import { commandText } from "./screen/bars.ts";
import { theme } from "./screen/theme.ts";

/** Ends a job quietly, because the user said no. */
class Declined extends Error {}

export class Job {
  /** Absent until the user has said enough to make one. */
  command: string | undefined;
  readonly ended: Promise<void>;
  readonly options: EvaluationOptions;
  private readonly cancellation = new AbortController();
  /** Warnings that the user has yet to see. They head the next review. */
  private warnings: string[] = [];
  /** And remarks, such as that a preview is from the built-in library. */
  private notices: string[] = [];
  /** Set while the job has the plain terminal, to print there as a command does. */
  private print: EvaluationOptions["emit"];

  constructor(
    readonly model: Model,
    work: (job: Job) => Promise<string | undefined>,
  ) {
    this.options = { ...model.options, signal: this.cancellation.signal, emit: (event) => this.receive(event) };
    model.job = this;
    this.ended = this.perform(work);
  }

  cancel(): void {
    this.cancellation.abort();
  }

  /** Names the command that does the same. */
  runs(...words: string[]): void {
    this.announce(this.model.commandLine(words));
  }

  /** The same, where it is not a command of Dendra's. */
  runsProgram(...words: string[]): void {
    this.announce(quoteWords(words));
  }

  /** The answer to a dialog. Dismissing it ends the job. */
  async ask<Answer>(dialog: Dialog<Answer>): Promise<Answer> {
    const { signal } = this.cancellation;
    const dismiss = (): void => dialog.settle();
    signal.throwIfAborted();
    signal.addEventListener("abort", dismiss);
    const answer = await this.model.open(dialog);
    signal.removeEventListener("abort", dismiss);
    if (answer === undefined) throw new Declined();
    return answer;
  }

  /** Shows what is about to change, and returns only if the user agrees. */
  async review(title: string, changes: string, question: string): Promise<true> {
    const text = paragraphs(...this.warnings.splice(0), ...this.notices.splice(0).map(theme.yellow), changes);
    return this.ask(
      new Pager({ title: inline(title), text: () => text, question: inline(question), command: this.command }),
    );
  }

  /** Shows a result, which stays when the job has ended. */
  present(title: string, text: string): undefined {
    void this.model.open(new Pager({ title: inline(title), text: () => text, command: this.command }));
  }

  /** Runs `work` on the plain terminal, where sudo, ssh and git can ask for a password. */
  onTerminal<Result>(work: (invocation: Invocation) => Promise<Result>): Promise<Result> {
    return this.model.host.lend(async () => {
      const invocation = new Invocation([], {});
      invocation.remark(`$ ${inline(this.command ?? "")}`);
      this.print = invocation.options.emit;
      try {
        return await work(invocation);
      } finally {
        this.print = undefined;
        invocation.remark("");
      }
    });
  }

  /** Runs `work`, and offers a second try on the plain terminal if git or ssh was refused. */
  async fetching<Result>(work: () => Promise<Result>): Promise<Result> {
    try {
      return await work();
    } catch (error) {
      const diagnostic = toDiagnostic(error);
      if (diagnostic.code !== "git-access") throw error;
      await this.review(
        "No access",
        renderDiagnostic(diagnostic, { palette: theme }),
        "Try again where git can ask for a password?",
      );
      return this.onTerminal(work);
    }
  }

  private announce(command: string): void {
    this.command = command;
    this.model.record(commandText(command));
    this.model.changed();
  }

  private receive(event: EngineEvent): void {
    if (event.type === "warning") this.warnings.push(renderDiagnostic(event, { palette: theme, severity: "warning" }));
    if (event.type === "notice" && !this.notices.includes(inline(event.message)))
      this.notices.push(inline(event.message));
    this.print?.(event);
    this.model.receive(event);
  }

  private async perform(work: (job: Job) => Promise<string | undefined>): Promise<void> {
    const { model } = this;
    try {
      const outcome = await work(this);
      const more = this.warnings.length > 0 ? theme.yellow(" L shows its warnings.") : "";
      if (outcome) this.conclude(theme.green(inline(outcome)) + more);
    } catch (error) {
      if (this.cancellation.signal.aborted) this.conclude("Cancelled.");
      else if (error instanceof Declined) this.conclude("Nothing was changed.");
      else model.showFailure(error, this.command);
    } finally {
      model.job = undefined;
      model.activities.clear();
      model.changed();
    }
  }

  private conclude(text: string): void {
    if (this.command) this.model.record(text);
    this.model.tell(text);
  }
}

/** `work` resolves to a sentence about what it did. */
export function startJob(model: Model, work: (job: Job) => Promise<string | undefined>): Promise<void> {
  return new Job(model, work).ended;
}
