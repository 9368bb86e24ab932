import type { Binding } from "../bindings.ts";
import type { Area, PaneContent } from "../screen/pane.ts";
import type { TextField } from "../text-field.ts";

/** A pane that has the keys until it is answered. */
export abstract class Dialog<Answer = unknown> {
  /** Undefined when it is dismissed. */
  readonly answer: Promise<Answer | undefined>;
  isSettled = false;
  /** The command line that it is about. */
  command?: string;
  /** Where typing goes. */
  field?: TextField;
  private resolve: (answer: Answer | undefined) => void = () => {};

  constructor() {
    this.answer = new Promise((resolve) => {
      this.resolve = resolve;
    });
  }

  abstract bindings(): readonly Binding[];
  /** The rows that it would like. */
  abstract height(width: number): number;
  abstract content(area: Area): PaneContent;

  settle(answer?: Answer): void {
    this.isSettled = true;
    this.resolve(answer);
  }

  protected dismissal(label: string, ...keys: string[]): Binding {
    return { keys, label, always: true, help: label, run: () => this.settle() };
  }
}
