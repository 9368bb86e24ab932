import { withSession } from "../../../flake/evaluation/session.ts";
import { groupBy } from "../../../modules/group-by.ts";
import { moduleTree } from "../../../modules/inspect.ts";
import type { ModuleTree, TreeFile } from "../../../modules/results.ts";
import type { Invocation } from "../../invocation.ts";
import type { Palette } from "../../style.ts";
import { renderTable } from "../../table.ts";
import { renderTree, type TreeItem } from "../../tree.ts";
import { counted, inline, paragraphs, problemText } from "./text.ts";

export const rules: Record<NonNullable<TreeFile["rule"]>, string> = {
  underscore: "a name on its path starts with _",
  "not-nix": "not a .nix file",
  filter: "the flake's own filter leaves it out",
  gitignore: "git ignores it",
  unreached: "not loaded as a module",
};

function noteOn({ status, rule, aspects, targets, error }: TreeFile, palette: Palette): string {
  const { dim, red } = palette;
  if (error) return problemText(error, palette);
  if (status === "untracked") return red("untracked: Nix cannot see it");
  const reach =
    aspects.length > 0
      ? aspects.map(inline).join(", ")
      : targets.length > 0
        ? `→ ${targets.map(inline).join(", ")}`
        : "";
  if (rule === undefined) return reach;
  return dim(`ignored: ${rules[rule]}`) + (reach && `; imported by name ${aspects.length > 0 ? "into " : ""}${reach}`);
}

/** The tree of `files` from their `depth`th name down. `notes` gets one entry for each line, in order. */
function itemsOf(files: readonly TreeFile[], depth: number, notes: string[], palette: Palette): TreeItem[] {
  const byName = groupBy(files, ({ path }) => [path.split(/(?<=\/)/)[depth]]);
  return [...byName].map(([name, inside]) => {
    const isFolder = name.endsWith("/");
    const isAssets = isFolder && inside.length > 1 && inside.every(({ path }) => !path.endsWith(".nix"));
    notes.push(
      isAssets
        ? palette.dim(`ignored: ${counted(inside.length, "file")}, none of them .nix`)
        : isFolder
          ? ""
          : noteOn(inside[0], palette),
    );
    if (!isFolder || isAssets)
      return { label: inside[0].status === "ignored" ? palette.dim(inline(name)) : inline(name) };
    return { label: palette.bold(inline(name)), children: itemsOf(inside, depth + 1, notes, palette) };
  });
}

function renderModuleTree({ files }: ModuleTree, palette: Palette): string {
  if (files.length === 0) return "This flake has no module files beside flake.nix.";
  const notes: string[] = [];
  const lines = renderTree(itemsOf(files, 0, notes, palette)).split("\n");
  const tally = (["imported", "ignored", "untracked"] as const).map(
    (status) => [status, files.filter((file) => file.status === status).length] as const,
  );
  const summary = tally
    .filter(([, count]) => count > 0)
    .map(([status, count]) => `${count} ${status}`)
    .join(", ");
  const advice = files.some(({ status }) => status === "untracked")
    ? ". Track a file with `git add`, or with `dendra check --fix`."
    : "";
  return paragraphs(renderTable(lines.map((line, index) => [line, notes[index]])), summary + advice);
}

export async function runTree(invocation: Invocation): Promise<void> {
  const tree = await withSession(invocation.options, (session) => moduleTree(session));
  invocation.report(tree, () => renderModuleTree(tree, invocation.palette));
}
