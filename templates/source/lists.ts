// Finding the list behind `imports = …;`, and adding to it in its own layout.
import { at, indentAt, indentUnit, lineStart } from "../../flake/editing/layout.ts";
import type { NixFile } from "../../flake/nix-file.ts";
import type { Expr, ListExpr } from "../../lang/syntax/ast.ts";
import { aliasLimit, childrenOf, letValue, type Scope } from "./sites.ts";

export interface ScopedList {
  list: ListExpr;
  scope?: Scope;
}

/** The written lists that are certain to be part of a value: not those under a condition or inside a call. */
export function listsIn(node: Expr, scope: Scope | undefined, budget = aliasLimit): ScopedList[] {
  if (node.kind === "list") return [{ list: node, scope }];
  if (node.kind === "with" || node.kind === "let") return listsIn(node.body, { node, outer: scope }, budget);
  if (node.kind === "binary" && node.operator === "|>") return listsIn(node.left, scope, budget);
  if (node.kind === "binary" && node.operator === "++") {
    return childrenOf(node).flatMap((side) => listsIn(side, scope, budget));
  }
  const bound = node.kind === "variable" && budget > 0 ? letValue(node.name, scope) : undefined;
  return bound ? listsIn(bound.value, bound.scope, budget - 1) : [];
}

export function appendItem(file: NixFile, list: ListExpr, item: string): NixFile {
  const { text } = file;
  const closing = list.end - 1;
  const closingLine = lineStart(text, closing);
  if (closingLine > list.start && text.slice(closingLine, closing).trim() === "") {
    const last = list.items.at(-1);
    const indent =
      last && lineStart(text, last.start) > list.start
        ? indentAt(text, last.start)
        : indentAt(text, closing) + indentUnit(text);
    return file.replace(at(closingLine), `${indent}${item}${text[closingLine - 2] === "\r" ? "\r\n" : "\n"}`);
  }
  if (text[closing - 1] === " ") return file.replace(at(closing), `${item} `);
  return file.replace(at(closing), list.items.length > 0 ? ` ${item}` : item);
}
