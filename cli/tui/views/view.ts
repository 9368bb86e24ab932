import type { Binding } from "../bindings.ts";
import type { Model } from "../model.ts";

export const viewNames = ["Inputs", "Hosts", "Modules", "Options", "Generations", "Problems"] as const;
export type ViewName = (typeof viewNames)[number];

export interface Listing<Item> {
  title: string;
  /** Where the rows come from, such as `flake.lock`, `built-in` or `exact`. */
  source?: string;
  /** One line above the rows. */
  banner?: string;
  heading?: string[];
  /** Already filtered. */
  items: readonly Item[];
  /** Shown in place of no rows. */
  empty: string;
}

export interface DetailLayout {
  width: number;
  /** Fold and cut nothing. */
  whole: boolean;
}

export interface Detail {
  title: string;
  source?: string;
  text: string;
}

/** A list, the details of the row under the cursor, and the keys that act on it. Users' text in it is `printable`. */
export interface View<Item = unknown> {
  name: ViewName;
  needsNoFlake?: boolean;
  /** How much of the screen the list may take. */
  listShare?: number;
  /** Its rows are long, so the details go below them on a wide screen too. */
  alwaysStacked?: boolean;
  bindings: readonly Binding[];
  list(model: Model): Listing<Item>;
  key(item: Item): string;
  cells(item: Item, model: Model): string[];
  detail(item: Item, model: Model, layout: DetailLayout): Detail;
  /** The command that prints the same, without `dendra`. */
  command(item: Item | undefined, model: Model): string[];
  /** For when there is room. `more` says how to see what does not fit. */
  aside?(model: Model): { title: string; text: string; more: string } | undefined;
}

export function matchesFilter({ list }: Model, ...texts: string[]): boolean {
  const haystack = texts.join(" ").toLowerCase();
  const words = list.filter.text.toLowerCase().split(/\s+/);
  return words.every((word) => haystack.includes(word));
}
