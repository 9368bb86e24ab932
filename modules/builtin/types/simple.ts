// The types that have no type inside them and need nothing from the evaluator.

import {
  Attrs,
  force,
  forceBool,
  forceList,
  isInt,
  isString,
  itemsEqual,
  type Lazy,
  lazy,
  NixFloat,
  select,
  textOf,
  typeOf,
  type Value,
} from "../../../lang/values/index.ts";
import { distinct } from "../lib/lists.ts";
import { joinStrings } from "../lib/text.ts";
import { set } from "../natives.ts";
import { tagOf } from "../system/definitions.ts";
import { mergeEqual, mergeOne, mergeShallowly } from "../system/merge-rules.ts";
import { exactFamily, optionType } from "./option-type.ts";

const always = (): boolean => true;
const isBool = (value: Value): boolean => typeof value === "boolean";

function scalar(name: string, description: string, check: (value: Value) => boolean): Attrs {
  return optionType({ name, description, check, merge: mergeEqual });
}

export const raw = optionType({ name: "raw", description: "raw value", check: always, merge: mergeOne });
export const unspecified = optionType({ name: "unspecified", description: "unspecified value", check: always });
export const bool = scalar("bool", "boolean", isBool);
export const int = scalar("int", "signed integer", isInt);
export const float = scalar("float", "floating point number", (value) => value instanceof NixFloat);
export const str = scalar("str", "string", isString);
export const luaInline = scalar("luaInline", "inline lua", (value) => tagOf(value) === "lua-inline");
export const nonEmptyStr = scalar(
  "nonEmptyStr",
  "non-empty string",
  (value) => isString(value) && /[^ \t\n]/.test(textOf(value)),
);

export const boolByOr = optionType({
  name: "boolByOr",
  description: "boolean (merged using or)",
  check: isBool,
  merge: (_path, definitions) => definitions.some(({ value }) => forceBool(value)),
});

export const attrs = optionType({
  name: "attrs",
  description: "attribute set",
  form: null,
  check: (value) => value instanceof Attrs,
  merge: mergeShallowly,
  empty: Attrs.empty,
});

export const optionDeclaration = optionType({
  name: "optionDeclaration",
  description: "option declaration",
  check: (value) => tagOf(value) === "option" && value instanceof Attrs && !value.has("value"),
});

export function separatedString(separator: string): Attrs {
  return optionType({
    name: "separatedString",
    description: `strings concatenated with ${JSON.stringify(separator)}`,
    check: isString,
    merge: (_path, definitions) =>
      joinStrings(
        definitions.map(({ value }) => value),
        separator,
      ),
    family: exactFamily("separatedString", { sep: separator }, () => separatedString(separator)),
  });
}

function describeChoice(choice: Lazy): string {
  const value = force(choice);
  if (isString(value)) return `"${textOf(value)}"`;
  return isInt(value) || isBool(value) ? String(value) : `<${typeOf(value)}>`;
}

export function enumOf(values: Lazy): Attrs {
  const describe = (): string => {
    const choices = forceList(values).map(describeChoice);
    if (choices.length === 0) return "impossible (empty enum)";
    return choices.length === 1 ? `value ${choices[0]} (singular enum)` : `one of ${choices.join(", ")}`;
  };
  return optionType({
    name: "enum",
    description: lazy(describe),
    form: lazy(() => (forceList(values).length < 2 ? "noun" : "conjunction")),
    check: (value) => forceList(values).some((choice) => itemsEqual(choice, value)),
    merge: mergeEqual,
    family: {
      payload: { values },
      build: (payload) => enumOf(select(payload, "values")),
      combine: (a, b) => set({ values: distinct([a, b].flatMap((payload) => forceList(select(payload, "values")))) }),
    },
  });
}
