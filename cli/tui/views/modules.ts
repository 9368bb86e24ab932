import type { ModuleTree, TreeFile } from "../../../modules/results.ts";
import { counted, fill, inline, paragraphs } from "../../commands/inspect/text.ts";
import { rules } from "../../commands/inspect/tree.ts";
import { editPlaces, whyNotEditable } from "../actions/editor.ts";
import { type Binding, onRow, whyNotWritable } from "../bindings.ts";
import { questions } from "../data/questions.ts";
import { startJob } from "../job.ts";
import type { Model } from "../model.ts";
import { theme } from "../screen/theme.ts";
import { targetsOf } from "./hosts.ts";
import { sourceText } from "./source-text.ts";
import { type TreeRow, treeBindings, treeRows } from "./tree-rows.ts";
import { type DetailLayout, matchesFilter, type View } from "./view.ts";
import { facts, framing } from "./wording.ts";

const { bold, dim, red } = theme;

interface Node {
  name: string;
  path: string;
  /** The file itself, or all that lie in the folder. */
  files: TreeFile[];
  /** Empty for a file. */
  children: Node[];
}

type Row = TreeRow<Node>;

function nodesOf(files: readonly TreeFile[], prefix = ""): Node[] {
  const byName = new Map<string, TreeFile[]>();
  for (const file of files) {
    const name = file.path.slice(prefix.length).replace(/\/.*/s, "/");
    const inside = byName.get(name) ?? [];
    inside.push(file);
    byName.set(name, inside);
  }
  return [...byName].map(([name, inside]) => {
    const path = prefix + name;
    return { name, path, files: inside, children: name.endsWith("/") ? nodesOf(inside, path) : [] };
  });
}

const trees = new WeakMap<ModuleTree, Node[]>();

function rootsOf(tree: ModuleTree | undefined): Node[] {
  if (tree && !trees.has(tree)) trees.set(tree, nodesOf(tree.files));
  return (tree && trees.get(tree)) ?? [];
}

const isFolder = ({ children }: Node): boolean => children.length > 0;
const untrackedIn = ({ files }: Node): string[] =>
  files.flatMap(({ path, status }) => (status === "untracked" ? [path] : []));

function noteCell({ node, isOpen }: Row): string {
  if (isOpen) return "";
  if (isFolder(node))
    return untrackedIn(node).length > 0
      ? red(`${untrackedIn(node).length} untracked`)
      : dim(counted(node.files.length, "file"));
  const [{ status, aspects, targets }] = node.files;
  if (status === "untracked") return red("untracked");
  if (aspects.length > 0) return dim(aspects.map(inline).join(", "));
  return status === "ignored" ? dim(targets.length > 0 ? "imported by name" : "ignored") : "";
}

function statusText({ status, rule, targets }: TreeFile): string {
  if (status === "untracked") return red("untracked, so Nix cannot see it");
  return rule ? `ignored: ${rules[rule]}${targets.length > 0 ? "; imported by name" : ""}` : status;
}

function describeNode(node: Node, model: Model, layout: DetailLayout): string {
  const { path, files } = node;
  const listed = (names: string[]): string => fill([...new Set(names)].map(inline), layout.width - 9).join("\n");
  const table = facts([
    ["Status", isFolder(node) ? counted(files.length, "file") : statusText(files[0])],
    ["Defines", listed(files.flatMap(({ aspects }) => aspects))],
    [
      "Reaches",
      listed(files.flatMap(({ targets }) => targets)) ||
        dim(model.answers.get(questions.tree).library === "pinned" ? "no host or home" : "none that is known"),
    ],
  ]);
  return paragraphs(table, !isFolder(node) && sourceText(model, { file: path, line: null }, layout));
}

const placesOf = ({ node }: Row): { file: string; line: null }[] => [{ file: node.path, line: null }];

const bindings: Binding[] = [
  onRow<Row>({
    keys: ["e"],
    label: "edit",
    help: "Open the file in $EDITOR",
    unavailable: (model, row) => (isFolder(row.node) ? "This is a folder." : whyNotEditable(model, placesOf(row))),
    run: (model, row) => editPlaces(model, placesOf(row)),
  }),
  onRow<Row>({
    keys: ["t"],
    label: "track",
    help: "Have git track the file, or those in the folder, so that Nix sees them",
    unavailable: (model, { node }) =>
      whyNotWritable(model) ?? (untrackedIn(node).length > 0 ? undefined : "Nothing here is waiting to be tracked."),
    run: (model, { node }) =>
      startJob(model, async (job) => (await import("../actions/track.ts")).track(job, untrackedIn(node))),
  }),
  {
    keys: ["a"],
    label: "add feature",
    help: "Add a feature",
    command: "add feature NAME",
    unavailable: whyNotWritable,
    run: (model) =>
      startJob(model, async (job) => (await import("../actions/scaffold.ts")).addFeature(job, targetsOf(model))),
  },
  ...treeBindings,
];

export const modulesView: View<Row> = {
  name: "Modules",
  listShare: 0.5,
  bindings,
  list(model) {
    const answer = model.answers.get(questions.tree);
    const items = treeRows(model, rootsOf(answer.value), {
      key: ({ path }) => path,
      children: ({ children }) => children,
      startsOpen: ({ files }) => files.some(({ status }) => status !== "ignored"),
      matches: (node) =>
        !isFolder(node) && matchesFilter(model, node.path, node.files[0].status, ...node.files[0].aspects),
    });
    return { title: "Modules", ...framing(model, answer, "This flake has no module files beside flake.nix."), items };
  },
  key: ({ key }) => key,
  cells(row) {
    const { name, files } = row.node;
    const paint = files.every(({ status }) => status === "ignored") ? dim : isFolder(row.node) ? bold : String;
    return [row.indent + paint(inline(name)), noteCell(row)];
  },
  detail: ({ node }, model, layout) => ({ title: inline(node.path), text: describeNode(node, model, layout) }),
  command: () => ["tree"],
};
