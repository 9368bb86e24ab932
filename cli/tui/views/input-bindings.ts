import { isRelative } from "../../../fetch/reference.ts";
import { flattenInputs, type InputEntry } from "../../../lock/input-tree.ts";
import type * as Actions from "../actions/inputs.ts";
import { type Binding, onRow, whyNotWritable } from "../bindings.ts";
import { questions } from "../data/questions.ts";
import { type Job, startJob } from "../job.ts";
import type { Model } from "../model.ts";
import type { TreeRow } from "./tree-rows.ts";

type Row = TreeRow<InputEntry>;

const act = (model: Model, work: (actions: typeof Actions, job: Job) => Promise<string | undefined>): Promise<void> =>
  startJob(model, async (job) => work(await import("../actions/inputs.ts"), job));

/** The selected inputs, or else the one under the cursor. */
const chosen = ({ list }: Model, { key }: Row): string[] => (list.marked.size > 0 ? [...list.marked] : [key]);

function whyFollowing({ path, follows }: InputEntry): string | undefined {
  return follows === undefined
    ? undefined
    : `${path} follows ${follows || "this flake"}, and has no revision of its own.`;
}

function whyNotOwn({ path, name }: InputEntry): string | undefined {
  return path === name ? undefined : `${path} is declared by ${path.split("/")[0]}, not by this flake.`;
}

const whyNotUpdated = (model: Model, { node }: Row): string | undefined =>
  whyNotWritable(model) ?? (model.list.marked.size > 0 ? undefined : whyFollowing(node));

const isPinned = ({ original }: InputEntry): boolean => Boolean(original?.rev || original?.narHash);

function whyNotPinnable(model: Model, { node }: Row): string | undefined {
  const isLocal = node.locked && isRelative(node.locked);
  return (
    whyNotWritable(model) ??
    whyFollowing(node) ??
    whyNotOwn(node) ??
    (isLocal ? `${node.path} is a folder of this flake.` : undefined)
  );
}

export const inputBindings: Binding[] = [
  onRow<Row>({
    keys: [" "],
    label: "select",
    help: "Select the input, for u or v",
    unavailable: (_, { node }) => whyFollowing(node),
    run: ({ list }, { key }) => list.marked.delete(key) || list.marked.add(key),
  }),
  onRow<Row>({
    keys: ["u"],
    label: "update",
    help: "Update the selected inputs, or this one",
    command: "update INPUT…",
    unavailable: whyNotUpdated,
    run: (model, row) => act(model, (actions, job) => actions.update(job, chosen(model, row))),
  }),
  onRow<Row>({
    keys: ["v"],
    label: "preview",
    help: "Update, and first see what changes on each host and home",
    command: "update INPUT… --preview",
    unavailable: whyNotUpdated,
    run: (model, row) => act(model, (actions, job) => actions.update(job, chosen(model, row), { preview: true })),
  }),
  {
    keys: ["w"],
    label: "lock",
    help: "Bring flake.lock in line with flake.nix",
    command: "lock",
    unavailable(model) {
      const { value, error } = model.answers.get(questions.inputs);
      return whyNotWritable(model) ?? (error || value?.stale.length ? undefined : "flake.lock agrees with flake.nix.");
    },
    run: (model) =>
      act(model, (actions, job) =>
        actions.lock(job, model.answers.get(questions.inputs).error?.code === "lock-conflict"),
      ),
  },
  onRow<Row>({
    keys: ["p"],
    label: "pin",
    help: "Pin the input to a revision",
    command: "inputs pin INPUT [REVISION]",
    unavailable: whyNotPinnable,
    run: (model, { key }) => act(model, (actions, job) => actions.pin(job, key)),
  }),
  onRow<Row>({
    keys: ["P"],
    label: "unpin",
    help: "Let a pinned input move again",
    command: "inputs unpin INPUT",
    unavailable: (model, row) =>
      whyNotPinnable(model, row) ?? (isPinned(row.node) ? undefined : `${row.key} is not pinned.`),
    run: (model, { key }) => act(model, (actions, job) => actions.unpin(job, key)),
  }),
  onRow<Row>({
    keys: ["f"],
    label: "follow",
    help: "Write the follows that remove this input's duplicates",
    command: "inputs follow INPUT",
    unavailable(model, { node }) {
      const all = flattenInputs(model.answers.get(questions.inputs).value?.inputs ?? [node]);
      const hasCopies =
        flattenInputs([node]).some(({ duplicateOf }) => duplicateOf) ||
        all.some(({ duplicateOf }) => duplicateOf === node.path);
      return whyNotWritable(model) ?? (hasCopies ? undefined : `${node.path} has no duplicates.`);
    },
    run: (model, { key }) => act(model, (actions, job) => actions.follow(job, [key])),
  }),
  {
    keys: ["a"],
    label: "add",
    help: "Add an input",
    command: "inputs add [NAME] REFERENCE",
    unavailable: whyNotWritable,
    run: (model) => act(model, (actions, job) => actions.add(job)),
  },
  onRow<Row>({
    keys: ["d"],
    label: "remove",
    help: "Remove the input, or the follows",
    command: "inputs remove INPUT",
    unavailable: (model, { node }) =>
      whyNotWritable(model) ?? (node.follows === undefined ? whyNotOwn(node) : undefined),
    run: (model, { key }) => act(model, (actions, job) => actions.remove(job, key)),
  }),
  {
    keys: ["U"],
    label: "update all",
    help: "Update every input",
    command: "update",
    unavailable: whyNotWritable,
    run: (model) => act(model, (actions, job) => actions.update(job, [])),
  },
  {
    keys: ["F"],
    help: "Write the follows that remove every duplicate",
    command: "inputs follow",
    unavailable: whyNotWritable,
    run: (model) => act(model, (actions, job) => actions.follow(job, [])),
  },
];
