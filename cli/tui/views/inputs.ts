import { DendraError } from "../../../failsafe/error.ts";
import { describeReference, isRelative } from "../../../fetch/reference.ts";
import { isUnavailable } from "../../../fetch/unavailable.ts";
import type { InputFreshness } from "../../../flake/inputs/outdated.ts";
import { flattenInputs, type InputEntry } from "../../../lock/input-tree.ts";
import { ageInDays } from "../../../lock/pin-time.ts";
import { describeAge, describeState, pinDay, shortRevision, whatIsNewer } from "../../commands/inputs/describe-pin.ts";
import { counted, fill, inline, problemText } from "../../commands/inspect/text.ts";
import type { Answer } from "../data/answers.ts";
import { questions } from "../data/questions.ts";
import type { Model } from "../model.ts";
import { theme } from "../screen/theme.ts";
import { inputBindings } from "./input-bindings.ts";
import { type TreeRow, treeBindings, treeRows } from "./tree-rows.ts";
import { matchesFilter, type View } from "./view.ts";
import { emptyText, facts, waitingText } from "./wording.ts";

const { bold, cyan, dim, green, red, yellow } = theme;
/** A larger lock starts folded to the flake's own inputs. */
const mostRowsUnfolded = 24;
const sourcesShownFrom = 150;
const statusWords: Record<string, string> = { current: "up to date", pinned: "pinned" };

function inputsOf(model: Model): InputEntry[] | undefined {
  return model.answers.get(questions.inputs).value?.inputs ?? model.firstInputs;
}

function freshnessOf(entry: InputEntry, { answers, options }: Model): Answer<InputFreshness | null> | undefined {
  const { path, name, follows, locked } = entry;
  const canMove = path === name && follows === undefined && locked && !isRelative(locked);
  return canMove && !options.offline ? answers.get(questions.newer(entry)) : undefined;
}

function newerCell({ value, error, pending }: Answer<InputFreshness | null>): string {
  if (pending) return dim("…");
  if (error)
    return error.code === "interrupted" || isUnavailable(DendraError.from(error)) ? dim("not known") : red("failed");
  if (!value) return "";
  const { status, latest, newerTag, newerBranch, frozen } = value;
  const newer = [latest && (latest.rev?.slice(0, 7) ?? "newer"), newerTag, newerBranch].filter(Boolean).join(", ");
  return (
    (newer ? green(`↑ ${inline(newer)}`) : dim(statusWords[status] ?? "not known")) + (frozen ? dim(" frozen") : "")
  );
}

function noteCell({ node, isOpen }: TreeRow<InputEntry>, model: Model): string {
  const freshness = freshnessOf(node, model);
  const hidden = isOpen === false ? flattenInputs(node.inputs).filter(({ duplicateOf }) => duplicateOf) : [];
  const notes = [
    freshness && newerCell(freshness),
    node.duplicateOf && yellow(`duplicate of ${inline(node.duplicateOf)}`),
    hidden.length > 0 && yellow(counted(hidden.length, "duplicate")),
  ];
  return notes.filter(Boolean).join("  ");
}

function ageOf({ locked }: InputEntry): string {
  const days = locked && ageInDays(locked);
  return days === undefined ? "" : describeAge(days);
}

function newerFact(entry: InputEntry, model: Model): string | undefined {
  if (model.options.offline && entry.path === entry.name) return dim("not asked, since this is offline");
  const { value, error, pending } = freshnessOf(entry, model) ?? {};
  if (pending) return dim("asking…");
  if (error) return dim(`not known: ${inline(error.message)}`);
  return value ? inline(whatIsNewer(value)) + (value.compare ? `\n${inline(value.compare)}` : "") : undefined;
}

function describeInput(entry: InputEntry, model: Model, width: number): string {
  const { path, follows, resolvesTo, original, locked = {}, flake, duplicateOf = path, inputs } = entry;
  const { narHash, lastModified: _, ...source } = locked;
  const all = flattenInputs(inputsOf(model) ?? []);
  const listed = (entries: InputEntry[], field: "name" | "path"): string =>
    fill(
      entries.map((each) => inline(each[field])),
      width - 13,
    ).join("\n");
  const copies = all.filter(
    (other) => other.path !== path && (other.duplicateOf === duplicateOf || other.path === duplicateOf),
  );
  const end =
    resolvesTo === undefined
      ? red(", which does not exist")
      : resolvesTo === follows
        ? ""
        : `, which is ${inline(resolvesTo)}`;
  return facts([
    ["Follows", follows !== undefined && (inline(follows) || "this flake") + end],
    ["Declared", original && inline(describeReference(original)) + (flake ? "" : dim(" (not a flake)"))],
    ["Locked", entry.locked && inline(String(locked.rev ?? describeReference(source)))],
    ["Date", pinDay(locked) && `${pinDay(locked)} (${ageOf(entry)})`],
    ["Newer", follows === undefined && newerFact(entry, model)],
    ["Copies", listed(copies, "path")],
    [
      "Followed by",
      listed(
        all.filter((other) => other.resolvesTo === path),
        "path",
      ),
    ],
    ["Its inputs", listed(inputs, "name")],
    ["Hash", narHash !== undefined && inline(String(narHash))],
  ]);
}

function bannerOf(model: Model): string | undefined {
  const { value, error } = model.answers.get(questions.inputs);
  if (error) return inputsOf(model) && problemText(error, theme);
  const stale = value?.stale.map(({ input }) => inline(input)) ?? [];
  return stale.length > 0 ? yellow(`Press w to lock: flake.lock is out of date for ${stale.join(", ")}`) : undefined;
}

export const inputsView: View<TreeRow<InputEntry>> = {
  name: "Inputs",
  bindings: [...inputBindings, ...treeBindings],
  list(model) {
    const inputs = inputsOf(model);
    const isSmall = flattenInputs(inputs ?? []).length <= mostRowsUnfolded;
    // Rows out of sight are asked about too, so that scrolling finds them filled in.
    for (const entry of inputs ?? []) freshnessOf(entry, model);
    const items = treeRows(model, inputs ?? [], {
      key: ({ path }) => path,
      children: (entry) => entry.inputs,
      startsOpen: () => isSmall,
      matches: ({ name, follows, duplicateOf }) =>
        matchesFilter(model, name, follows === undefined ? "" : "follows", duplicateOf ? "duplicate" : ""),
    });
    return {
      title: "Inputs",
      source: dim(
        model.options.overrides?.length && inputs !== model.firstInputs ? "flake.lock, with overrides" : "flake.lock",
      ),
      banner: bannerOf(model),
      heading: ["  Input", "Source", "Revision", "Age", ""],
      items,
      empty: inputs
        ? emptyText(model, "No input is locked. Press a to add one.")
        : waitingText(model.answers.get(questions.inputs), "Reading"),
    };
  },
  key: ({ key }) => key,
  cells(row, model) {
    const { name, path, follows, original, locked } = row.node;
    if (follows !== undefined || !locked)
      return [row.indent + dim(`${inline(name)} ${inline(describeState({ follows }).replace("follows", "→"))}`)];
    const revision = isRelative(locked) ? dim("local") : cyan(inline(shortRevision(locked)));
    return [
      row.indent + (path === name ? bold(inline(name)) : inline(name)),
      original && model.host.size().columns >= sourcesShownFrom ? dim(inline(describeReference(original))) : "",
      revision,
      ageOf(row.node),
      noteCell(row, model),
    ];
  },
  detail: ({ node }, model, { width }) => ({ title: inline(node.path), text: describeInput(node, model, width) }),
  command: () => ["inputs"],
};
