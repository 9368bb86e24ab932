// `lib.gvariant`: typed values for dconf settings, each of which prints as GVariant text.

import {
  type Attrs,
  describeType,
  force,
  forceBool,
  forceList,
  forceText,
  isList,
  isString,
  type Lazy,
  NixFloat,
  select,
  type Value,
} from "../../../lang/values/index.ts";
import { type Fields, forceNames, lambda, set, thrown } from "../natives.ts";
import { tagOf } from "../system/definitions.ts";
import { fileName as textOf } from "../system/errors.ts";

const codes = {
  string: "s",
  boolean: "b",
  uchar: "y",
  int16: "n",
  uint16: "q",
  int32: "i",
  uint32: "u",
  int64: "x",
  uint64: "t",
  double: "d",
  variant: "v",
};

function typed(type: string, value: Lazy, text: () => string): Attrs {
  return set({ _type: "gvariant", type, value, __toString: (_self) => text() });
}

const typeOf = (value: Value): string => forceText(select(value, "type"));
const mkBoolean = (value: Lazy): Attrs => typed(codes.boolean, value, () => String(forceBool(value)));
const mkDouble = (value: Lazy): Attrs => typed(codes.double, value, () => textOf(value));
const mkString = (value: Lazy): Attrs =>
  typed(codes.string, value, () => `'${forceText(value).replace(/['\\]/g, "\\$&").replaceAll("\n", "\\n")}'`);

function container(type: string, items: readonly Value[], brackets: string, value: Lazy = items): Attrs {
  return typed(type, value, () => `@${type} ${brackets[0]}${items.map(textOf).join(",")}${brackets[1]}`);
}

function mkArray(list: Lazy): Attrs {
  const items = forceList(list).map(mkValue);
  const types = new Set(items.map(typeOf));
  if (types.size !== 1) throw thrown("a GVariant array needs items of one type. For an empty one, use mkEmptyArray.");
  return container(`a${[...types]}`, items, "[]");
}

function mkValue(item: Lazy): Value {
  const value = force(item);
  if (typeof value === "boolean") return mkBoolean(value);
  if (value instanceof NixFloat) return mkDouble(value);
  if (isString(value)) return mkString(value);
  if (isList(value)) return mkArray(value);
  if (tagOf(value) === "gvariant") return value;
  throw thrown(`${describeType(value)} has no one GVariant type. Wrap it, as in lib.gvariant.mkUint32.`);
}

function mkMaybe(type: Lazy, value: Lazy): Attrs {
  const code = `m${forceText(type)}`;
  return typed(code, value, () => (force(value) === null ? `@${code} nothing` : `just ${textOf(value)}`));
}

export function gvariant(): Fields {
  const integer = (code: string): Value => lambda((value) => typed(code, value, () => `@${code} ${textOf(value)}`));
  return {
    ...{ mkValue, mkArray, mkBoolean, mkDouble, mkString, mkMaybe },
    type: {
      ...codes,
      arrayOf: (type) => `a${forceText(type)}`,
      maybeOf: (type) => `m${forceText(type)}`,
      tupleOf: (types) => `(${forceNames(types).join("")})`,
      dictionaryEntryOf: (name, value) => `{${forceText(name)}${forceText(value)}}`,
    },
    isGVariant: (value) => tagOf(force(value)) === "gvariant",
    mkUchar: integer(codes.uchar),
    mkInt16: integer(codes.int16),
    mkUint16: integer(codes.uint16),
    mkUint32: integer(codes.uint32),
    mkInt64: integer(codes.int64),
    mkUint64: integer(codes.uint64),
    mkInt32: (value) => typed(codes.int32, value, () => textOf(value)),
    mkEmptyArray: (type) => container(`a${forceText(type)}`, [], "[]"),
    mkNothing: (type) => mkMaybe(type, null),
    mkJust: (value) => mkMaybe(typeOf(mkValue(value)), mkValue(value)),
    mkVariant: (value) => typed(codes.variant, mkValue(value), () => `<${textOf(mkValue(value))}>`),
    mkTuple(list) {
      const items = forceList(list).map(mkValue);
      return container(`(${items.map(typeOf).join("")})`, items, "()");
    },
    mkDictionaryEntry(name, value) {
      const pair = [name, value].map(mkValue);
      return container(`{${pair.map(typeOf).join("")}}`, pair, "{}", set({ name, value }));
    },
  };
}
