// Forcing a value that must be of one type.

import { nearestName } from "../../failsafe/nearest-name.ts";
import { NixError } from "../errors.ts";
import { quoteName } from "../syntax/quote.ts";
import { noPosition, type Position } from "../syntax/source.ts";
import { Attrs } from "./attrs.ts";
import { contextElements, parseContextElement } from "./context.ts";
import { previewValue } from "./print.ts";
import { intern } from "./symbols.ts";
import { force } from "./thunk.ts";
import {
  Builtin,
  ContextString,
  isInt,
  isList,
  type Lazy,
  type NixInt,
  type NixList,
  type NixString,
  type TypeName,
  typeOf,
  type Value,
} from "./value.ts";

const typeDescriptions: Record<TypeName, string> = {
  null: "null",
  bool: "a Boolean",
  int: "an integer",
  float: "a float",
  string: "a string",
  path: "a path",
  list: "a list",
  set: "a set",
  lambda: "a function",
};

export function describeType(value: Value): string {
  if (value instanceof ContextString) return "a string with context";
  if (!(value instanceof Builtin)) return typeDescriptions[typeOf(value)];
  return `the ${value.applied.length > 0 ? "partially applied " : ""}built-in function '${value.name}'`;
}

export function typeError(expected: string, found: Value, position: Position = noPosition): NixError {
  return new NixError("type", `expected ${expected} but found ${describeType(found)}: ${previewValue(found)}`, {
    position,
  });
}

export function suggestName(name: string, candidates: Iterable<string>): string | undefined {
  const nearest = nearestName(name, candidates);
  return nearest && `Did you mean '${quoteName(nearest)}'?`;
}

export function missingAttribute(attrs: Attrs, name: string, position: Position = noPosition): NixError {
  const names = attrs.names();
  const listing = names.length === 0 ? "The set is empty." : `The set has ${names.map(quoteName).join(", ")}.`;
  return new NixError("missing-attribute", `attribute '${name}' missing`, {
    position,
    hint: suggestName(name, names) ?? (names.length <= 8 ? listing : undefined),
    data: { name },
  });
}

export function forceAttrs(value: Lazy): Attrs {
  const forced = force(value);
  if (forced instanceof Attrs) return forced;
  throw typeError("a set", forced);
}

export function forceList(value: Lazy): NixList {
  const forced = force(value);
  if (isList(forced)) return forced;
  throw typeError("a list", forced);
}

export function forceBool(value: Lazy): boolean {
  const forced = force(value);
  if (typeof forced === "boolean") return forced;
  throw typeError("a Boolean", forced);
}

export function forceInt(value: Lazy): NixInt {
  const forced = force(value);
  if (isInt(forced)) return forced;
  throw typeError("an integer", forced);
}

export function forceString(value: Lazy): NixString {
  const forced = force(value);
  if (typeof forced === "string" || forced instanceof ContextString) return forced;
  throw typeError("a string", forced);
}

/** A string's text; any context is dropped. */
export function forceText(value: Lazy): string {
  const forced = forceString(value);
  return typeof forced === "string" ? forced : forced.text;
}

/** A string that must not refer to the store, such as an attribute name. */
export function forcePlainString(value: Lazy): string {
  const forced = forceString(value);
  if (typeof forced === "string") return forced;
  const { path } = parseContextElement(contextElements(forced.context)[0]);
  throw new NixError(
    "eval",
    `the string '${forced.text}' is not allowed to refer to a store path (such as '${path}')`,
    {
      hint: "If only its text matters, wrap it in builtins.unsafeDiscardStringContext.",
    },
  );
}

/** `value.a.b`, forced. */
export function select(value: Lazy, ...path: string[]): Value {
  let current = value;
  for (const name of path) {
    const attrs = forceAttrs(current);
    const found = attrs.find(intern(name));
    if (found === undefined) throw missingAttribute(attrs, name);
    current = found;
  }
  return force(current);
}

/** `value.a.b`, forced, or undefined where `or` would take its fallback. */
export function selectOptional(value: Lazy, ...path: string[]): Value | undefined {
  let current = force(value);
  for (const name of path) {
    const found = current instanceof Attrs ? current.get(name) : undefined;
    if (found === undefined) return undefined;
    current = force(found);
  }
  return current;
}

const typeSymbol = intern("type");

export function isDerivation(value: Value): value is Attrs {
  const type = value instanceof Attrs ? value.lookup(typeSymbol) : undefined;
  if (type === undefined) return false;
  const forced = force(type);
  return forced === "derivation" || (forced instanceof ContextString && forced.text === "derivation");
}
