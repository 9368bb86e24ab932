import { type Binding, movement } from "../bindings.ts";
import { sliceCells, widthOf } from "../screen/cells.ts";
import type { Area, PaneContent } from "../screen/pane.ts";
import { Scroller } from "../screen/scroller.ts";
import { theme } from "../screen/theme.ts";
import { Dialog } from "./dialog.ts";

export interface PagerOptions {
  title: string;
  /** It is asked for in every frame, so it can grow while it is read. */
  text(width: number): string;
  command?: string;
  /** Makes it a review, which `y` agrees to. */
  question?: string;
  /** Stay at the end until the user scrolls. */
  follows?: boolean;
  /** For a table: its first row and this many cells of each row stay in place, and the rest scrolls sideways. */
  frozenCells?: number;
}

const sidewaysStep = 12;

/** A text to read, and perhaps to agree to. */
export class Pager extends Dialog<true> {
  private readonly scroller = new Scroller();
  private follows: boolean;
  private left = 0;

  constructor(private readonly options: PagerOptions) {
    super();
    this.command = options.command;
    this.follows = options.follows ?? false;
  }

  bindings(): Binding[] {
    const [down, ...moves] = movement(
      (_, by) => this.scroll(by),
      () => this.scroller.page,
    );
    const scrolling = [
      { ...down, label: "scroll" },
      ...moves,
      { keys: [" "], help: "Read on", run: () => this.scroll(this.scroller.page) },
    ];
    const { question, frozenCells } = this.options;
    // Only `y` agrees. Enter may be left over from the prompt before.
    const agree: Binding = { keys: ["y"], label: "yes", always: true, help: "Agree", run: () => this.settle(true) };
    if (question) return [agree, this.dismissal("no", "n", "esc", "q"), ...scrolling];
    const sideways: Binding[] = [
      { keys: ["right", "l"], label: "more columns", help: "Scroll right", run: () => this.shift(sidewaysStep) },
      { keys: ["left", "h"], help: "Scroll left", run: () => this.shift(-sidewaysStep) },
    ];
    return [this.dismissal("close", "esc", "q", "enter", "?"), ...scrolling, ...(frozenCells ? sideways : [])];
  }

  height(width: number): number {
    const { question, text } = this.options;
    return question ? this.scroller.lines(text(width), width).length : Infinity;
  }

  content(area: Area): PaneContent {
    const { title, question, text, frozenCells } = this.options;
    if (frozenCells) return { title, ...this.table(text(area.width), frozenCells, area) };
    const whole = text(area.width);
    if (this.follows) {
      this.scroller.window(whole, area);
      this.scroller.scroll(Infinity);
    }
    return { title, caption: question && theme.bold(`${question} [y/n]`), ...this.scroller.window(whole, area) };
  }

  private table(text: string, frozen: number, { width, height }: Area): Pick<PaneContent, "rows" | "position"> {
    const [heading, ...body] = text.split("\n");
    const { rows, position } = this.scroller.window(body.join("\n"), { width: Infinity, height: height - 1 });
    this.left = Math.max(0, Math.min(this.left, widthOf(heading) - width));
    const shifted = (row: string): string => sliceCells(row, 0, frozen) + sliceCells(row, frozen + this.left, Infinity);
    return { rows: [heading, ...rows].map(shifted), position };
  }

  private scroll(by: number): void {
    this.follows = false;
    this.scroller.scroll(by);
  }

  private shift(by: number): void {
    this.left += by;
  }
}
