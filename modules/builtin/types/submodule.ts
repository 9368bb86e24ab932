// Types whose values are modules: evaluated on the spot (submodule), or kept for later (deferredModule).

import {
  Attrs,
  force,
  forceAttrs,
  forceBool,
  forceList,
  isList,
  type Lazy,
  lazy,
  select,
  selectOptional,
  type Value,
  valuesEqual,
} from "../../../lang/values/index.ts";
import { toByteString } from "../../../store/bytes.ts";
import { actsAsFunction, attrOr, isStringLike, later, once, set } from "../natives.ts";
import type { Library } from "../runtime.ts";
import { locatedModule } from "../system/collect.ts";
import { mergeDeclarations } from "../system/declarations.ts";
import { type Definition, mkOverride, priorities, type Substitute, tagOf } from "../system/definitions.ts";
import { fileName, moduleError, showOption } from "../system/errors.ts";
import { Evaluation } from "../system/evaluate.ts";
import { mismatchOf } from "../system/merge.ts";
import { optionType, phrase } from "./option-type.ts";

function isModule(value: Value): boolean {
  return value instanceof Attrs || actsAsFunction(value) || (isStringLike(value) && fileName(value).startsWith("/"));
}

/** A definition from an absent input becomes an import of it, which is listed as missing while the others go on. */
const asImport: Substitute = (value) => Attrs.of({ imports: [value] });

const naming = (name: Lazy): Attrs => set({ _module: { args: { name } } });
const placeholderName = once(() => naming(mkOverride(priorities.optionDefault, toByteString("‹name›"))));
const withoutChecks = once(() => set({ _module: { check: mkOverride(priorities.force, false) } }));

const submoduleDefaults = set({ specialArgs: {}, shorthandOnlyDefinesConfig: false, description: null, class: null });

export function submoduleWith(library: Library, given: Attrs): Attrs {
  const settings = submoduleDefaults.update(given);
  const setting = (name: string): Lazy => attrOr(settings, name, null);
  const base = once(
    () =>
      new Evaluation(library, {
        modules: lazy(() => [placeholderName(), ...forceList(setting("modules"))]),
        specialArgs: setting("specialArgs"),
        class: setting("class"),
        prefix: [],
      }),
  );
  const outline = (prefix: Lazy): Attrs =>
    base()
      .extend(set({ prefix, modules: [withoutChecks()] }))
      .toNix();
  const freeformType = lazy(() => select(outline([]), "_module", "freeformType"));
  const isShorthand =
    force(setting("shorthandOnlyDefinesConfig")) !== null && forceBool(setting("shorthandOnlyDefinesConfig"));
  const asModule = ({ file, value, position }: Definition): Attrs =>
    isShorthand && force(value) instanceof Attrs
      ? Attrs.from([
          ["_file", file],
          ["config", value, position],
        ])
      : locatedModule(file, value, position);
  const describe = (): string =>
    force(freeformType) === null ? "submodule" : `open submodule of ${phrase(freeformType, "composite")}`;
  return optionType({
    name: "submodule",
    description: lazy(() => force(setting("description")) ?? describe()),
    form: null,
    check: isModule,
    substitute: isShorthand ? undefined : asImport,
    empty: lazy(() => base().config),
    assess(path, definitions) {
      const modules = lazy(() => [naming(path.at(-1) ?? null), ...definitions.map(asModule)]);
      const evaluation = base().extend(Attrs.of({ prefix: path, modules }));
      return {
        mismatch: () => mismatchOf(definitions, isModule),
        value: evaluation.config,
        meta: lazy(() => set({ configuration: evaluation.toNix() })),
      };
    },
    family: {
      payload: Object.fromEntries(settings.entries()),
      build: (payload) => submoduleWith(library, payload),
      combine: combineSubmodules,
    },
    overrides: {
      getSubModules: setting("modules"),
      substSubModules: (modules) => submoduleWith(library, settings.update(set({ modules }))),
      getSubOptions: (prefix) => subOptions(outline(prefix), prefix),
      nestedTypes: lazy(() => set({ freeformType: force(freeformType) ?? undefined })),
    },
  });
}

function subOptions(configuration: Attrs, prefix: Lazy): Attrs {
  const freeform = selectOptional(configuration, "_module", "freeformType", "getSubOptions");
  return forceAttrs(select(configuration, "options")).update(
    set({ _freeformOptions: freeform && later(freeform, prefix) }),
  );
}

function combineSubmodules(a: Attrs, b: Attrs): Attrs {
  const clash = (what: string): Error =>
    moduleError("duplicate-declaration", `a submodule is declared twice, with ${what}`);
  const agreed = (name: string): Lazy =>
    lazy(() => {
      const [mine, theirs] = [a, b].map((payload) => selectOptional(payload, name) ?? null);
      if (mine !== null && theirs !== null && !valuesEqual(mine, theirs))
        throw clash(`different values of \`${name}\``);
      return mine ?? theirs;
    });
  const specialArgs = (): Attrs => {
    const [mine, theirs] = [a, b].map((payload) => forceAttrs(select(payload, "specialArgs")));
    const shared = mine.names().find((name) => theirs.has(name));
    if (shared !== undefined) throw clash(`the special argument '${shared}' in both`);
    return mine.update(theirs);
  };
  return set({
    modules: joined(a, b, "modules"),
    specialArgs: lazy(specialArgs),
    class: agreed("class"),
    description: agreed("description"),
    shorthandOnlyDefinesConfig: agreed("shorthandOnlyDefinesConfig"),
  });
}

function joined(a: Attrs, b: Attrs, name: string): Lazy {
  return lazy(() => [...forceList(select(a, name)), ...forceList(select(b, name))]);
}

export function submodule(library: Library, modules: Lazy): Attrs {
  const list = lazy(() => (isList(force(modules)) ? modules : [modules]));
  return submoduleWith(library, set({ modules: list, shorthandOnlyDefinesConfig: true }));
}

/** `present` makes the option's value from the list of modules. flake-parts has a variant that gives the bare list. */
export function deferredModuleWith(
  library: Library,
  staticModules: Lazy,
  present: (modules: Lazy[]) => Lazy = (imports) => Attrs.of({ imports }),
): Attrs {
  const rebuild = (modules: Lazy): Attrs => deferredModuleWith(library, modules, present);
  return optionType({
    name: "deferredModule",
    description: "module",
    check: isModule,
    substitute: asImport,
    merge(path, definitions) {
      const located = ({ file, value, position }: Definition): Attrs =>
        locatedModule(
          lazy(() => `${fileName(file)}, via option ${showOption(path)}`),
          value,
          position,
        );
      return present([...forceList(staticModules), ...definitions.map(located)]);
    },
    family: {
      name: "deferredModuleWith",
      payload: { staticModules },
      build: (payload) => rebuild(select(payload, "staticModules")),
      combine: (a, b) => set({ staticModules: joined(a, b, "staticModules") }),
    },
    overrides: {
      getSubModules: staticModules,
      substSubModules: (modules) => rebuild(modules),
      getSubOptions: lazy(() => select(submoduleWith(library, set({ modules: staticModules })), "getSubOptions")),
    },
  });
}

export const optionTypeType = optionType({
  name: "optionType",
  check: (value) => tagOf(value) === "option-type",
  merge(path, definitions) {
    if (definitions.length === 1) return definitions[0].value;
    const declarations = definitions.map((definition) => ({ ...definition, value: set({ type: definition.value }) }));
    return select(mergeDeclarations(path, declarations), "type");
  },
});
