import { renderTable } from "../table.ts";
import { type Binding, keyLabel, movement, onRow } from "./bindings.ts";
import { Pager } from "./dialogs/pager.ts";
import type { Model } from "./model.ts";
import { theme } from "./screen/theme.ts";
import { TextField } from "./text-field.ts";
import { viewNames } from "./views/view.ts";

const { bold, cyan, dim, yellow } = theme;

function helpText(model: Model): string {
  const rowsOf = (binding: Binding, explains: boolean): string[][] => {
    const reason = explains && binding.unavailable?.(model);
    const notes = [binding.command && dim(`$ dendra ${binding.command}`), reason && yellow(reason)];
    const keys = cyan(binding.keys.map(keyLabel).join(" "));
    return [[`  ${keys}`, binding.help], ...notes.flatMap((note) => (note ? [["", note]] : []))];
  };
  const table = (bindings: readonly Binding[], explains: boolean): string =>
    renderTable(bindings.flatMap((binding) => rowsOf(binding, explains)));
  return [
    bold(model.view.name),
    table(model.view.bindings, true),
    "",
    bold("Everywhere"),
    table(globalBindings, false),
  ].join("\n");
}

function turn(model: Model, by: number): void {
  model.show(viewNames[(viewNames.indexOf(model.view.name) + by + viewNames.length) % viewNames.length]);
}

function clearFilter(model: Model): void {
  model.filtering = false;
  model.list.filter = new TextField();
}

function stepBack(model: Model): void {
  if (model.list.filter.text) clearFilter(model);
  else model.list.marked.clear();
}

function enlarge(model: Model): void {
  const { title } = model.detail(model.host.size().columns);
  model.open(new Pager({ title, text: (width) => model.detail(width, true).text, command: model.shownCommand() }));
}

function suspend({ host }: Model): Promise<void> {
  // Process 0 is our whole group, which is what the terminal would stop.
  return host.lend(async () => void process.kill(0, "SIGTSTP"));
}

const listMovement = movement(
  ({ list }, by) => list.moveTo(list.index + by),
  ({ list }) => list.page,
);

const setFiltering = (filtering: boolean) => (model: Model) => Object.assign(model, { filtering });

/** They apply while a filter is typed, to the keys that do not edit it. */
export const filterBindings: readonly Binding[] = [
  { keys: ["enter"], label: "keep the filter", help: "Keep the filter", run: setFiltering(false) },
  { keys: ["esc"], label: "clear it", help: "Clear the filter", run: clearFilter },
  ...listMovement,
];

/** They apply in dialogs too. */
export const terminalBindings: readonly Binding[] = [
  { keys: ["ctrl-l"], help: "Draw the screen again", run: ({ host }) => host.redraw() },
  { keys: ["ctrl-z"], help: "Suspend to the shell", run: suspend },
];

export const globalBindings: readonly Binding[] = [
  {
    keys: ["x"],
    label: "cancel",
    always: true,
    help: "Cancel the action or the evaluation under way",
    unavailable: ({ job, answers }) => (job || answers.doing ? undefined : "Nothing is under way."),
    run: (model) => model.cancel(),
  },
  ...listMovement,
  { keys: ["tab", "]"], help: "Go to the next view", run: (model) => turn(model, 1) },
  { keys: ["shift-tab", "["], help: "Go to the previous view", run: (model) => turn(model, -1) },
  {
    keys: viewNames.map((_, index) => String(index + 1)),
    help: "Go to that view",
    run: (model) => model.show(viewNames[Number(model.lastKey) - 1]),
  },
  { keys: ["/"], label: "filter", always: true, help: "Filter the list", run: setFiltering(true) },
  { keys: ["esc"], help: "Clear the filter, then the selection", run: stepBack },
  onRow({ keys: ["enter"], label: "details", help: "Read the details in full", run: enlarge }),
  { keys: ["J"], help: "Scroll the details down", run: ({ list }) => list.detail.scroll(3) },
  { keys: ["K"], help: "Scroll the details up", run: ({ list }) => list.detail.scroll(-3) },
  { keys: ["r"], help: "Read everything again, and retry what failed", run: (model) => model.refresh(true) },
  {
    keys: ["L"],
    help: "Read the log: commands, their output, warnings",
    run: (model) =>
      model.open(
        new Pager({ title: "Log", text: () => model.log.join("\n") || "Nothing has happened yet.", follows: true }),
      ),
  },
  ...terminalBindings,
  {
    keys: ["?"],
    label: "help",
    always: true,
    help: "List the keys",
    run: (model) => model.open(new Pager({ title: "Keys", text: () => helpText(model) })),
  },
  { keys: ["q", "ctrl-c"], label: "quit", always: true, help: "Quit", run: (model) => model.askToQuit() },
];
