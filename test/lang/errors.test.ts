import { expect, test } from "vitest";
import { failure } from "./support.ts";

test.each([
  ["{ enable = 1; }.enabel", "attribute 'enabel' missing", "1:17", "Did you mean 'enable'?"],
  ["{ a = 1; }.other", "attribute 'other' missing", "1:12", "The set has a."],
  ["let value = 1; in vlaue", "undefined variable 'vlaue'", "1:19", "Did you mean 'value'?"],
  ["attrNames { }", "undefined variable 'attrNames'", "1:1", "Did you mean 'builtins.attrNames'?"],
  ["with { hello = 1; }; helo", "undefined variable 'helo'", "1:22", "Did you mean 'hello'?"],
  [
    "let f = { name }: 1; in f { nmae = 1; }",
    "function 'f' called without required argument 'name'",
    "1:11",
    "Was it meant by 'nmae'?",
  ],
  [
    "{\n  a = 1\n  b = 2;\n}",
    "syntax error, unexpected '=', expecting ';'",
    "3:5",
    "The binding before this one lacks its ';'.",
  ],
  [
    "[ 1, 2 ]",
    "syntax error, unexpected ',', expecting ']'",
    "1:4",
    "List items are separated by spaces, without commas.",
  ],
  [
    "{ a = 'b'; }",
    "syntax error, unexpected character '''",
    "1:7",
    "Strings take double quotes, or two single quotes.",
  ],
  [
    "{\n<<<<<<< HEAD\n}",
    "syntax error, unexpected '<', expecting an attribute name",
    "2:1",
    "The file has git conflict markers.",
  ],
  ['"port ${80}"', "cannot coerce an integer to a string: 80", "1:9", "Convert a number with toString."],
  ['let v = "a"; in assert v == "b"; 1', `assertion 'v == "b"' failed`, "1:17", '"a" is not equal to "b".'],
  ["if 1 then 2 else 3", "expected a Boolean but found an integer: 1", "1:4", undefined],
  [
    "let f = x: f x; in f 1",
    "stack overflow; max-call-depth exceeded",
    "1:12",
    "A function probably calls itself without end.",
  ],
])("%s", (expression, message, place, hint) => {
  const found = failure(expression);
  expect([found.message, `${found.location.line}:${found.location.column}`, found.hint]).toEqual([
    message,
    place,
    hint,
  ]);
});

test("infinite recursion gives the chain of positions", () => {
  const { trace, data, location } = failure("let\n  a = b + 1;\n  b = c + 1;\n  c = a + 1;\nin a");
  expect(
    [location, ...trace.slice(0, data.cycleFrames).map((frame) => frame.location)].map(({ line }) => line),
  ).toEqual([4, 3, 2]);
});

test("a context that the program adds appears in the trace", () => {
  const { message, trace } = failure('builtins.addErrorContext "while testing" (throw "é")');
  expect([message, trace[0].message]).toEqual(["é", "while testing"]);
});
