// A file's bindings, each with the whole attribute path that leads to it and the names in scope there.
//
// A path runs on through functions, calls and lists, so `a.b = { pkgs, ... }: { c = 1; };` holds `a.b.c`. That is how
// the module system reads it too. It is a reading of the text only: evaluation has the last word on every use of it.
import type { NixFile } from "../../flake/nix-file.ts";
import type { Assignment, AttrName, Binding, Expr, LambdaExpr, LetExpr, WithExpr } from "../../lang/syntax/ast.ts";

export interface Scope {
  node: LambdaExpr | LetExpr | WithExpr;
  outer?: Scope;
}

export interface BindingSite {
  file: NixFile;
  binding: Assignment;
  /** Without a module's leading `config`. A name that only evaluation can tell is `computed`. */
  path: string[];
  /** How many names of `path` the enclosing sets supply. */
  depth: number;
  scope?: Scope;
}

export const computed = "\0";

const expressionsIn = (items: readonly (string | Expr | undefined)[]): Expr[] =>
  items.filter((item) => typeof item === "object");

function expressionsOfBinding(binding: Binding): Expr[] {
  if (binding.kind === "inherit") return binding.from ? [binding.from] : binding.names;
  return expressionsIn([...binding.path.map((step) => step.name), binding.value]);
}

export function childrenOf(expr: Expr): Expr[] {
  switch (expr.kind) {
    case "interpolation":
    case "path":
      return expressionsIn(expr.parts);
    case "select":
      return expressionsIn([expr.subject, ...expr.path.map((step) => step.name), expr.fallback]);
    case "hasAttr":
      return [expr.subject];
    case "attrs":
      return expr.bindings.flatMap(expressionsOfBinding);
    case "list":
      return expr.items;
    case "lambda":
      return expressionsIn([...(expr.pattern?.formals ?? []).map((formal) => formal.fallback), expr.body]);
    case "call":
      return [expr.callee, ...expr.args];
    case "let":
      return [...expr.bindings.flatMap(expressionsOfBinding), expr.body];
    case "with":
      return [expr.subject, expr.body];
    case "if":
      return [expr.condition, expr.consequent, expr.alternative];
    case "assert":
      return [expr.condition, expr.body];
    case "unary":
      return [expr.operand];
    case "binary":
      return [expr.left, expr.right];
    default:
      return [];
  }
}

/** `expr` and everything in it. */
export function descendantsOf(expr: Expr): Expr[] {
  const found = [expr];
  for (const next of found) for (const child of childrenOf(next)) found.push(child);
  return found;
}

export function namesOfBinding(binding: Binding): string[] {
  if (binding.kind === "inherit") return binding.names.map((variable) => variable.name);
  return typeof binding.path[0].name === "string" ? [binding.path[0].name] : [];
}

export function namesBoundBy(node: Expr): string[] {
  if (node.kind === "let") return node.bindings.flatMap(namesOfBinding);
  if (node.kind !== "lambda") return [];
  return [...(node.parameter ? [node.parameter] : []), ...(node.pattern?.formals ?? []).map((formal) => formal.name)];
}

/** Innermost first. */
export const scopesOf = (scope: Scope | undefined): Scope[] => (scope ? [scope, ...scopesOf(scope.outer)] : []);

/** Where a variable is bound, and by which binding if that is a `let`. */
export function lookUp(name: string, from: Scope | undefined): { scope: Scope; binding?: Binding } | undefined {
  const scope = scopesOf(from).find(({ node }) => namesBoundBy(node).includes(name));
  if (scope?.node.kind !== "let") return scope && { scope };
  return { scope, binding: scope.node.bindings.find((binding) => namesOfBinding(binding).includes(name)) };
}

/** What `let name = …;` gives a variable. */
export function letValue(name: string, from: Scope | undefined): { value: Expr; scope: Scope } | undefined {
  const { scope, binding } = lookUp(name, from) ?? {};
  return scope && binding?.kind === "assignment" && binding.path.length === 1
    ? { value: binding.value, scope }
    : undefined;
}

export function freeVariables(expr: Expr): Set<string> {
  if (expr.kind === "variable") return new Set([expr.name]);
  const free = new Set(childrenOf(expr).flatMap((child) => [...freeVariables(child)]));
  for (const name of namesBoundBy(expr)) free.delete(name);
  return free;
}

/** How many variables a reading follows, so that `let a = a;` ends. */
export const aliasLimit = 8;

/** The text of a string that is written out, or put together from `let` constants. */
export function constantOf(expr: string | Expr, scope: Scope | undefined, budget = aliasLimit): string | undefined {
  if (typeof expr === "string") return expr;
  if (expr.kind === "string") return expr.value;
  if (expr.kind === "interpolation") {
    const parts = expr.parts.map((part) => constantOf(part, scope, budget));
    return parts.includes(undefined) ? undefined : parts.join("");
  }
  const bound = expr.kind === "variable" && budget > 0 ? letValue(expr.name, scope) : undefined;
  return bound && constantOf(bound.value, bound.scope, budget - 1);
}

export const namesOf = (path: AttrName[], scope: Scope | undefined): string[] =>
  path.map((step) => constantOf(step.name, scope) ?? computed);

function collectSites(file: NixFile): BindingSite[] {
  const sites: BindingSite[] = [];
  const transparent = file.name === "flake.nix" ? ["outputs", "config"] : ["config"];
  const visitBindings = (bindings: Binding[], above: string[], scope: Scope | undefined): void => {
    for (const binding of bindings) {
      if (binding.kind !== "assignment") continue;
      const path = [...above, ...namesOf(binding.path, scope)];
      if (transparent.includes(path[0])) path.shift();
      sites.push({ file, binding, path, depth: above.length, scope });
      visit(binding.value, path, scope);
    }
  };
  const visit = (node: Expr, path: string[], outer: Scope | undefined): void => {
    if (node.kind === "attrs") {
      visitBindings(node.bindings, path, outer);
    } else if (node.kind === "let" || node.kind === "lambda" || node.kind === "with") {
      const scope = { node, outer };
      if (node.kind === "let") visitBindings(node.bindings, [], scope);
      visit(node.body, path, scope);
    } else {
      for (const child of childrenOf(node)) visit(child, path, outer);
    }
  };
  visit(file.root, [], undefined);
  return sites;
}

const sitesByFile = new WeakMap<NixFile, BindingSite[]>();

/** In source order, outer before inner. */
export function sitesIn(file: NixFile): BindingSite[] {
  const sites = sitesByFile.get(file) ?? collectSites(file);
  sitesByFile.set(file, sites);
  return sites;
}

/** The index at which `names` occur in a row in `path`, or -1. */
export const indexOfNames = (path: readonly string[], names: readonly string[]): number =>
  path.findIndex((_, start) => names.every((name, index) => path[start + index] === name));

/** The constant that the first binding ending in `names` has, looking through a call such as `lib.mkDefault`. */
export function settingIn(files: NixFile[], names: string[]): string | undefined {
  const site = files.flatMap(sitesIn).find(({ path }) => indexOfNames(path.slice(-names.length), names) === 0);
  const value = site?.binding.value;
  return value && constantOf(value.kind === "call" ? value.args[value.args.length - 1] : value, site.scope);
}
