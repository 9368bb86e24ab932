import type { Binding } from "../bindings.ts";
import { wrap } from "../screen/cells.ts";
import type { Area, PaneContent } from "../screen/pane.ts";
import { theme } from "../screen/theme.ts";
import { TextField } from "../text-field.ts";
import { Dialog } from "./dialog.ts";

export interface PromptOptions {
  title: string;
  hint: string;
  initial?: string;
  secret?: boolean;
  /** How to correct the text, or nothing if it will do. */
  advice?(text: string): string | undefined;
}

/** Asks for one line. */
export class Prompt extends Dialog<string> {
  declare field: TextField;
  private wasRefused = false;

  constructor(private readonly options: PromptOptions) {
    super();
    this.field = new TextField(options.initial);
  }

  bindings(): Binding[] {
    return [
      { keys: ["enter"], label: "go on", help: "Go on", run: () => this.submit() },
      this.dismissal("cancel", "esc"),
    ];
  }

  height(width: number): number {
    return this.rows(width).length;
  }

  content({ width }: Area): PaneContent {
    return { title: this.options.title, rows: this.rows(width) };
  }

  private get text(): string {
    return this.options.secret ? this.field.text : this.field.text.trim();
  }

  private rows(width: number): string[] {
    const { hint, secret, advice } = this.options;
    const problem = (this.text || this.wasRefused) && advice?.(this.text);
    return wrap(
      `${theme.cyan("›")} ${this.field.shown(secret)}\n${problem ? theme.red(problem) : theme.dim(hint)}`,
      width,
    );
  }

  private submit(): void {
    this.wasRefused = this.options.advice?.(this.text) !== undefined;
    if (!this.wasRefused) this.settle(this.text);
  }
}
