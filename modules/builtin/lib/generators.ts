// `lib.generators` and `lib.cli`

import {
  Attrs,
  call,
  describeType,
  force,
  forceAttrs,
  forceBool,
  forceList,
  forceText,
  isDerivation,
  isInt,
  isList,
  isString,
  type Lazy,
  NixError,
  NixFloat,
  type NixString,
  select,
  textOf,
  toNixString,
  type Value,
  withContextOf,
} from "../../../lang/values/index.ts";
import { attrOr, type Fields, forceWhole, holds, lambda, later, set, thrown, withPattern } from "../natives.ts";
import type { Runtime } from "../runtime.ts";
import { toLua, toPretty } from "./pretty.ts";
import { floatToString, shellArguments } from "./strings.ts";
import { joinStrings } from "./text.ts";

function scalarText(runtime: Runtime, item: Lazy): NixString {
  const value = force(item);
  if (value === null || typeof value === "boolean") return String(value);
  if (value instanceof NixFloat) return floatToString(runtime, value);
  if (isString(value) || isInt(value) || isDerivation(value)) return toNixString(value);
  throw new NixError("abort", `mkValueStringDefault cannot write ${describeType(value)}`);
}

function keyValue(runtime: Runtime, separator: Lazy, valueText: Lazy | undefined): Value {
  return lambda((key, value) => {
    const escaped = runtime.run("replaceStrings", [separator], [`\\${forceText(separator)}`], key);
    return runtime.interpolate([
      escaped,
      separator,
      valueText === undefined ? scalarText(runtime, value) : call(valueText, value),
    ]);
  });
}

function toKeyValue(runtime: Runtime, settings: Attrs, pairs: Lazy): NixString {
  const line = attrOr(settings, "mkKeyValue", keyValue(runtime, "=", undefined));
  const repeats = forceBool(attrOr(settings, "listsAsDuplicateKeys", false));
  const valuesOf = (item: Lazy): readonly Lazy[] => (repeats && isList(force(item)) ? forceList(item) : [item]);
  const indent = attrOr(settings, "indent", "");
  return runtime.interpolate(
    forceWhole(pairs)
      .entries()
      .flatMap(([key, item]) => valuesOf(item).flatMap((value) => [indent, call(line, key, value), "\n"])),
  );
}

function toIni(runtime: Runtime, settings: Attrs, sections: Lazy): NixString {
  const heading = attrOr(
    settings,
    "mkSectionName",
    lambda((name) => forceText(name).replace(/[[\]]/g, "\\$&")),
  );
  const section = ([name, pairs]: [string, Lazy]): NixString =>
    runtime.interpolate(["[", call(heading, name), "]\n", toKeyValue(runtime, settings, pairs)]);
  return joinStrings(forceWhole(sections).entries().map(section), "\n");
}

const gitEscapes: Record<string, string> = { "\n": "\\n", "\t": "\\t", '"': '\\"', "\\": "\\\\" };

function toGitIni(runtime: Runtime, config: Lazy): NixString {
  const isSection = (value: Lazy): boolean => force(value) instanceof Attrs && !isDerivation(force(value));
  const sections = new Map<string, Attrs>();
  const gather = (name: string, attrs: Attrs): void => {
    const own = attrs.filter((value) => !isSection(value));
    if (own.size > 0 || (attrs.size === 0 && forceAttrs(config).has(name)))
      sections.set(name, (sections.get(name) ?? Attrs.empty).update(own));
    for (const [key, value] of attrs.entries()) if (isSection(value)) gather(`${name}.${key}`, forceAttrs(value));
  };
  for (const [name, section] of forceWhole(config).entries()) gather(name, forceAttrs(section));
  const quoted = (item: Lazy): NixString => {
    const value = force(item);
    if (!isString(value)) return scalarText(runtime, value);
    return withContextOf(value, `"${textOf(value).replace(/[\n\t"\\]/g, (special) => gitEscapes[special])}"`);
  };
  const line = keyValue(runtime, " = ", lambda(quoted));
  const settings = set({
    mkSectionName: (name) => forceText(name).replace(/^([^."]*)\.([^"]*)$/, '$1 "$2"'),
    mkKeyValue: (key, item) =>
      joinStrings(
        (isList(force(item)) ? forceList(item) : [item]).map((value) => joinStrings(["\t", call(line, key, value)])),
        "\n",
      ),
  });
  return toIni(runtime, settings, Attrs.from(sections));
}

export function generators(runtime: Runtime): Fields {
  const generator = (
    name: string,
    pattern: string,
    write: (runtime: Runtime, settings: Attrs, value: Lazy) => Lazy,
  ): Fields => ({
    [name]: withPattern(name, pattern, (settings) => lambda((value) => write(runtime, settings, value))),
  });
  const iniSettings = "mkSectionName? mkKeyValue? listsAsDuplicateKeys?";
  return {
    ...generator("mkValueStringDefault", "", (_runtime, _settings, value) => scalarText(runtime, value)),
    ...generator("mkKeyValueDefault", "mkValueString?", (_runtime, settings, separator) =>
      keyValue(runtime, separator, settings.get("mkValueString")),
    ),
    ...generator("toKeyValue", "mkKeyValue? listsAsDuplicateKeys? indent?", toKeyValue),
    ...generator("toINI", iniSettings, toIni),
    ...generator("toINIWithGlobalSection", iniSettings, (_runtime, settings, parts) => {
      const global = forceAttrs(select(parts, "globalSection"));
      const sections = toIni(runtime, settings, attrOr(forceAttrs(parts), "sections", Attrs.empty));
      return global.size === 0 ? sections : joinStrings([toKeyValue(runtime, settings, global), sections], "\n");
    }),
    ...generator("toPretty", "allowPrettyValues? multiline? indent?", toPretty),
    ...generator("toLua", "multiline? indent? asBindings?", toLua),
    ...generator("toJSON", "", (_runtime, _settings, value) => runtime.run("toJSON", value)),
    ...generator("toYAML", "", (_runtime, _settings, value) => runtime.run("toJSON", value)),
    toGitINI: (config) => toGitIni(runtime, config),
    mkLuaInline: (expr) => set({ _type: "lua-inline", expr }),
  };
}

function commandLine(runtime: Runtime, formatOf: Lazy, options: Lazy): Lazy[] {
  const words = (name: string, value: Value): Lazy[] => {
    const format = forceAttrs(call(formatOf, name));
    const [option, separator] = [select(format, "option"), select(format, "sep")];
    if (value === null) return [];
    if (typeof value === "boolean" && !forceBool(select(format, "explicitBool"))) return value ? [option] : [];
    const argument = format.has("formatArg") ? later(select(format, "formatArg"), value) : scalarText(runtime, value);
    return separator === null ? [option, argument] : [runtime.interpolate([option, separator, argument])];
  };
  return forceWhole(options)
    .entries()
    .flatMap(([name, item]) => {
      if (name === "") throw thrown("toCommandLine: an option has an empty name");
      return (isList(force(item)) ? forceList(item) : [item]).flatMap((value) => words(name, force(value)));
    });
}

export function cli(runtime: Runtime): Fields {
  const gnuFormat = (given: Lazy): Value =>
    lambda((name) => {
      const settings = forceAttrs(given);
      const test = settings.get("isLong");
      const isLong = test === undefined ? forceText(name).length > 1 : holds(test, name);
      return set({
        explicitBool: false,
        option: `${isLong ? "--" : "-"}${forceText(name)}`,
        sep: isLong ? "=" : "",
      }).update(settings);
    });
  return {
    toCommandLine: (format, options) => commandLine(runtime, format, options),
    toCommandLineShell: (format, options) => shellArguments(commandLine(runtime, format, options)),
    toCommandLineGNU: (settings, options) => commandLine(runtime, gnuFormat(settings), options),
    toCommandLineShellGNU: (settings, options) => shellArguments(commandLine(runtime, gnuFormat(settings), options)),
  };
}
