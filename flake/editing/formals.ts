// The arguments of `outputs` must agree with the inputs: a missing one is an error, and a spare one is a new input.

import { DendraError } from "../../failsafe/error.ts";
import type { Binding, Expr, LambdaExpr, Span } from "../../lang/syntax/ast.ts";
import type { NixFile } from "../nix-file.ts";
import { at, indentAt, lineStart, removeSpan } from "./layout.ts";
import { outlineOf, sitesOf } from "./sites.ts";

function outputsOf(file: NixFile): LambdaExpr | undefined {
  const value = sitesOf(outlineOf(file.root), ["outputs"])[0]?.binding.value;
  return value?.kind === "lambda" ? value : undefined;
}

const hasFormal = ({ pattern }: LambdaExpr, name: string): boolean =>
  Boolean(pattern?.formals.some((formal) => formal.name === name));

/** Names a new input among the arguments, unless `...` or a plain argument already lets it in. */
export function addFormal(file: NixFile, name: string): NixFile {
  const pattern = outputsOf(file)?.pattern;
  if (!pattern || pattern.ellipsis || pattern.formals.some((formal) => formal.name === name)) return file;
  const last = pattern.formals.at(-1);
  if (!last) return file.replace(pattern, `{ ${name} }`);
  const lead = file.text.slice(lineStart(file.text, last.start), last.start);
  const indent = indentAt(file.text, last.start);
  const separator = lead === indent ? `,\n${indent}` : /^\s*,\s*$/.test(lead) ? `\n${lead}` : ", ";
  return file.replace(at(last.end), separator + name);
}

type Syntax = Expr | Binding;

/** The first match in a piece of syntax, outside the functions that have an argument called `variable`. */
function findUse(syntax: unknown, variable: string, match: (node: Syntax) => Span | undefined): Span | undefined {
  const pending = [syntax];
  for (const item of pending) {
    if (typeof item !== "object" || item === null) continue;
    const node = item as Syntax;
    const found = match(node);
    if (found) return found;
    if (node.kind === "lambda" && (node.parameter === variable || hasFormal(node, variable))) continue;
    // In `inherit (from) name`, the name is an attribute of `from`.
    for (const child of node.kind === "inherit" && node.from ? [node.from] : Object.values(node)) pending.push(child);
  }
  return undefined;
}

/** Refuses when `outputs` reads the input, as an argument of its own or as an attribute of the whole argument. */
export function refuseIfUsed(file: NixFile, name: string): void {
  const outputs = outputsOf(file);
  if (!outputs) return;
  const { parameter = "", pattern, body } = outputs;
  const isVariable = (node: Syntax | undefined, wanted: string): boolean =>
    node?.kind === "variable" && node.name === wanted;
  const asArgument = (node: Syntax): Span | undefined => (isVariable(node, name) ? node : undefined);
  const asAttribute = (node: Syntax): Span | undefined => {
    if (node.kind === "inherit" && isVariable(node.from, parameter)) return node.names.find(asArgument);
    const isRead = node.kind === "select" && !node.fallback && isVariable(node.subject, parameter);
    return isRead && node.path[0].name === name ? node : undefined;
  };
  const use =
    (hasFormal(outputs, name) && findUse([pattern, body], name, asArgument)) || findUse(body, parameter, asAttribute);
  if (!use) return;
  throw new DendraError("input-in-use", `'outputs' still uses the input '${name}'`, {
    location: file.locate(use),
    hint: "Remove what uses it first.",
  });
}

export function removeFormal(file: NixFile, name: string): NixFile {
  const formal = outputsOf(file)?.pattern?.formals.find((candidate) => candidate.name === name);
  if (!formal) return file;
  const [commaAfter] = /^[ \t]*,/.exec(file.text.slice(formal.end)) ?? [];
  if (commaAfter) return removeSpan(file, { start: formal.start, end: formal.end + commaAfter.length });
  const [commaBefore] = /,[ \t]*$/.exec(file.text.slice(0, formal.start)) ?? [];
  if (commaBefore) return removeSpan(file, { start: formal.start - commaBefore.length, end: formal.end });
  const [commaBelow] = /^(?:\s|#[^\n]*\n)*,[ \t]*/.exec(file.text.slice(formal.end)) ?? [];
  return commaBelow
    ? file.replace({ start: formal.start, end: formal.end + commaBelow.length }, "")
    : removeSpan(file, formal);
}
