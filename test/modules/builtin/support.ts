import { LibraryEvaluation } from "../../../conformance/library/evaluation.ts";
import { Sandbox } from "../../support/sandbox.ts";

const prelude =
  "let inputs = import <inputs>; inherit (inputs.nixpkgs) lib; inherit (lib) types mkOption mkIf mkDefault mkForce; " +
  "host = modules: lib.nixosSystem { inherit modules; }; in ";

/** Evaluates `expression` beside `files`, with `inputs`, `lib`, some of its functions and `host modules` in scope. */
export function answer(expression: string, files?: Record<string, string>) {
  const folder = files ? new Sandbox(files).dir : "/";
  const evaluation = new LibraryEvaluation();
  const { json, error, warnings } = evaluation.answer(() => evaluation.evaluate(prelude + expression, folder));
  const place = error?.location && `${error.location.file.replace(`${folder}/`, "")}:${error.location.line}`;
  return { value: json === undefined ? undefined : JSON.parse(json), error, place, warnings, folder };
}

/** The value, or the input that it needs, or the code of its error. */
export function outcome(expression: string) {
  const { value, error } = answer(expression);
  if (error === undefined) return value;
  return error.code === "needs-input" ? `needs ${error.data?.input}` : `error ${error.code}`;
}
