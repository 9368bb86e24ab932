import { withSession } from "../../../flake/evaluation/session.ts";
import { aspectsOnRoutes } from "../../../modules/aspects-on-routes.ts";
import { graph } from "../../../modules/inspect.ts";
import type { Graph, Route } from "../../../modules/results.ts";
import { chooseTarget, qualifiedName, targetLabel } from "../../../modules/targets.ts";
import type { Invocation } from "../../invocation.ts";
import type { Palette } from "../../style.ts";
import { renderTable } from "../../table.ts";
import { renderTree, type TreeItem } from "../../tree.ts";
import { renderDot, renderMermaid } from "./diagrams.ts";
import { fill, inline, paragraphs, problemText, reachMark, section, terminalWidth } from "./text.ts";

type Format = "tree" | "table" | "mermaid" | "dot";

export function routeItem({ kind, name, repeated, imports }: Route, palette: Palette): TreeItem {
  const labels: Record<Route["kind"], string> = {
    aspect: inline(name),
    file: palette.dim(inline(name)),
    user: `home of ${palette.cyan(inline(name))}`,
    system: palette.cyan(inline(name)),
    missing: palette.yellow(`missing: ${inline(name)}`),
  };
  return {
    label: labels[kind] + (repeated ? palette.dim(" (again)") : ""),
    children: imports.map((route) => routeItem(route, palette)),
  };
}

function hasMissing(routes: readonly Route[]): boolean {
  return routes.some(({ kind, imports }) => kind === "missing" || hasMissing(imports));
}

function renderAsTree({ targets, aspects }: Graph, palette: Palette): string {
  const trees = targets.map((target) => {
    const label =
      palette.bold(inline(targetLabel(target, targets))) + (target.kind === "home" ? palette.dim(" (home)") : "");
    const problem = target.error && !hasMissing(target.imports) ? [{ label: problemText(target.error, palette) }] : [];
    return renderTree([{ label, children: [...target.imports.map((route) => routeItem(route, palette)), ...problem] }]);
  });
  const unused = aspects.filter(({ usedBy }) => usedBy.length === 0).map(({ id }) => inline(id));
  const title = `Reaching no host or home${targets.some(({ error }) => error) ? ", as far as they could be read" : ""}`;
  return paragraphs(...trees, section(title, fill(unused, terminalWidth() - 2).join("\n"), palette));
}

function renderAsTable({ targets, aspects }: Graph, palette: Palette): string {
  const reached = targets.map(({ imports }) => new Set(aspectsOnRoutes(imports)));
  const header = ["", ...targets.map((target) => palette.bold(inline(targetLabel(target, targets))))];
  const rows = aspects.map(({ id }) => [
    inline(id),
    ...targets.map((target, index) => reachMark(reached[index].has(id), target, palette)),
  ]);
  const problems = targets.flatMap(({ name, error }) =>
    error ? [`${inline(name)}: ${problemText(error, palette)}`] : [],
  );
  return paragraphs(
    rows.length > 0 ? renderTable([header, ...rows]) : "This flake has no aspects.",
    problems.join("\n"),
  );
}

function restricted(whole: Graph, names: readonly string[]): Graph {
  if (names.length === 0) return whole;
  const wanted = new Set(names.map((name) => qualifiedName(chooseTarget(name, whole.targets))));
  const targets = whole.targets.filter((target) => wanted.has(qualifiedName(target)));
  const reached = new Set(targets.flatMap(({ imports }) => aspectsOnRoutes(imports)));
  return { ...whole, targets, aspects: whole.aspects.filter(({ id }) => reached.has(id)) };
}

const renderers: Record<Format, (graph: Graph, palette: Palette) => string> = {
  tree: renderAsTree,
  table: renderAsTable,
  mermaid: renderMermaid,
  dot: renderDot,
};

export async function runGraph(invocation: Invocation<{ format: Format }>): Promise<void> {
  const found = restricted(await withSession(invocation.options, (session) => graph(session)), invocation.args);
  invocation.report(
    found,
    () => renderers[invocation.flags.format](found, invocation.palette) || "This flake has no hosts, homes or aspects.",
  );
}
