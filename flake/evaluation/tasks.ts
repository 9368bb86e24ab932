import { toJson } from "../../lang/formats/json.ts";
import { quoteString } from "../../lang/syntax/quote.ts";
import {
  Attrs,
  ContextBuilder,
  call,
  coerceToString,
  type Lazy,
  lazy,
  printValue,
  type Value,
} from "../../lang/values/index.ts";
import { toByteString } from "../../store/bytes.ts";
import { selectFromOutputs, selectFromValue } from "./attribute-path.ts";
import type { TaskContext } from "./task-context.ts";

export interface EvaluationRequest {
  /** Without either, the session's flake is evaluated. */
  expression?: string;
  /** A path, `<name>`, a tarball's URL or `flake:REFERENCE`. */
  file?: string;
  attribute: string;
  /** Expressions and strings for a function that the attribute path passes through. */
  args?: [name: string, expression: string][];
  stringArgs?: [name: string, text: string][];
  apply?: string;
  format: "nix" | "json" | "raw";
  /** Where relative paths in the expressions start. */
  directory?: string;
}

function selectValue(context: TaskContext, request: EvaluationRequest, parse: (text: string) => Value): Value {
  const { expression, file, args = [], stringArgs = [] } = request;
  const attribute = toByteString(request.attribute);
  if (expression === undefined && file === undefined)
    return selectFromOutputs(context.flake.outputs, attribute, context.system);
  const given = Attrs.from([
    ...args.map(([name, text]): [string, Lazy] => [toByteString(name), lazy(() => parse(text))]),
    ...stringArgs.map(([name, text]): [string, Lazy] => [toByteString(name), toByteString(text)]),
  ]);
  const searched = /^<(.+)>$/s.exec(file ?? "")?.[1];
  let start: Lazy;
  if (file === undefined) start = parse(expression ?? "");
  else if (searched) start = parse(`import (builtins.findFile builtins.nixPath ${quoteString(searched)})`);
  else start = context.evaluator.importFile(context.resolveSource(file));
  return selectFromValue(start, attribute, given);
}

/** What `nix eval` prints, without its final newline, as a byte string. */
export function evaluate(context: TaskContext, request: EvaluationRequest): string {
  const { evaluator } = context;
  const { apply, format, directory = "/" } = request;
  const parse = (text: string): Value => evaluator.evaluate(toByteString(text), toByteString(directory));
  const selected = selectValue(context, request, parse);
  const value = apply === undefined ? selected : call(parse(apply), selected);
  if (format === "raw") return coerceToString(value, new ContextBuilder(), evaluator.files);
  if (format === "json") return toJson(value, new ContextBuilder());
  return printValue(value, { force: true, derivationPaths: true, inlineErrors: true });
}
