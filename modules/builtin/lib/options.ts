// `lib.options`

import {
  Attrs,
  call,
  force,
  forceAttrs,
  forceBool,
  forceList,
  forceString,
  forceText,
  isList,
  type Lazy,
  lazy,
  select,
  selectOptional,
} from "../../../lang/values/index.ts";
import { attrOr, type Fields, forceNames, lambda, set, thrown, withPattern } from "../natives.ts";
import type { Runtime } from "../runtime.ts";
import { definitionsFromNix, tagOf, unknownFile } from "../system/definitions.ts";
import { fileName, showOption } from "../system/errors.ts";
import { callMerge, mergeFunction } from "../system/merge.ts";
import { mergeByKind, mergeEqual, mergeOne, mergeUnique } from "../system/merge-rules.ts";
import { nullOr } from "../types/choices.ts";
import { bool } from "../types/simple.ts";
import { packageType } from "../types/textual.ts";
import { attrByPath, collect, showAttrPath } from "./attrsets.ts";
import { toPretty } from "./pretty.ts";

const optionTag = Attrs.of({ _type: "option" });
const optionFields =
  "default? defaultText? example? description? relatedPackages? type? apply? internal? visible? readOnly?";

export function mkOption(fields: Fields): Attrs {
  return set(fields).update(optionTag);
}

export function showFiles(files: Lazy): string {
  return forceList(files)
    .map((file) => `\`${fileName(file)}'`)
    .join(" and ");
}

const literal = (_type: string, text: Lazy): Attrs => set({ _type, text: forceString(text) });
const isOption = (value: Lazy): boolean => tagOf(force(value)) === "option";

function packageOption(runtime: Runtime, packages: Lazy, name: Lazy, settings: Attrs): Attrs {
  const pathOf = (value: Lazy): string[] => (isList(force(value)) ? forceNames(value) : [forceText(value)]);
  const source = forceText(attrOr(settings, "pkgsText", "pkgs"));
  const spelled = (path: Lazy): Attrs => literal("literalExpression", `${source}.${showAttrPath(pathOf(path))}`);
  const [fallback, example] = [force(attrOr(settings, "default", name)), force(attrOr(settings, "example", null))];
  const nullable = forceBool(attrOr(settings, "nullable", false));
  const lookUpDefault = (): Lazy => {
    const found = attrByPath(packages, pathOf(fallback));
    if (found === undefined) throw thrown(`${source} has no ${showAttrPath(pathOf(fallback))}`);
    return found;
  };
  const describe = (): string =>
    [`The ${pathOf(name).at(-1)} package to use.`, forceText(attrOr(settings, "extraDescription", ""))]
      .filter(Boolean)
      .join(" ");
  return mkOption({
    type: nullable ? nullOr(packageType(runtime)) : packageType(runtime),
    description: lazy(describe),
    ...(fallback === null
      ? nullable && { default: null }
      : { default: lazy(lookUpDefault), defaultText: spelled(fallback) }),
    ...(example !== null && { example: isList(example) ? spelled(example) : literal("literalExpression", example) }),
  });
}

function renderValue(runtime: Runtime, item: Lazy): Lazy {
  const value = force(item);
  if (value instanceof Attrs && value.has("_type") && value.has("text")) return value;
  return literal("literalExpression", toPretty(runtime, set({ allowPrettyValues: true }), value));
}

/** The entries of a manual for an option and those inside it. */
function documentation(runtime: Runtime, option: Attrs): Attrs[] {
  const loc = select(option, "loc");
  const visible = force(attrOr(option, "visible", true));
  const rendered = (value: Lazy | undefined): Lazy | undefined =>
    value === undefined ? undefined : lazy(() => renderValue(runtime, value));
  const empty = selectOptional(option, "type", "getSubModules")
    ? undefined
    : selectOptional(option, "type", "emptyValue", "value");
  const entry = set({
    loc,
    name: showOption(forceNames(loc)),
    description: attrOr(option, "description", null),
    declarations: lazy(() => forceList(select(option, "declarations")).filter((file) => force(file) !== unknownFile)),
    internal: attrOr(option, "internal", false),
    readOnly: attrOr(option, "readOnly", false),
    visible: visible === true || visible === "shallow",
    type: lazy(() => selectOptional(option, "type", "description") ?? "unspecified"),
    example: rendered(option.get("example")),
    default: rendered([option.get("defaultText"), option.get("default"), empty].find((value) => value !== undefined)),
    relatedPackages: selectOptional(option, "relatedPackages") ?? undefined,
  });
  if (visible !== true && visible !== "transparent") return [entry];
  return [entry, ...documentAll(runtime, call(select(option, "type", "getSubOptions"), loc))];
}

function documentAll(runtime: Runtime, options: Lazy): Attrs[] {
  return collect(isOption, options).flatMap((option) => documentation(runtime, forceAttrs(option)));
}

export function options(runtime: Runtime): Fields {
  return {
    isOption,
    showFiles,
    unknownModule: unknownFile,
    mkOption: withPattern("mkOption", optionFields, (fields) => fields.update(optionTag)),
    mkEnableOption: (name) =>
      mkOption({
        type: bool,
        default: false,
        example: true,
        description: lazy(() => runtime.interpolate(["Whether to enable ", name, "."])),
      }),
    mkPackageOption: (packages, name) =>
      withPattern("mkPackageOption", "nullable? default? example? extraDescription? pkgsText?", (settings) =>
        packageOption(runtime, packages, name, settings),
      ),
    mergeDefaultOption: mergeFunction(mergeByKind),
    mergeOneOption: mergeFunction(mergeOne),
    mergeEqualOption: mergeFunction(mergeEqual),
    mergeUniqueOption: withPattern("mergeUniqueOption", "message merge?", (settings) => {
      const merge = selectOptional(settings, "merge");
      const advice = forceText(select(settings, "message"));
      return mergeFunction(
        mergeUnique(advice, merge ? (path, definitions) => callMerge(merge, path, definitions) : undefined),
      );
    }),
    getValues: (definitions) => definitionsFromNix(definitions).map(({ value }) => value),
    getFiles: (definitions) => definitionsFromNix(definitions).map(({ file }) => file),
    showOption: (path) => showOption(forceNames(path)),
    literalExpression: lambda((text) => literal("literalExpression", text)),
    literalMD: (text) => literal("literalMD", text),
    renderOptionValue: (value) => renderValue(runtime, value),
    optionAttrSetToDocList: (tree) => documentAll(runtime, tree),
  };
}
