import fc from "fast-check";
import { expect, test } from "vitest";
import { readDeclarations } from "../../flake/declarations.ts";
import { editHandWritten } from "../../flake/editing/hand-written.ts";
import type { InputEdit } from "../../flake/editing/input-edit.ts";
import { NixFile } from "../../flake/nix-file.ts";
import { fuzzSettings, mutated } from "../support/fuzz.ts";
import { failureOf } from "../support/locks.ts";

const read = (text: string) => NixFile.read("flake.nix", Buffer.from(text));

test("a damaged flake.nix is read, or refused on a line", () => {
  const sample =
    '{ inputs = { a.url = "github:o/a"; a.inputs.b.follows = "b"; b = { type = "path"; path = "/b"; flake = false; }; c.url = ./c; }; outputs = { a, d }: { }; }';
  const property = fc.property(
    mutated(sample, ["${x}", "inherit a;", "1", "{ }", '"', ".", "self", "%", "é"]),
    (text) => {
      const failure = failureOf(() => readDeclarations(read(text)));
      if (failure) expect(failure.location, failure.message).toMatchObject({ file: "flake.nix" });
    },
  );
  fc.assert(property, fuzzSettings(2000));
});

type Model = Record<string, string>;

/** Writes the leaves of `model`, grouped into sets and spaced as `choices` say. */
function write(model: Model, choices: Iterator<number>) {
  let comments = 0;
  const pick = (options: string[]) => options[choices.next().value % options.length];
  const gap = () => pick([" ", "", "\n", "\n\n  ", "\r\n\t", `\n# note${comments++} }\n`]);
  const bindings = (leaves: [string[], string][], prefix: string): string =>
    [...new Set(leaves.map(([[name]]) => name))]
      .map((name) => {
        const below = leaves
          .filter(([[first]]) => first === name)
          .map(([[, ...rest], value]): [string[], string] => [rest, value]);
        if (below[0][0].length === 0) return `${gap()}${prefix}${name} = "${below[0][1]}";`;
        return pick(["set", "dots"]) === "set"
          ? `${gap()}${prefix}${name} = {${bindings(below, "")}${gap()}};`
          : bindings(below, `${prefix}${name}.`);
      })
      .join("");
  return `{${bindings(
    Object.entries(model).map(([path, value]) => [`inputs.${path}`.split("."), value]),
    "",
  )}${gap()}outputs = _: { };${gap()}}`;
}

function modelOf(inputs, prefix = ""): Model {
  const entries = [...inputs].flatMap(([name, { written, follows, overrides }]) => [
    ...(written ? [[`${prefix}${name}.url`, written.url]] : []),
    ...(follows ? [[`${prefix}${name}.follows`, follows.join("/")]] : []),
    ...Object.entries(modelOf(overrides, `${prefix}${name}.inputs.`)),
  ]);
  return Object.fromEntries(entries);
}

test("in any layout, an edit changes what it means to and keeps every comment outside what it removes", () => {
  const name = fc.constantFrom("a", "b", "c");
  const leaf = fc.oneof(
    name.map((input) => `${input}.url`),
    fc.array(name, { minLength: 2, maxLength: 3 }).map((path) => `${path.join(".inputs.")}.follows`),
  );
  const edit = fc.oneof(
    leaf.map((path): InputEdit => ({ kind: "set", path: path.split("."), value: "new", pinnedFrom: "*/ x" })),
    fc.oneof(leaf, name).map((path): InputEdit => ({ kind: "remove", path: path.split(".") })),
    fc.constant<InputEdit>({
      kind: "add",
      name: "ab",
      leaves: [
        [["url"], "new"],
        [["inputs", "a", "follows"], "new"],
      ],
    }),
  );
  const property = fc.property(
    fc.dictionary(leaf, name),
    fc.infiniteStream(fc.nat(11)),
    edit,
    (model, choices, chosen) => {
      const text = write(model, choices);
      const after = editHandWritten(read(text), ["inputs"], chosen);
      const path = chosen.kind === "add" ? "" : chosen.path.join(".");
      const expected = {
        add: { ...model, "ab.url": "new", "ab.inputs.a.follows": "new" },
        set: { ...model, [path]: "new" },
        remove: Object.fromEntries(Object.entries(model).filter(([key]) => !`${key}.`.startsWith(`${path}.`))),
      };
      expect(modelOf(readDeclarations(after).inputs), after.text).toEqual(expected[chosen.kind]);
      if (chosen.kind !== "remove" || path.includes("."))
        expect(after.text.match(/note\d+/g)).toEqual(text.match(/note\d+/g));
    },
  );
  fc.assert(property, fuzzSettings(2000));
});
