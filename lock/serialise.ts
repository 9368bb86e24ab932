import type { Reference } from "../fetch/reference.ts";
import { type Edge, isFollows, type LockedNode, type LockGraph, type LockNode, sortedByName } from "./graph.ts";

/** The key of each node in `flake.lock`: its input name in depth-first order, with `_2`, `_3` after a collision. */
export function nodeKeys(graph: LockGraph): Map<LockNode, string> {
  const keys = new Map<LockNode, string>();
  const nextSuffix = new Map<string, number>();
  const claim = (name: string): string => {
    let key = name;
    let suffix = nextSuffix.get(name) ?? 2;
    while (nextSuffix.has(key)) key = `${name}_${suffix++}`;
    nextSuffix.set(key, 2).set(name, suffix);
    return key;
  };
  const visit = (node: LockNode, name: string): void => {
    if (keys.has(node)) return;
    keys.set(node, claim(name));
    for (const [input, edge] of sortedByName(node.inputs)) if (!isFollows(edge)) visit(edge, input);
  };
  visit(graph, "root");
  return keys;
}

// Objects are maps here because JavaScript would move integer-like keys to the front.
type Json = string | number | boolean | readonly string[] | Map<string, Json>;

function formatJson(value: Json, indent: string): string {
  if (typeof value !== "object") return JSON.stringify(value);
  const inner = `${indent}  `;
  const [open, close] = value instanceof Map ? "{}" : "[]";
  const items =
    value instanceof Map
      ? sortedByName(value).map(([key, item]) => `${JSON.stringify(key)}: ${formatJson(item, inner)}`)
      : value.map((item) => JSON.stringify(item));
  return items.length === 0 ? open + close : `${open}\n${inner}${items.join(`,\n${inner}`)}\n${indent}${close}`;
}

function nodeJson(node: Partial<LockedNode> & LockNode, keys: Map<LockNode, string>): Json {
  const edgeJson = (edge: Edge): Json => (isFollows(edge) ? edge : (keys.get(edge) as string));
  const attributesJson = (attributes: Reference): Json => new Map(Object.entries(attributes));
  const json = new Map<string, Json>();
  if (node.inputs.size > 0) json.set("inputs", new Map([...node.inputs].map(([name, edge]) => [name, edgeJson(edge)])));
  if (node.locked) json.set("locked", attributesJson(node.locked));
  if (node.original) json.set("original", attributesJson(node.original));
  if (node.flake === false) json.set("flake", false);
  if (node.parent) json.set("parent", node.parent);
  return json;
}

/** The bytes that Nix writes for this graph. */
export function serialiseLock(graph: LockGraph): string {
  const keys = nodeKeys(graph);
  const nodes = new Map([...keys].map(([node, key]) => [key, nodeJson(node, keys)]));
  return `${formatJson(new Map<string, Json>().set("nodes", nodes).set("root", "root").set("version", 7), "")}\n`;
}

/** Equal graphs leave the file alone, whatever its version, keys or layout. */
export function sameLock(a: LockGraph, b: LockGraph): boolean {
  return a === b || serialiseLock(a) === serialiseLock(b);
}
