import { inline } from "../../commands/inspect/text.ts";
import { type Binding, movement } from "../bindings.ts";
import { ListState } from "../list-state.ts";
import { pad } from "../screen/cells.ts";
import type { Area, PaneContent } from "../screen/pane.ts";
import { theme } from "../screen/theme.ts";
import { Dialog } from "./dialog.ts";

export interface PickerOptions {
  title: string;
  choices: readonly string[];
  /** Where the cursor starts. */
  initial?: string;
  /** Any number can be ticked, also none. Otherwise the answer is the one under the cursor. */
  many?: boolean;
}

export class Picker extends Dialog<string[]> {
  private readonly list = new ListState();

  constructor(private readonly options: PickerOptions) {
    super();
    this.list.moveTo(options.choices.indexOf(options.initial ?? ""));
  }

  bindings(): Binding[] {
    const { list } = this;
    const { choices, many } = this.options;
    const current = choices[list.index];
    const tick: Binding = {
      keys: [" "],
      label: "tick",
      help: "Tick",
      run: () => list.marked.delete(current) || list.marked.add(current),
    };
    const chosen = many ? choices.filter((choice) => list.marked.has(choice)) : [current];
    return [
      ...(many ? [tick] : []),
      { keys: ["enter"], label: many ? "go on" : "choose", help: "Go on", run: () => this.settle(chosen) },
      this.dismissal("cancel", "esc", "q"),
      ...movement(
        (_, by) => list.moveTo(Math.min(list.index + by, choices.length - 1)),
        () => list.page,
      ),
    ];
  }

  height(): number {
    return this.options.choices.length;
  }

  content({ width, height }: Area): PaneContent {
    const { title, choices, many } = this.options;
    const top = this.list.scrollTo(height, choices.length);
    const rows = choices.slice(top, top + height).map((choice, offset) => {
      const text = `${many ? (this.list.marked.has(choice) ? "[x] " : "[ ] ") : ""}${inline(choice)}`;
      return top + offset === this.list.index ? theme.inverse(pad(`› ${text}`, width)) : `  ${text}`;
    });
    return { title, rows, position: `${this.list.index + 1} of ${choices.length}` };
  }
}
