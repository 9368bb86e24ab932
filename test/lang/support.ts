import { describe, expect, test } from "vitest";
import { causeOf } from "../../conformance/error-causes.ts";
import { DendraError, toDiagnostic } from "../../failsafe/error.ts";
import { describeError } from "../../lang/errors.ts";
import { Evaluator } from "../../lang/evaluator.ts";
import { forceDeep, printValue } from "../../lang/values/index.ts";
import { fromByteString, toByteString } from "../../store/bytes.ts";
import { FolderTree } from "../../store/folder-tree.ts";
import { hasNix, Sandbox } from "../support/sandbox.ts";

export function createEvaluator(options = {}) {
  const events = [];
  const host = {
    files: new FolderTree("/"),
    realise() {},
    resolveSearchPath: (entry) => entry,
    emit: (event) => events.push(event),
  };
  return { evaluator: new Evaluator({ host, pure: false, ...options }), events };
}

const printed = (value) => fromByteString(printValue(forceDeep(value), { force: true }));

export function evaluate(expression, directory = "/base", evaluator = createEvaluator().evaluator) {
  return printed(evaluator.evaluate(toByteString(expression), directory));
}

/** The diagnostic of work that must fail. */
export function diagnose(work) {
  try {
    work();
  } catch (error) {
    return toDiagnostic(describeError(error));
  }
  throw new Error("it did not fail");
}

export const failure = (expression) => diagnose(() => evaluate(expression));

/** Functions print with their place, and Nix marks lists as repeated by an identity that no program can see. */
const comparable = (text) => text.replace(/«(lambda|primop|partially)[^»]*»/g, "«function»");
const failed = (message) => `fails: ${causeOf(message.trim())}`;
const separator = '"-8<-"';

/** Forces a value in name order and copies it, so that nothing prints as «repeated». It cuts off an endless one. */
const unshared = `with builtins; let
  strict = items: result: seq (foldl' (_: item: item) null items) result;
  copy = depth: x:
    if depth == 0 then null
    else if isList x then let y = map (copy (depth - 1)) x; in strict y y
    else if isAttrs x then let y = mapAttrs (_: copy (depth - 1)) x; in strict (attrValues y) y
    else x;
  in copy 6`;

/** What Dendra and Nix make of each expression: the printed value, or the cause of the failure. */
export async function answers(expressions, files = {}) {
  const box = new Sandbox({ ...files, ...Object.fromEntries(expressions.map((text, i) => [`case-${i}.nix`, text])) });
  const items = expressions.map((_, i) => `(show (import ./case-${i}.nix)) ${separator}`);
  box.write({ "show.nix": unshared, "all.nix": `let show = import ./show.nix; in [ ${items.join("\n")} ]` });
  const { evaluator } = createEvaluator();
  const ours = expressions.map((_, i) => {
    try {
      return comparable(evaluate(`import ./show.nix (import ./case-${i}.nix)`, box.dir, evaluator));
    } catch (error) {
      if (!(error instanceof DendraError)) throw error;
      return failed(error.message);
    }
  });
  // Nix prints an error inside a list in its place, and goes on.
  const { stdout, stderr, code } = await box.nix(["eval", "--impure", "--file", "all.nix"]);
  expect(code, stderr).toBe(0);
  const theirs = stdout
    .slice(1)
    .split(separator)
    .slice(0, -1)
    .map((text) => text.trim())
    .map((text) =>
      text.startsWith("«error: ") ? failed(text.slice(8, -1)) : comparable(text.replaceAll("«repeated»", "{ }")),
    );
  return { ours, theirs };
}

export async function expectSameAsNix(expressions, files = {}) {
  const { ours, theirs } = await answers(expressions, files);
  const differing = expressions.flatMap((expression, i) =>
    ours[i] === theirs[i] ? [] : [{ expression, dendra: ours[i], nix: theirs[i] }],
  );
  expect(differing.slice(0, 12)).toEqual([]);
  return ours;
}

/** Tests rows of an expression and its printed value, or a pattern for its error. Nix must agree with each. */
export function examples(title, rows) {
  describe(title, () => {
    test.each(rows)("%s", (expression, expected) => {
      if (expected instanceof RegExp) expect(failure(expression).message).toMatch(expected);
      else expect(evaluate(expression)).toBe(expected);
    });
    test.skipIf(!hasNix)("Nix agrees", () => expectSameAsNix(rows.map(([expression]) => expression)));
  });
}
