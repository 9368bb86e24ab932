// The arguments of `outputs` must agree with the inputs: a missing one is an error, and a spare one is a new input.

import { DendraError } from "../../failsafe/error.ts";
import type { LambdaExpr, Span } from "../../lang/syntax/ast.ts";
import type { NixFile } from "../nix-file.ts";
import { at, indentAt, lineStart, removeSpan } from "./layout.ts";
import { outlineOf, sitesOf } from "./sites.ts";

function outputsOf(file: NixFile): LambdaExpr | undefined {
  const value = sitesOf(outlineOf(file.root), ["outputs"])[0]?.binding.value;
  return value?.kind === "lambda" ? value : undefined;
}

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

/** The first variable called `name` anywhere in a piece of syntax. */
function findVariable(syntax: unknown, name: string): Span | undefined {
  const pending = [syntax];
  for (const item of pending) {
    if (typeof item !== "object" || item === null) continue;
    const node = item as Record<string, unknown> & Span;
    if (node.kind === "variable" && node.name === name) return node;
    // In `inherit (from) name`, the name is an attribute of `from`.
    for (const child of node.kind === "inherit" && node.from ? [node.from] : Object.values(node)) pending.push(child);
  }
  return undefined;
}

export function removeFormal(file: NixFile, name: string): NixFile {
  const outputs = outputsOf(file);
  const formal = outputs?.pattern?.formals.find((candidate) => candidate.name === name);
  if (!formal) return file;
  const use = findVariable(outputs, name);
  if (use) {
    throw new DendraError("input-in-use", `'outputs' still uses the input '${name}'`, {
      location: file.locate(use),
      hint: "Remove what uses it first.",
    });
  }
  const [commaAfter] = /^[ \t]*,/.exec(file.text.slice(formal.end)) ?? [];
  if (commaAfter) return removeSpan(file, { start: formal.start, end: formal.end + commaAfter.length });
  const [commaBefore] = /,[ \t]*$/.exec(file.text.slice(0, formal.start)) ?? [];
  if (commaBefore) return removeSpan(file, { start: formal.start - commaBefore.length, end: formal.end });
  const [commaBelow] = /^(?:\s|#[^\n]*\n)*,[ \t]*/.exec(file.text.slice(formal.end)) ?? [];
  return commaBelow
    ? file.replace({ start: formal.start, end: formal.end + commaBelow.length }, "")
    : removeSpan(file, formal);
}
