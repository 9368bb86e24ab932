import type { Outline, TargetOutline } from "../../../modules/results.ts";
import { qualifiedName, targetLabel } from "../../../modules/targets.ts";
import { hasNix } from "../../../profiles/nix/command.ts";
import { routeItem } from "../../commands/inspect/graph.ts";
import {
  counted,
  inline,
  paragraphs,
  placeText,
  problemText,
  reachMark,
  section,
} from "../../commands/inspect/text.ts";
import { renderTable } from "../../table.ts";
import { renderTree } from "../../tree.ts";
import { editPlaces, whyNotEditable } from "../actions/editor.ts";
import { type Binding, onRow, whyBusy, whyNotWritable } from "../bindings.ts";
import { questions } from "../data/questions.ts";
import { Pager } from "../dialogs/pager.ts";
import { startJob } from "../job.ts";
import type { Model } from "../model.ts";
import { widthOf } from "../screen/cells.ts";
import { theme } from "../screen/theme.ts";
import { matchesFilter, type View } from "./view.ts";
import { facts, failureText, framing, sourceOf, waitingText, withoutTargets } from "./wording.ts";

const { bold, cyan, dim, red, yellow } = theme;
const kindNames = { os: "NixOS", darwin: "nix-darwin", home: "home" };
const switching = (): Promise<typeof import("../actions/switching.ts")> => import("../actions/switching.ts");
const scaffold = (): Promise<typeof import("../actions/scaffold.ts")> => import("../actions/scaffold.ts");

export function targetsOf({ answers }: Model): TargetOutline[] {
  const { hosts = [], homes = [] } = answers.get(questions.outline).value ?? {};
  return [...hosts, ...homes];
}

function aspectTable({ hosts, homes, aspects }: Outline): string {
  const targets = [...hosts, ...homes];
  const heading = ["", ...targets.map((target) => bold(inline(targetLabel(target, targets))))];
  const rows = aspects.map(({ id }) => [
    inline(id),
    ...targets.map((target) => reachMark(target.aspects.includes(id), target, theme)),
  ]);
  return renderTable([heading, ...rows]);
}

const tables = new WeakMap<Outline, string>();

function tableOf({ answers }: Model): string | undefined {
  const { value } = answers.get(questions.outline);
  if (value && value.aspects.length > 0 && !tables.has(value)) tables.set(value, aspectTable(value));
  return value && tables.get(value);
}

function showTable(model: Model): void {
  const ids = model.answers.get(questions.outline).value?.aspects.map(({ id }) => widthOf(inline(id))) ?? [];
  const frozenCells = Math.min(Math.max(...ids) + 2, model.host.size().columns >> 1);
  const command = model.commandLine(["graph", "--format", "table"]);
  void model.open(
    new Pager({ title: "Hosts and homes by aspect", text: () => tableOf(model) ?? "", frozenCells, command }),
  );
}

function whyNotBuilt(model: Model): string | undefined {
  return hasNix() ? whyBusy(model) : "This needs Nix, and `nix` is not on the PATH.";
}

/** The selected one, if the cursor is on another. */
function otherTarget(model: Model, target: TargetOutline): TargetOutline | undefined {
  return targetsOf(model).find((other) => other !== target && model.list.marked.has(qualifiedName(other)));
}

const bindings: Binding[] = [
  onRow<TargetOutline>({
    keys: ["d"],
    label: "diff",
    help: "See what has changed since the last commit, or compare with the selected one",
    command: "diff TARGET [OTHER]",
    unavailable: (model, target) =>
      whyBusy(model) ??
      (model.location?.repository || otherTarget(model, target)
        ? undefined
        : "This flake is not in git. Select another host with space to compare with that."),
    run: (model, target) =>
      startJob(model, async (job) =>
        (await import("../actions/compare.ts")).diffTarget(job, targetsOf(model), target, otherTarget(model, target)),
      ),
  }),
  onRow<TargetOutline>({
    keys: ["b"],
    label: "build",
    help: "Build it, and activate nothing",
    command: "os|home build TARGET",
    unavailable: whyNotBuilt,
    run: (model, target) => startJob(model, async (job) => (await switching()).build(job, target)),
  }),
  onRow<TargetOutline>({
    keys: ["s"],
    label: "switch",
    help: "Preview, build and activate it",
    command: "os|home switch TARGET",
    unavailable: (model, { kind }) =>
      kind === "home" && !hasNix()
        ? "This needs Nix. Press f to link the home's files without it."
        : whyNotBuilt(model),
    run: (model, target) =>
      startJob(model, async (job) =>
        (await switching())[target.kind === "home" ? "switchHome" : "switchHost"](job, target),
      ),
  }),
  onRow<TargetOutline>({
    keys: ["f"],
    label: "files only",
    help: "Link the files of a home that need no build",
    command: "home switch TARGET --files-only",
    unavailable: (model, { kind, name }) =>
      kind === "home" ? whyBusy(model) : `${name} is a host. Only a home has a files-only switch.`,
    run: (model, target) => startJob(model, async (job) => (await switching()).switchFilesOnly(job, target)),
  }),
  {
    keys: ["t"],
    label: "table",
    help: "See which aspects reach which hosts and homes",
    command: "graph --format table",
    unavailable: (model) => (tableOf(model) ? undefined : "No aspects are known in this flake."),
    run: showTable,
  },
  {
    keys: ["a"],
    label: "add host",
    help: "Add a host",
    command: "add host NAME",
    unavailable: whyNotWritable,
    run: (model) => startJob(model, async (job) => (await scaffold()).addHost(job)),
  },
  {
    keys: ["u"],
    label: "add user",
    help: "Add a user",
    command: "add user NAME",
    unavailable: whyNotWritable,
    run: (model) => startJob(model, async (job) => (await scaffold()).addUser(job, targetsOf(model))),
  },
  onRow<TargetOutline>({
    keys: ["o"],
    label: "options",
    help: "Search its options",
    command: "options TARGET",
    run(model, target) {
      model.target = qualifiedName(target);
      model.show("Options");
    },
  }),
  onRow<TargetOutline>({
    keys: ["e"],
    label: "edit",
    help: "Open its declaration in $EDITOR",
    unavailable: (model, { declaration }) => whyNotEditable(model, declaration ? [declaration] : []),
    run: (model, { declaration }) => editPlaces(model, declaration ? [declaration] : []),
  }),
  onRow<TargetOutline>({
    keys: [" "],
    label: "select",
    help: "Select it, to compare another with it",
    run: ({ list }, target) => list.markOnly(qualifiedName(target)),
  }),
];

function importsText(target: TargetOutline, model: Model): string {
  const graph = model.answers.get(questions.graph);
  const routes = graph.value?.targets.find((each) => qualifiedName(each) === qualifiedName(target))?.imports;
  return routes ? renderTree(routes.map((route) => routeItem(route, theme))) : waitingText(graph);
}

function stateCell({ error, skipped }: TargetOutline): string {
  if (error) return error.code === "needs-input" ? problemText(error, theme) : red("does not evaluate");
  return skipped.length > 0 ? yellow("partial") : "";
}

export const hostsView: View<TargetOutline> = {
  name: "Hosts",
  listShare: 0.55,
  bindings,
  list: (model) => ({
    title: "Hosts and homes",
    ...framing(
      model,
      model.answers.get(questions.outline),
      withoutTargets(model, "This flake has no hosts or homes. Press a to add a host."),
    ),
    items: targetsOf(model).filter(({ name, kind, system = "", aspects, users }) =>
      matchesFilter(model, name, kindNames[kind], system, ...aspects, ...users),
    ),
  }),
  key: qualifiedName,
  cells: (target) => [
    bold(inline(target.name)),
    kindNames[target.kind],
    dim(inline(target.system ?? "")),
    target.aspects.length > 0
      ? counted(target.aspects.length, "aspect")
      : target.files.length > 0
        ? counted(target.files.length, "file")
        : "",
    stateCell(target),
  ],
  detail(target, model) {
    const { name, declaration, users, error, skipped } = target;
    const text = paragraphs(
      facts([
        ["Declared", declaration && cyan(placeText(declaration))],
        ["Home of", users.map(inline).join(", ")],
      ]),
      error && (error.code === "needs-input" ? `It ${problemText(error, theme)}.` : failureText(error)),
      section("Imports", importsText(target, model), theme),
      section(
        "Left out",
        [...new Set(skipped.map((each) => `${placeText(each)}  ${problemText(each.error, theme)}`))].join("\n"),
        theme,
      ),
    );
    return { title: inline(name), source: sourceOf(model.answers.get(questions.graph)), text };
  },
  command: (target, model) => (target ? ["graph", targetLabel(target, targetsOf(model))] : ["show"]),
  aside(model) {
    const text = tableOf(model);
    return text === undefined ? undefined : { title: "By aspect", text, more: "t shows all" };
  },
};
