// What a list of bindings defines, once `a.b = 1; a.c = 2;` is read as `a = { b = 1; c = 2; };`.

import type { Assignment, AttrsExpr, Binding, Expr } from "./ast.ts";
import { syntaxError } from "./lexer.ts";
import { quoteAttrPath } from "./quote.ts";
import type { Source } from "./source.ts";

export interface StaticAttr {
  name: string;
  /** The offset that Nix reports for the attribute. */
  start: number;
  /** For `inherit (from) name`, this is `from`; for a plain `inherit`, the variable. */
  value: Expr;
  how: "assigned" | "inherited" | "inheritedFrom";
}

export interface DynamicAttr {
  name: Expr;
  start: number;
  value: Expr;
}

export interface Gathered {
  attrs: StaticAttr[];
  dynamic: DynamicAttr[];
}

/** The value of an assignment's first name: its own value, or the set that the rest of its path implies. */
function valueUnderFirstName({ start, end, path, value }: Assignment): Expr {
  if (path.length === 1) return value;
  const rest: Assignment = { kind: "assignment", start, end, path: path.slice(1), value };
  return { kind: "attrs", start, end, recursive: false, bindings: [rest] };
}

/** Scanning beats a map for the few names that most sets have. */
const fewNames = 12;

/**
 * Gathers one level. Nested sets come back as set expressions, to be gathered in turn.
 * @param expand parses a deferred node, when it has to be merged
 */
export function gatherBindings(
  bindings: readonly Binding[],
  source: Source,
  expand: (expr: Expr) => Expr = (expr) => expr,
): Gathered {
  const attrs: StaticAttr[] = [];
  const dynamic: DynamicAttr[] = [];
  let byName: Map<string, StaticAttr> | undefined;
  let merged: Set<Expr> | undefined;

  const define = (attr: StaticAttr): void => {
    if (attrs.length === fewNames) byName ??= new Map(attrs.map((known) => [known.name, known]));
    const first = byName === undefined ? attrs.find((known) => known.name === attr.name) : byName.get(attr.name);
    if (first === undefined) {
      attrs.push(attr);
      byName?.set(attr.name, attr);
      return;
    }
    const [old, added] = [expand(first.value), expand(attr.value)];
    if (first.how !== "assigned" || attr.how !== "assigned" || old.kind !== "attrs" || added.kind !== "attrs") {
      throw duplicate(source, first, attr);
    }
    merged ??= new Set();
    const set: AttrsExpr = merged.has(old) ? old : { ...old, bindings: old.bindings.slice() };
    for (const binding of added.bindings) set.bindings.push(binding);
    merged.add(set);
    first.value = set;
  };

  for (const binding of bindings) {
    if (binding.kind === "inherit") {
      const { from, names } = binding;
      for (const variable of names) {
        const { name, start } = variable;
        define({ name, start, value: from ?? variable, how: from === undefined ? "inherited" : "inheritedFrom" });
      }
      continue;
    }
    const { name } = binding.path[0];
    const value = valueUnderFirstName(binding);
    if (typeof name === "string") define({ name, start: binding.start, value, how: "assigned" });
    else dynamic.push({ name, start: binding.start, value });
  }
  return { attrs, dynamic };
}

function duplicate(source: Source, first: StaticAttr, second: StaticAttr): Error {
  const { line, column } = source.lineAndColumn(first.start);
  return syntaxError(
    source,
    second.start,
    `attribute '${quoteAttrPath([second.name])}' already defined at line ${line}, column ${column}`,
    "Remove one of the two, or merge them into one value.",
  );
}
