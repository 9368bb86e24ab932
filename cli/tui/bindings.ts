// A key is declared once. The footer, the help and the tables in docs/terminal-ui.md all come from its declaration.
import type { Model } from "./model.ts";

export interface Binding {
  /** The first is the one that the footer shows. */
  keys: readonly string[];
  /** A word or two for the footer. Without one the key is only in the help. */
  label?: string;
  /** It stays in the footer when there is no room for all. */
  always?: boolean;
  help: string;
  /** The command that does the same, without `dendra`. */
  command?: string;
  /** Why it cannot be done just now. */
  unavailable?(model: Model): string | undefined;
  run(model: Model): unknown;
}

const keyLabels: Record<string, string> = { " ": "space", up: "↑", down: "↓", left: "←", right: "→" };

export const keyLabel = (key: string): string => keyLabels[key] ?? key;

export interface RowBinding<Item> extends Omit<Binding, "unavailable" | "run"> {
  unavailable?(model: Model, item: Item): string | undefined;
  run(model: Model, item: Item): unknown;
}

/** A binding that acts on the row under the cursor. */
export function onRow<Item>({ unavailable, run, ...binding }: RowBinding<Item>): Binding {
  return {
    ...binding,
    unavailable: (model) =>
      model.current === undefined ? "There is nothing here to act on." : unavailable?.(model, model.current as Item),
    run: (model) => run(model, model.current as Item),
  };
}

export function whyBusy({ job }: Model): string | undefined {
  return job && "Another action is under way. Wait for it, or cancel it with x.";
}

export function whyNotLocal({ location }: Model): string | undefined {
  return location?.folder ? undefined : "This flake is not a folder on this machine, so it cannot be changed.";
}

export const whyNotWritable = (model: Model): string | undefined => whyNotLocal(model) ?? whyBusy(model);

/** The ways to move through anything that scrolls. */
export function movement(move: (model: Model, by: number) => void, page: (model: Model) => number): Binding[] {
  const step = (keys: string[], help: string, by: (model: Model) => number): Binding => ({
    keys,
    help,
    run: (model) => move(model, by(model)),
  });
  return [
    step(["down", "j", "ctrl-n"], "Move down", () => 1),
    step(["up", "k", "ctrl-p"], "Move up", () => -1),
    step(["page-down", "ctrl-f", "ctrl-d"], "Move a page down", page),
    step(["page-up", "ctrl-b", "ctrl-u"], "Move a page up", (model) => -page(model)),
    step(["home", "g"], "Go to the top", () => -Number.MAX_SAFE_INTEGER),
    step(["end", "G"], "Go to the end", () => Number.MAX_SAFE_INTEGER),
  ];
}
