// `lib.modules`

import {
  Attrs,
  call,
  force,
  forceAttrs,
  forceBool,
  forceList,
  forceText,
  type Lazy,
  lazy,
  select,
  type Value,
} from "../../../lang/values/index.ts";
import { type Fields, forceNames, lambda, later, set, thrown, withPattern } from "../natives.ts";
import type { Library, Runtime } from "../runtime.ts";
import { locatedModule } from "../system/collect.ts";
import { Option } from "../system/declarations.ts";
import {
  type Definition,
  definitionsFromNix,
  definitionsToNix,
  distribute,
  fieldOf,
  mkIf,
  mkMerge,
  mkOrder,
  mkOverride,
  normalOrder,
  priorities,
  pushDown,
  tagOf,
} from "../system/definitions.ts";
import { evalModules } from "../system/evaluate.ts";
import { assessmentToNix, Merging } from "../system/merge.ts";
import { renames } from "./renames.ts";

export function importApply(runtime: Runtime, path: Lazy, argument: Lazy): Attrs {
  return locatedModule(
    path,
    lazy(() => call(runtime.run("import", path), argument)),
  );
}

function mergingToNix(merging: Merging): Attrs {
  const defsFinal = lazy(() => definitionsToNix(merging.winners().definitions()));
  return set({
    defsFinal,
    "defsFinal'": { values: defsFinal, highestPrio: lazy(() => merging.winners().priority) },
    isDefined: lazy(() => merging.isDefined()),
    mergedValue: merging.value,
    optionalValue: lazy(() => (merging.isDefined() ? set({ value: merging.value }) : Attrs.empty)),
    checkedAndMerged: lazy(() => assessmentToNix({ ...merging.assessment(), meta: merging.meta() })),
  });
}

function attributesWithPriority(option: Lazy): Attrs {
  const byName = new Map<string, Definition[]>();
  for (const definition of definitionsFromNix(select(option, "definitionsWithLocations"))) {
    for (const part of pushDown(definition.value)) distribute(definition, forceAttrs(part), byName);
  }
  const [path, type] = [forceNames(select(option, "loc")), select(option, "type", "nestedTypes", "elemType")];
  return Attrs.from(
    [...byName].map(([name, definitions]) => {
      const merging = new Merging([...path, name], type, definitions);
      return [name, set({ value: merging.value, highestPrio: lazy(() => merging.winners().priority) })];
    }),
  );
}

const contentFields = new Map<Value | undefined, string>([
  ["if", "content"],
  ["override", "content"],
  ["order", "content"],
  ["definition", "value"],
]);

/** `transform` applied inside the properties of a definition. */
function mapDefinitionValue(transform: Lazy, definition: Lazy): Lazy {
  const value = force(definition);
  const inside = (content: Lazy): Lazy => lazy(() => mapDefinitionValue(transform, content));
  if (tagOf(value) === "merge") return mkMerge(forceList(select(value, "contents")).map(inside));
  const field = contentFields.get(tagOf(value));
  return field ? forceAttrs(value).update(set({ [field]: inside(fieldOf(value, field)) })) : later(transform, value);
}

function properties(): Fields {
  const at = (priority: number): Value => lambda((content) => mkOverride(priority, content));
  return {
    ...{ mkIf, mkMerge, mkOverride, mkOrder, mapDefinitionValue },
    defaultOverridePriority: priorities.normal,
    defaultOrderPriority: normalOrder,
    mkOptionDefault: at(priorities.optionDefault),
    mkDefault: at(priorities.default),
    mkImageMediaOverride: at(60),
    mkForce: at(priorities.force),
    mkVMOverride: at(10),
    mkBefore: (content) => mkOrder(500, content),
    mkAfter: (content) => mkOrder(1500, content),
    mkDefinition: withPattern("mkDefinition", "file value ...", (fields) =>
      fields.update(set({ _type: "definition" })),
    ),
    mkAssert(assertion, message, content) {
      const checked = (): true => {
        if (!forceBool(assertion)) throw thrown(`Failed assertion: ${forceText(message)}`);
        return true;
      };
      return mkIf(lazy(checked), content);
    },
  };
}

export function modules(library: Library): Fields {
  const { runtime } = library;
  return {
    ...properties(),
    ...renames(library),
    evalModules: withPattern("evalModules", "modules prefix? specialArgs? class? args? check?", (args) =>
      runtime.announce(evalModules(library, args).toNix()),
    ),
    setDefaultModuleLocation: (file, module) => locatedModule(file, module),
    importApply: (path, argument) => importApply(runtime, path, argument),
    mergeDefinitions: (path, type, definitions) =>
      mergingToNix(new Merging(forceNames(path), type, definitionsFromNix(definitions))),
    mergeAttrDefinitionsWithPrio: attributesWithPriority,
    evalOptionValue: (path, option, definitions) =>
      new Option(runtime, forceNames(path), forceAttrs(option), () => definitionsFromNix(definitions)).toNix(),
  };
}

/** The functions of `lib.modules` whose names mean something else in `lib`. */
export function dataModules(runtime: Runtime): Fields {
  const parsed = (parser: string): Value =>
    lambda((_file) => set({ _file, config: lazy(() => runtime.run(parser, runtime.run("readFile", _file))) }));
  return { importJSON: parsed("fromJSON"), importTOML: parsed("fromTOML") };
}
