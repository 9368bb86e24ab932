import { wrap } from "./cells.ts";
import type { Area } from "./pane.ts";

/** A window onto a text that may be longer than its pane. */
export class Scroller {
  private top = 0;
  private wrapped = { text: "", width: 0, lines: [""] };
  private height = 1;

  /** The rows of a full page, less one to read on from. */
  get page(): number {
    return Math.max(1, this.height - 1);
  }

  scroll(by: number): void {
    this.top = Math.max(0, Math.min(this.top + by, this.wrapped.lines.length - this.height));
  }

  lines(text: string, width: number): string[] {
    if (text !== this.wrapped.text || width !== this.wrapped.width)
      this.wrapped = { text, width, lines: wrap(text, width) };
    return this.wrapped.lines;
  }

  window(text: string, { width, height }: Area): { rows: string[]; position?: string } {
    const lines = this.lines(text, width);
    this.height = height;
    this.scroll(0);
    const rows = lines.slice(this.top, this.top + height);
    const position =
      lines.length > height ? `lines ${this.top + 1}-${this.top + rows.length} of ${lines.length}` : undefined;
    return { rows, position };
  }
}
