import { Scroller } from "./screen/scroller.ts";
import { TextField } from "./text-field.ts";

/** Rows kept in sight beyond the cursor. */
const margin = 2;

/** Where the user is in one view. It outlives the rows, which are replaced whenever a result arrives. */
export class ListState {
  index = 0;
  filter = new TextField();
  detail = new Scroller();
  readonly marked = new Set<string>();
  /** The branches of a tree that the user has opened or closed. */
  readonly opened = new Map<string, boolean>();
  /** How many rows were last in sight. */
  page = 1;
  private key: string | undefined;
  private top = 0;

  /** Keeps the cursor on the same item when the rows change. */
  follow<Item>(items: readonly Item[], keyOf: (item: Item) => string): void {
    if (items.length === 0 || (this.index < items.length && keyOf(items[this.index]) === this.key)) return;
    const found = this.key === undefined ? -1 : items.findIndex((item) => keyOf(item) === this.key);
    this.index = found >= 0 ? found : Math.max(0, Math.min(this.index, items.length - 1));
    if (found < 0) this.detail = new Scroller();
    this.key = keyOf(items[this.index]);
  }

  moveTo(index: number): void {
    this.index = Math.max(0, index);
    this.key = undefined;
  }

  /** Makes it the one selected row, or unselects it. */
  markOnly(key: string): void {
    const wasMarked = this.marked.has(key);
    this.marked.clear();
    if (!wasMarked) this.marked.add(key);
  }

  select(key: string): void {
    this.key = key;
    this.detail = new Scroller();
  }

  /** The first row to show, so that the cursor is in sight. */
  scrollTo(height: number, count: number): number {
    const kept = Math.min(margin, (height - 1) >> 1);
    const near = Math.max(Math.min(this.top, this.index - kept), this.index + kept + 1 - height);
    this.page = height;
    this.top = Math.max(0, Math.min(near, count - height));
    return this.top;
  }
}
