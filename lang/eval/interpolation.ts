// Strings and paths with `${…}` in them.

import { NixError, traced } from "../errors.ts";
import { resolvePath } from "../paths.ts";
import type { Expr, InterpolationExpr, PathExpr } from "../syntax/ast.ts";
import { coerceToString, type PathCopier } from "../values/coerce.ts";
import { ContextBuilder } from "../values/context.ts";
import type { Env } from "../values/value.ts";
import { type Code, other } from "./code.ts";
import { compile } from "./compile.ts";
import { evaluate } from "./interpreter.ts";
import { extendedPath } from "./operators.ts";
import type { Scope } from "./scope.ts";

type Part = string | Code;

function compileParts(parts: readonly (string | Expr)[], scope: Scope): Part[] {
  return parts.map((part) => (typeof part === "string" ? part : compile(part, scope)));
}

function join(parts: readonly Part[], env: Env, context: ContextBuilder, copier: PathCopier | undefined): string {
  let text = "";
  for (let i = 0; i < parts.length; i++) {
    const part = parts[i];
    if (typeof part === "string") {
      text += part;
      continue;
    }
    try {
      text += coerceToString(evaluate(part, env), context, copier);
    } catch (error) {
      throw traced(error, part.position);
    }
  }
  return text;
}

export function compileInterpolation(expr: InterpolationExpr, scope: Scope): Code {
  const parts = compileParts(expr.parts, scope);
  const { copier } = scope.unit;
  return other(scope.position(expr.start), (env) => {
    const context = new ContextBuilder();
    return context.attach(join(parts, env, context, copier));
  });
}

function pathStart({ text, start }: PathExpr, scope: Scope): string {
  const { directory, home } = scope.unit;
  if (text[0] !== "~") return resolvePath(directory, text) + (text.endsWith("/") ? "/" : "");
  if (home !== undefined) return home + text.slice(1);
  throw new NixError("eval", `the path '${text}' can not be resolved in pure mode`, {
    position: scope.position(start),
    hint: "Move the file into the flake, or pass --impure.",
  });
}

export function compilePath(expr: PathExpr, scope: Scope): Code {
  const parts = [pathStart(expr, scope), ...compileParts(expr.parts, scope)];
  return other(scope.position(expr.start), (env) => {
    const context = new ContextBuilder();
    return extendedPath(join(parts, env, context, undefined), context);
  });
}
