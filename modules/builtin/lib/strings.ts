// `lib.strings` and `lib.versions`

import {
  Attrs,
  force,
  forceBool,
  forceList,
  forceString,
  forceText,
  isFunction,
  isList,
  isString,
  type Lazy,
  NixPath,
  type NixString,
  normalizeInt,
  select,
  selectOptional,
  textOf,
  toNixString,
  type Value,
  valuesEqual,
  withContextOf,
} from "../../../lang/values/index.ts";
import {
  attrOr,
  type Fields,
  forceNames,
  forceNumber,
  forceWhole,
  holds,
  isStringLike,
  lambda,
  later,
  thrown,
  withPattern,
} from "../natives.ts";
import type { Runtime } from "../runtime.ts";
import { mapToList } from "./attrsets.ts";
import {
  editDistance,
  escapeNixIdentifier,
  escapeNixString,
  escapeXml,
  joinStrings,
  lowerCase,
  shellWord,
  upperCase,
} from "./text.ts";

const isPosixName = (name: string): boolean => /^[a-zA-Z_]\w*$/.test(name);
const sentenceCase = (text: string): string => upperCase(text.slice(0, 1)) + lowerCase(text.slice(1));
const hexByte = (character: string): string => character.charCodeAt(0).toString(16).padStart(2, "0");

function edit(value: Lazy, transform: (text: string) => string): NixString {
  const string = forceString(value);
  return withContextOf(string, transform(textOf(string)));
}

function pieces(string: NixString, split: (text: string) => string[]): NixString[] {
  return split(textOf(string)).map((piece) => withContextOf(string, piece));
}

function shellArgument(value: Lazy): NixString {
  return edit(toNixString(value), shellWord);
}

export function shellArguments(values: Lazy): NixString {
  return joinStrings(forceList(values).map(shellArgument), " ");
}

function shellVariable(name: string, item: Lazy): NixString {
  if (!isPosixName(name)) throw thrown(`toShellVar: '${name}' is not a name that a shell accepts`);
  const value = force(item);
  if (isList(value)) return joinStrings([`declare -a ${name}=(`, shellArguments(value), ")"]);
  if (!(value instanceof Attrs) || isStringLike(value)) return joinStrings([`${name}=`, shellArgument(value)]);
  const entries = value.entries().map(([key, inner]) => joinStrings([`[${shellWord(key)}]=`, shellArgument(inner)]));
  return joinStrings([`declare -A ${name}=(`, joinStrings(entries, " "), ")"]);
}

function parseInteger(name: string, text: string, pattern: RegExp): Value {
  const digits = pattern.exec(text)?.[1];
  const number = digits === undefined ? undefined : BigInt(digits);
  if (number === undefined || BigInt.asIntN(64, number) !== number)
    throw thrown(`${name}: ${escapeNixString(text)} is not a plain integer`);
  return normalizeInt(number);
}

function trim(text: string, start: boolean, end: boolean): string {
  let [from, to] = [0, text.length];
  while (start && from < to && " \t\r\n".includes(text[from])) from++;
  while (end && from < to && " \t\r\n".includes(text[to - 1])) to--;
  return text.slice(from, to);
}

function pad(width: Lazy, filler: string, text: string): string {
  const missing = forceNumber(width) - text.length;
  if (missing === 0) return text;
  if (missing < 0 || missing % filler.length !== 0)
    throw thrown(`"${text}" cannot be padded to a width of ${forceNumber(width)}`);
  return filler.repeat(missing / filler.length) + text;
}

function splitWhere(text: string, isBoundary: (previous: string, current: string) => boolean, keep: boolean): string[] {
  const parts = [""];
  for (let index = 0; index < text.length; index++) {
    if (isBoundary(text[index - 1] ?? "", text[index])) parts.push(keep ? text[index] : "");
    else parts[parts.length - 1] += text[index];
  }
  return parts;
}

function sharedPrefixLength(a: readonly string[], b: readonly string[]): number {
  const differing = a.findIndex((character, index) => character !== b[index]);
  return differing < 0 ? a.length : differing;
}

export function sanitizeDerivationName(text: string): string {
  return (
    text
      .replace(/^\.+/, "")
      .replace(/[^\w+.?=-]+/g, "-")
      .slice(-207) || "unknown"
  );
}

export function floatToString(runtime: Runtime, value: Lazy): NixString {
  const text = toNixString(value);
  if (!valuesEqual(force(value), runtime.run("fromJSON", text)))
    runtime.warn(`The float loses precision as the string ${textOf(text)}.`);
  return text;
}

function joining(runtime: Runtime): Fields {
  const join = (separator: Lazy, list: Lazy): NixString => runtime.interpolate(forceList(list), forceString(separator));
  const mapped = (transform: Lazy, list: Lazy): Lazy[] => forceList(list).map((item) => later(transform, item));
  const numbered = (transform: Lazy, list: Lazy): Lazy[] =>
    forceList(list).map((item, index) => later(transform, index + 1, item));
  return {
    join,
    concatStrings: (list) => join("", list),
    concatMapStrings: (transform, list) => join("", mapped(transform, list)),
    concatImapStrings: (transform, list) => join("", numbered(transform, list)),
    concatMapStringsSep: (separator, transform, list) => join(separator, mapped(transform, list)),
    concatImapStringsSep: (separator, transform, list) => join(separator, numbered(transform, list)),
    concatMapAttrsStringSep: (separator, transform, attrs) => join(separator, mapToList(transform, attrs)),
    concatLines: (lines) => join("\n", [...forceList(lines), ""]),
    intersperse: (separator, list) =>
      forceList(list)
        .flatMap((item) => [separator, item])
        .slice(1),
    optionalString: (condition, string) => (forceBool(condition) ? string : ""),
    stringAsChars: (transform, string) =>
      join(
        "",
        mapped(
          transform,
          pieces(forceString(string), (text) => [...text]),
        ),
      ),
    addContextFrom: (source, target) => runtime.interpolate([runtime.rewrite(source, () => ""), target]),
  };
}

function affixes(runtime: Runtime): Fields {
  const affixOf = (name: string, value: Lazy): string => {
    if (force(value) instanceof NixPath)
      throw thrown(`${name} takes a string first, not a path. Use toString, or lib.path.`);
    return textOf(runtime.interpolate([value]));
  };
  const test = (name: string, has: (text: string, affix: string) => boolean): Fields => ({
    [name]: (affix, string) => has(textOf(runtime.interpolate([string])), affixOf(name, affix)),
  });
  return {
    ...test("hasPrefix", (text, prefix) => text.startsWith(prefix)),
    ...test("hasSuffix", (text, suffix) => text.endsWith(suffix)),
    ...test("hasInfix", (text, infix) => text.includes(infix)),
    removePrefix(affix, value) {
      const [prefix, string] = [affixOf("removePrefix", affix), runtime.interpolate([value])];
      return textOf(string).startsWith(prefix) ? edit(string, (text) => text.slice(prefix.length)) : value;
    },
    removeSuffix(affix, value) {
      const [suffix, string] = [affixOf("removeSuffix", affix), runtime.interpolate([value])];
      return textOf(string).endsWith(suffix)
        ? edit(string, (text) => text.slice(0, text.length - suffix.length))
        : value;
    },
    commonPrefixLength: (a, b) => sharedPrefixLength([...forceText(a)], [...forceText(b)]),
    commonSuffixLength: (a, b) => sharedPrefixLength([...forceText(a)].reverse(), [...forceText(b)].reverse()),
    // These two drop the context, as they do in nixpkgs.
    trim: (string) => trim(forceText(string), true, true),
    trimWith: withPattern("trimWith", "start? end?", (sides) =>
      lambda((string) =>
        trim(forceText(string), forceBool(attrOr(sides, "start", false)), forceBool(attrOr(sides, "end", false))),
      ),
    ),
  };
}

function escaping(runtime: Runtime): Fields {
  const replaceEach = (list: Lazy, string: Lazy, escaped: (text: string) => string): Value =>
    runtime.run("replaceStrings", list, forceNames(list).map(escaped), string);
  return {
    escape: (list, string) => replaceEach(list, string, (text) => `\\${text}`),
    escapeC: (list, string) => replaceEach(list, string, (text) => `\\x${hexByte(text)}`),
    escapeURL: (string) =>
      edit(string, (text) => text.replace(/[^\w.~\x80-\xff-]/g, (byte) => `%${upperCase(hexByte(byte))}`)),
    escapeRegex: (string) => edit(string, (text) => text.replace(/[\\[{()^$?*+|.]/g, "\\$&")),
    escapeXML: (string) => edit(string, escapeXml),
    escapeNixString: (value) => edit(runtime.run("toJSON", value), (json) => json.replaceAll("$", () => "\\$")),
    escapeNixIdentifier: (string) => edit(string, escapeNixIdentifier),
    escapeShellArg: shellArgument,
    escapeShellArgs: shellArguments,
    isValidPosixName: (name) => isPosixName(forceText(name)),
    toShellVar: (name, value) => shellVariable(forceText(name), value),
    toShellVars: (variables) =>
      joinStrings(
        forceWhole(variables)
          .entries()
          .map(([name, value]) => shellVariable(name, value)),
        "\n",
      ),
    sanitizeDerivationName: (name) => sanitizeDerivationName(forceText(name)),
    normalizePath: (path) => edit(path, (text) => text.replace(/\/+/g, "/")),
  };
}

function conversions(runtime: Runtime): Fields {
  const isConvertible = (value: Value): boolean =>
    isList(value)
      ? value.map(force).every(isConvertible)
      : isStringLike(value) || !(value instanceof Attrs || isFunction(value));
  const cased = (name: string, string: Lazy, transform: (text: string) => string): NixString => {
    if (!isString(force(string))) throw thrown(`${name} takes a string`);
    return edit(string, transform);
  };
  const camelCase = (text: string): string =>
    text
      .split(/[-_ ]|(?<=[a-z])(?=[A-Z])/)
      .map((word, index) => (index === 0 ? lowerCase(word) : sentenceCase(word)))
      .join("");
  return {
    lowerChars: [..."abcdefghijklmnopqrstuvwxyz"],
    upperChars: [..."ABCDEFGHIJKLMNOPQRSTUVWXYZ"],
    toLower: (string) => edit(string, lowerCase),
    toUpper: (string) => edit(string, upperCase),
    toSentenceCase: (string) => cased("toSentenceCase", string, sentenceCase),
    toCamelCase: (string) => cased("toCamelCase", string, camelCase),
    toInt: (string) => parseInteger("toInt", forceText(string), /^[ \t-\r]*(-?(?:0|[1-9]\d*))[ \t-\r]*$/),
    toIntBase10: (string) => parseInteger("toIntBase10", forceText(string), /^[ \t-\r]*(-?\d+)[ \t-\r]*$/),
    charToInt: (character) => forceText(character).charCodeAt(0),
    floatToString: (value) => floatToString(runtime, value),
    fixedWidthString: (width, filler, string) => edit(string, (text) => pad(width, forceText(filler), text)),
    fixedWidthNumber: (width, number) => pad(width, "0", textOf(toNixString(number))),
    isStringLike: (value) => isStringLike(force(value)),
    isConvertibleWithToString: (value) => isConvertible(force(value)),
  };
}

export function strings(runtime: Runtime): Fields {
  const part = (value: Lazy, own: string, parsed: string): Lazy => {
    if (isString(force(value))) return select(runtime.run("parseDrvName", value), parsed);
    return selectOptional(value, own) ?? select(runtime.run("parseDrvName", select(value, "name")), parsed);
  };
  return {
    ...runtime.inherit(
      "compareVersions concatStringsSep fromJSON isString isPath match parseDrvName replaceStrings split",
    ),
    ...runtime.inherit("storeDir stringLength substring toJSON typeOf unsafeDiscardStringContext appendContext"),
    ...joining(runtime),
    ...affixes(runtime),
    ...escaping(runtime),
    ...conversions(runtime),
    replaceString: (from, to, string) => runtime.run("replaceStrings", [from], [to], string),
    stringToCharacters: (string) => pieces(runtime.interpolate([string]), (text) => [...text]),
    splitString(separator, string) {
      const at = textOf(toNixString(separator));
      return pieces(toNixString(string), (text) => (at === "" ? ["", ...text, ""] : text.split(at)));
    },
    splitStringBy: (test, keep, string) =>
      pieces(forceString(string), (text) =>
        splitWhere(text, (previous, current) => holds(test, previous, current), forceBool(keep)),
      ),
    fileContents: (file) => edit(runtime.run("readFile", file), (text) => text.replace(/\n$/, "")),
    versionOlder: (a, b) => runtime.run("compareVersions", a, b) === -1,
    versionAtLeast: (a, b) => runtime.run("compareVersions", a, b) !== -1,
    getName: (value) => part(value, "pname", "name"),
    getVersion: (value) => part(value, "version", "version"),
    levenshtein: (a, b) => editDistance(forceText(a), forceText(b)),
    levenshteinAtMost: (limit, a, b) => editDistance(forceText(a), forceText(b)) <= Math.max(0, forceNumber(limit)),
  };
}

/** The function of `lib.strings` whose name means something else in `lib`. */
export const stringRepetition: Fields = {
  replicate: (count, string) => edit(string, (text) => text.repeat(Math.max(0, forceNumber(count)))),
};

export function versions(runtime: Runtime): Fields {
  const components = (version: Lazy): string[] => forceNames(runtime.run("splitVersion", version));
  const component = (index: number): Value => lambda((version) => runtime.run("elemAt", components(version), index));
  return {
    ...runtime.inherit("compareVersions splitVersion"),
    major: component(0),
    minor: component(1),
    patch: component(2),
    majorMinor: (version) => components(version).slice(0, 2).join("."),
    pad(count, version) {
      const [numeric, ...suffix] = forceText(version).split("-");
      const known = components(numeric);
      return [Array.from({ length: forceNumber(count) }, (_, index) => known[index] ?? "0").join("."), ...suffix].join(
        "-",
      );
    },
  };
}
