import type { Assignment, AttrsExpr, Expr, LetExpr } from "../../lang/syntax/ast.ts";
import { startsWithPath } from "../../lock/graph.ts";
import { fromByteString } from "../../store/bytes.ts";

/** A pair of braces, and the attribute that they define. */
export interface Container {
  path: string[];
  attrs: AttrsExpr;
  /** These are the bindings of a `let`, which the set after it inherits. */
  inherited?: boolean;
}

/** One binding as written, with the whole path of the attribute that it defines. */
export interface Site {
  path: string[];
  binding: Assignment;
  container: Container;
}

export interface Outline {
  /** In source order, outer before inner. */
  sites: Site[];
  containers: Container[];
}

type Braces = Omit<Container, "path">;

/** `let a.b = 1; in { inherit a; }` defines `a.b` as well as a set would. */
function inheritedFrom({ start, end, bindings: all }: LetExpr, sets: Braces[]): Braces[] {
  const names: unknown[] = sets
    .flatMap(({ attrs }) => attrs.bindings)
    .flatMap((binding) => (binding.kind === "inherit" && !binding.from ? binding.names.map(({ name }) => name) : []));
  const bindings = all.filter((binding) => binding.kind === "assignment" && names.includes(binding.path[0].name));
  return bindings.length > 0
    ? [{ attrs: { kind: "attrs", recursive: true, start, end, bindings }, inherited: true }]
    : [];
}

/** The sets that make up a value, seen through what modules wrap them in: functions, `let`, `mkIf`, `mkMerge`, `//`. */
function setsIn(expr: Expr): Braces[] {
  switch (expr.kind) {
    case "attrs":
      return [{ attrs: expr }];
    case "let": {
      const sets = setsIn(expr.body);
      return [...inheritedFrom(expr, sets), ...sets];
    }
    case "lambda":
    case "with":
    case "assert":
      return setsIn(expr.body);
    case "call":
      return expr.args.slice(-1).flatMap(setsIn);
    case "list":
      return expr.items.flatMap(setsIn);
    case "binary":
      return [expr.left, expr.right].flatMap(setsIn);
    default:
      return [];
  }
}

export function outlineOf(root: Expr): Outline {
  const outline: Outline = { sites: [], containers: [] };
  const visit = (braces: Braces, prefix: string[]): void => {
    const container = { ...braces, path: prefix };
    outline.containers.push(container);
    for (const binding of braces.attrs.bindings) {
      if (binding.kind === "inherit" || binding.path.some(({ name }) => typeof name !== "string")) continue;
      const path = [...prefix, ...binding.path.map(({ name }) => fromByteString(name as string))];
      outline.sites.push({ path, binding, container });
      for (const inner of setsIn(binding.value)) visit(inner, path);
    }
  };
  for (const braces of setsIn(root)) visit(braces, []);
  return outline;
}

/** The outermost bindings that define `path` or a part of it. */
export function sitesOf({ sites }: Outline, path: readonly string[]): Site[] {
  return sites.filter((site) => startsWithPath(site.path, path) && site.container.path.length < path.length);
}

/** The bindings of each attribute of the set at `path`, in source order. */
export function sitesByName({ sites }: Outline, path: readonly string[]): Map<string, Site[]> {
  const groups = new Map<string, Site[]>();
  for (const site of sites) {
    const name = site.path[path.length];
    if (name === undefined || site.container.path.length > path.length || !startsWithPath(site.path, path)) continue;
    groups.set(name, [...(groups.get(name) ?? []), site]);
  }
  return groups;
}
