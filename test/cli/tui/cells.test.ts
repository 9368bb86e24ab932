import fc from "fast-check";
import stringWidth from "string-width";
import { expect, test } from "vitest";
import { editorCommand } from "../../../cli/tui/actions/editor.ts";
import { alignRow, clip, columnWidths, unstyled, wrap } from "../../../cli/tui/screen/cells.ts";
import { TextField } from "../../../cli/tui/text-field.ts";

const pieces = [
  "a",
  "word",
  " ",
  "日本語",
  "👩‍🔬",
  "é",
  "e\u0301",
  "\t",
  "\x1b[31m",
  "\x1b[39m",
  "\x1b[2J",
  "\x07",
  "\r",
  "\x9b",
  "\u202e",
  "│",
];
const lines = fc.array(fc.constantFrom(...pieces), { maxLength: 40 }).map((parts) => parts.join(""));
const widths = fc.integer({ min: 4, max: 30 });

test("a clipped or wrapped line fits, and holds no control character but colours", () => {
  fc.assert(
    fc.property(lines, widths, (line, width) => {
      for (const result of [clip(line, width), ...wrap(line, width)]) {
        expect(stringWidth(result)).toBeLessThanOrEqual(width);
        expect(unstyled(result)).not.toMatch(/[\p{Cc}\u202e]/u);
      }
    }),
    { seed: 7, numRuns: 400 },
  );
});

test("wrapping loses nothing but spaces", () => {
  const letters = (text: string): string => unstyled(text).replace(/\s|\u0301/g, "");
  fc.assert(
    fc.property(lines, widths, (line, width) => {
      expect(letters(wrap(line, width).join(""))).toBe(letters(clip(line, Infinity)));
    }),
    { seed: 7, numRuns: 400 },
  );
});

test("wrapping breaks between words, keeps the indent, and carries a colour over", () => {
  expect(wrap("  one \x1b[31mtwo three\x1b[39m four", 12)).toEqual([
    "  one \x1b[31mtwo \x1b[0m",
    "\x1b[31m  three\x1b[39m four",
  ]);
});

test("a wide character is never cut in half", () => {
  expect(clip("日本語です", 6)).toBe("日本 …");
});

test("columns align by cells, and the widest gives way", () => {
  const rows = [
    ["日本", "", "a long remark"],
    ["abc", "", "x"],
  ];
  expect(rows.map((row) => alignRow(row, columnWidths(rows, 14)))).toEqual(["日本  a long …", "abc   x"]);
});

test("a field edits as a shell does", () => {
  const field = new TextField("services.openssh.enable");
  for (const key of ["ctrl-w", "home", "right", "backspace", "S", "end", "日"]) field.edit(key);
  field.insert("\x1b\n!");
  expect(field.text).toBe("Services.openssh.日!");
  expect(field.edit("enter")).toBe(false);
  expect(unstyled(new TextField("pass").shown(true))).toBe("**** ");
});

test.each([
  ["nvim", 7, ["nvim", "+7", "/a b.nix"]],
  ["'/my apps/code' --wait", 7, ["/my apps/code", "--wait", "--goto", "/a b.nix:7"]],
  ["hx", 7, ["hx", "/a b.nix:7"]],
  ["emacsclient -t", null, ["emacsclient", "-t", "/a b.nix"]],
])("the editor %s is told the line in its own way", (editor, line, words) => {
  expect(editorCommand(editor, "/a b.nix", line)).toEqual(words);
});
