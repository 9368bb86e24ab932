// The graph for other programs to draw. Nodes are numbered, so users' names appear only inside escaped labels.
import type { Graph, Route } from "../../../modules/results.ts";
import { qualifiedName, targetLabel } from "../../../modules/targets.ts";
import { inline } from "./text.ts";

type Shape = "target" | "user" | "aspect" | "unused" | "file";

interface Diagram {
  nodes: { id: string; label: string; shape: Shape }[];
  edges: [from: string, to: string][];
}

function diagramOf({ targets, aspects }: Graph): Diagram {
  const nodes = new Map<string, Diagram["nodes"][number]>();
  const edges = new Map<string, [string, string]>();
  const node = (key: string, label: string, shape: Shape): string => {
    const known = nodes.get(key) ?? { id: `n${nodes.size}`, label: inline(label), shape };
    nodes.set(key, known);
    return known.id;
  };
  const connect = (from: string, routes: readonly Route[]): void => {
    for (const { kind, name, imports } of routes.filter((route) => route.kind !== "missing")) {
      const isShared = kind === "aspect" || kind === "file";
      const to = isShared ? node(`${kind} ${name}`, name, kind) : node(`${from} ${kind} ${name}`, name, "user");
      edges.set(`${from} ${to}`, [from, to]);
      connect(to, imports);
    }
  };
  for (const target of targets)
    connect(node(qualifiedName(target), targetLabel(target, targets), "target"), target.imports);
  for (const { id } of aspects) node(`aspect ${id}`, id, "unused");
  return { nodes: [...nodes.values()], edges: [...edges.values()] };
}

const dotStyles: Record<Shape, string> = {
  target: "shape=box, style=bold",
  user: "shape=box, style=rounded",
  aspect: "shape=ellipse",
  unused: "shape=ellipse, style=dashed",
  file: "shape=note",
};

export function renderDot(graph: Graph): string {
  const { nodes, edges } = diagramOf(graph);
  // Graphviz reads HTML entities even in a quoted label.
  const quoted = (label: string): string => `"${label.replace(/["\\]/g, "\\$&").replaceAll("&", "&amp;")}"`;
  return [
    "digraph aspects {",
    "  rankdir=LR;",
    ...nodes.map(({ id, label, shape }) => `  ${id} [label=${quoted(label)}, ${dotStyles[shape]}];`),
    ...edges.map(([from, to]) => `  ${from} -> ${to};`),
    "}",
  ].join("\n");
}

const mermaidBrackets: Record<Shape, [string, string]> = {
  target: ["[", "]"],
  user: ["(", ")"],
  aspect: ["([", "])"],
  unused: ["([", "]):::unused"],
  file: ["[/", "/]"],
};

export function renderMermaid(graph: Graph): string {
  const { nodes, edges } = diagramOf(graph);
  // Mermaid reads HTML, Markdown and directives in labels, so all but the plainest characters become entities.
  const quoted = (label: string): string =>
    `"${label.replace(/[^\p{L}\p{N} ./-]/gu, (character) => `#${character.codePointAt(0)};`)}"`;
  return [
    "flowchart LR",
    ...nodes.map(
      ({ id, label, shape }) => `  ${id}${mermaidBrackets[shape][0]}${quoted(label)}${mermaidBrackets[shape][1]}`,
    ),
    ...edges.map(([from, to]) => `  ${from} --> ${to}`),
    ...(nodes.some(({ shape }) => shape === "unused") ? ["  classDef unused stroke-dasharray: 4"] : []),
  ].join("\n");
}
