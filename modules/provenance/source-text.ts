// Values carry the positions of attributes only. The rest, such as the text of an `mkIf` condition or the line of a
// list item, is found by following a definition's steps through the syntax tree. Where the text does not have the
// expected form, there is no answer rather than a wrong one.
import type { Assignment, Expr, Span } from "../../lang/syntax/ast.ts";
import { parse } from "../../lang/syntax/parser.ts";
import { type Position, type Source, sourceAt } from "../../lang/syntax/source.ts";
import { fromByteString } from "../../store/bytes.ts";
import type { Site } from "./definitions.ts";

const trees = new WeakMap<Source, Expr>();
const wrapperNames = {
  if: /^mkIf$/,
  override: /^mk(Override|Force|Default|OptionDefault|VMOverride|ImageMediaOverride)$/,
  order: /^mk(Order|Before|After)$/,
};

function treeOf(source: Source): Expr {
  const tree = trees.get(source) ?? parse(source);
  trees.set(source, tree);
  return tree;
}

/** The binding whose names, or the function whose head, lies at `offset`. */
function definitionAt(node: object, offset: number): Expr | undefined {
  const { start, end, kind } = node as Partial<Span & { kind: string }>;
  if (start !== undefined && end !== undefined && (offset < start || offset >= end)) return undefined;
  if (kind === "assignment" && offset < (node as Assignment).value.start) return (node as Assignment).value;
  if (kind === "lambda" && start === offset) return node as Expr;
  for (const part of Object.values(node)) {
    const found = typeof part === "object" && part !== null ? definitionAt(part, offset) : undefined;
    if (found) return found;
  }
  return undefined;
}

/** What an expression comes down to, past `let`, `with` and a module's arguments. */
function core(expr: Expr): Expr {
  const hasBody = expr.kind === "let" || expr.kind === "with" || expr.kind === "assert" || expr.kind === "lambda";
  return hasBody ? core(expr.body) : expr;
}

/** The arguments of `expr`, if it calls a function whose name matches. */
function argumentsOf(expr: Expr, name: RegExp): Expr[] | undefined {
  if (expr.kind !== "call") return undefined;
  const { callee } = expr;
  const called = callee.kind === "select" ? callee.path.at(-1)?.name : callee.kind === "variable" && callee.name;
  return typeof called === "string" && name.test(called) ? expr.args : undefined;
}

function takeStep(expr: Expr, step: Site["steps"][number]): Expr | undefined {
  if (typeof step !== "number") return argumentsOf(expr, wrapperNames[step])?.at(-1);
  const list = argumentsOf(expr, /^mkMerge$/)?.[0];
  return list?.kind === "list" ? list.items[step] : undefined;
}

function expressionAt({ position, steps }: Site): { source: Source; expr: Expr } | undefined {
  const source = sourceAt(position);
  let expr = source && definitionAt(treeOf(source), position - source.base);
  for (const step of steps) expr = expr && takeStep(core(expr), step);
  return source && expr && { source, expr };
}

/** The position of a site's attribute or, inside `mkMerge`, of its own item. */
export function positionOfSite(site: Site): Position {
  const last = site.steps.findLastIndex((step) => typeof step === "number");
  const item = last < 0 ? undefined : expressionAt({ ...site, steps: site.steps.slice(0, last + 1) });
  return item ? item.source.base + item.expr.start : site.position;
}

/** The condition of the `mkIf` at `site`, on one line. */
export function conditionText(site: Site): string | undefined {
  const found = expressionAt(site);
  const condition = found && argumentsOf(core(found.expr), wrapperNames.if)?.[0];
  return condition && fromByteString(found.source.text.slice(condition.start, condition.end)).replace(/\s+/g, " ");
}

function literalItems(expr: Expr): Expr[] | undefined {
  const list = core(expr);
  if (list.kind === "list") return list.items;
  if (list.kind !== "binary" || list.operator !== "++") return undefined;
  const [left, right] = [literalItems(list.left), literalItems(list.right)];
  return left && right && [...left, ...right];
}

/** The items that surely begin a list: those of the literal before the first `++` of something computed. */
function leadingItems(expr: Expr): Expr[] {
  const list = core(expr);
  const joined = list.kind === "binary" && list.operator === "++" ? list : undefined;
  const left = joined && literalItems(joined.left);
  if (!joined) return literalItems(list) ?? [];
  return left ? [...left, ...leadingItems(joined.right)] : leadingItems(joined.left);
}

/** The positions of the items of the list at `site`, as far as they are written out there. */
export function itemPositions(site: Site): Position[] {
  const found = expressionAt(site);
  return found ? leadingItems(found.expr).map((item) => found.source.base + item.start) : [];
}
