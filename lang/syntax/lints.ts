// Literals that are valid but that the user may want to hear about.

import type { EngineEvent } from "../../failsafe/events.ts";
import { fromByteString } from "../../store/bytes.ts";
import type { InterpolationExpr, PathExpr, StringExpr } from "./ast.ts";
import { syntaxError } from "./lexer.ts";
import type { Source } from "./source.ts";

export type LintLevel = "ignore" | "warn" | "fatal";

/** Nix's settings `lint-url-literals`, `lint-short-path-literals` and `lint-absolute-path-literals`. */
export interface Lints {
  url?: LintLevel;
  shortPath?: LintLevel;
  absolutePath?: LintLevel;
}

export type Literal = StringExpr | InterpolationExpr | PathExpr;
export type LiteralLinter = (literal: Literal) => void;

type Remark = [level: LintLevel | undefined, message: string, hint: string];

function remarkOn(literal: Literal, written: string, lints: Lints): Remark | undefined {
  if (literal.kind === "path") {
    const kind = { "/": "absolute", "~": "home" }[written[0]];
    if (kind)
      return [
        lints.absolutePath,
        `${kind} path literals are not portable`,
        `Make '${written}' a string or a relative path.`,
      ];
    if (written[0] === ".") return undefined;
    return [lints.shortPath, `relative path literal '${written}' should be prefixed with '.'`, `Write ./${written}.`];
  }
  if (written.startsWith("''") && written.includes("\r\n")) {
    const hint = "Save the file with LF line endings, unless they are meant.";
    return ["warn", "this string keeps the file's CRLF line endings, as it does in Nix", hint];
  }
  if (written[0] === '"' || written[0] === "'") return undefined;
  return [lints.url, `URL literals are ${lints.url === "fatal" ? "disallowed" : "discouraged"}`, `Write "${written}".`];
}

/** Undefined when nothing in `source` can draw a remark. */
export function linterFor(source: Source, lints: Lints, emit: (event: EngineEvent) => void): LiteralLinter | undefined {
  const asked = Object.values(lints).some((level) => level === "warn" || level === "fatal");
  if (!asked && !(source.text.includes("\r") && source.text.includes("''"))) return undefined;
  const said = new Set<string>();
  return (literal) => {
    const [level, message, hint] = remarkOn(literal, source.text.slice(literal.start, literal.end), lints) ?? [];
    if (level === undefined || message === undefined || said.has(message)) return;
    if (level === "fatal") throw syntaxError(source, literal.start, message, hint);
    if (level === "ignore") return;
    said.add(message);
    emit({ type: "warning", message: fromByteString(message), hint, location: source.locate(literal.start) });
  };
}
