// `lib.types`

import {
  Attrs,
  call,
  force,
  forceAttrs,
  forceList,
  forceText,
  isDerivation,
  isList,
  type Lazy,
  lazy,
  lessThan,
  select,
  selectOptional,
  type Value,
  valuesEqual,
} from "../../../lang/values/index.ts";
import { emptyFileset, isFileset, unionOf } from "../lib/fileset.ts";
import { attrOr, type Fields, holds, set, thrown, withPattern } from "../natives.ts";
import type { Library, Runtime } from "../runtime.ts";
import { tagOf } from "../system/definitions.ts";
import { fileName } from "../system/errors.ts";
import { addCheck, coercedTo, either, narrow, nullOr, oneOf } from "./choices.ts";
import { anything, attrsFrom, attrsOf, functionTo, lazyAttrsOf, listOf, unique } from "./containers.ts";
import { combineTypes, completeType, defaultFunctor, mergeFunctors, optionType, phrase } from "./option-type.ts";
import * as simple from "./simple.ts";
import { deferredModuleWith, optionTypeType, submodule, submoduleWith } from "./submodule.ts";
import { attrListWith, attrTag } from "./tagged.ts";
import { packageType, pathWith, singleLineStr, strMatching } from "./textual.ts";

function restricted(type: Lazy, name: Lazy, description: Lazy, test: (value: Value) => boolean): Attrs {
  return narrow(type, test).update(set({ name, description, descriptionClass: "nonRestrictiveClause" }));
}

function numberTypes(runtime: Runtime): Fields {
  const number = either(runtime, simple.int, simple.float);
  const between = (type: Attrs, name: string, lead: string, lowest: Lazy, highest: Lazy): Attrs => {
    const [low, high] = [force(lowest), force(highest)];
    if (lessThan(high, low)) throw thrown(`types.${name}: the lower bound is above the upper one`);
    const bounds = [low, high].map((bound) => forceText(runtime.run("toJSON", bound))).join(" and ");
    const description = `${lead} between ${bounds} (both inclusive)`;
    return narrow(type, (value) => !lessThan(value, low) && !lessThan(high, value)).update(set({ name, description }));
  };
  const unsigned = (bits: number): Lazy =>
    lazy(() => between(simple.int, `unsignedInt${bits}`, `${bits} bit unsigned integer;`, 0, 2 ** bits - 1));
  const signed = (bits: number): Lazy =>
    lazy(() =>
      between(simple.int, `signedInt${bits}`, `${bits} bit signed integer;`, -(2 ** (bits - 1)), 2 ** (bits - 1) - 1),
    );
  const isPositive = (value: Value): boolean => lessThan(0, value);
  const isNatural = (value: Value): boolean => !lessThan(value, 0);
  const anyNumber = "integer or floating point number";
  return {
    number,
    port: unsigned(16),
    ints: {
      ...Object.fromEntries(
        [8, 16, 32].flatMap((bits) => [
          [`u${bits}`, unsigned(bits)],
          [`s${bits}`, signed(bits)],
        ]),
      ),
      between: (low, high) => between(simple.int, "intBetween", "integer", low, high),
      unsigned: restricted(simple.int, "unsignedInt", "unsigned integer, meaning >=0", isNatural),
      positive: restricted(simple.int, "positiveInt", "positive integer, meaning >0", isPositive),
    },
    numbers: {
      between: (low, high) => between(number, "numberBetween", anyNumber, low, high),
      nonnegative: restricted(number, "numberNonnegative", `nonnegative ${anyNumber}, meaning >=0`, isNatural),
      positive: restricted(number, "numberPositive", `positive ${anyNumber}, meaning >0`, isPositive),
    },
  };
}

function textTypes(runtime: Runtime): Fields {
  const packages = packageType(runtime);
  return {
    separatedString: (separator) => simple.separatedString(forceText(separator)),
    lines: simple.separatedString("\n"),
    commas: simple.separatedString(","),
    envVar: simple.separatedString(":"),
    singleLineStr: singleLineStr(runtime),
    strMatching: (pattern) => strMatching(runtime, pattern),
    passwdEntry: (type) =>
      restricted(
        type,
        lazy(() => `passwdEntry ${forceText(select(type, "name"))}`),
        lazy(() => `${phrase(type)}, not containing newlines or colons`),
        (value) => !/[:\n]/.test(fileName(value)),
      ),
    pathWith: withPattern("types.pathWith", "inStore? absolute?", (settings) => pathWith(runtime, settings)),
    path: pathWith(runtime, set({ absolute: true })),
    pathInStore: pathWith(runtime, set({ inStore: true })),
    externalPath: pathWith(runtime, set({ absolute: true, inStore: false })),
    package: packages,
    shellPackage: narrow(packages, (value) => isDerivation(value) && value.has("shellPath")),
    pkgs: narrow(unique("Package sets do not merge.", simple.attrs), (value) => tagOf(value) === "pkgs").update(
      set({ name: "pkgs", description: "Nixpkgs package set", descriptionClass: "noun" }),
    ),
    fileset: optionType({
      name: "fileset",
      check: (value) => isFileset(runtime, value),
      merge: (_path, definitions) =>
        unionOf(
          runtime,
          definitions.map(({ value }) => value),
        ),
      empty: emptyFileset,
    }),
  };
}

function nonEmptyListOf(type: Lazy): Attrs {
  const list = narrow(listOf(type), (value) => isList(value) && value.length > 0);
  return list.update(
    set({
      description: lazy(() => `non-empty ${phrase(list)}`),
      emptyValue: {},
      substSubModules: (modules) => nonEmptyListOf(call(select(type, "substSubModules"), modules)),
    }),
  );
}

function serializable(runtime: Runtime, format: string, nullable: boolean): Attrs {
  const self = lazy((): Attrs => type);
  const { bool, int, float, str } = simple;
  const choice = oneOf(runtime, [
    bool,
    int,
    float,
    str,
    pathWith(runtime, set({ absolute: true })),
    attrsOf(self),
    listOf(self),
  ]);
  const type = forceAttrs(nullable ? nullOr(choice) : choice).update(set({ description: `${format} value` }));
  return type;
}

function composedTypes(library: Library): Fields {
  const { runtime } = library;
  return {
    ...{ listOf, nonEmptyListOf, attrsOf, lazyAttrsOf, functionTo, nullOr, coercedTo, addCheck, anything },
    attrsWith: withPattern("types.attrsWith", "elemType lazy? placeholder?", attrsFrom),
    loaOf: (type) => attrsOf(type).update(set({ name: "loaOf", deprecationMessage: "Use types.attrsOf." })),
    attrTag: (tags) => attrTag(runtime, forceAttrs(tags)),
    attrListOf: (elemType) => attrListWith(set({ elemType })),
    attrListWith: withPattern("types.attrListWith", "elemType asAttrs? mergeAttrValues?", attrListWith),
    uniq: (type) => unique("", type),
    unique: (settings, type) => unique(forceText(select(settings, "message")), type),
    enum: simple.enumOf,
    either: (left, right) => either(runtime, left, right),
    oneOf: (types) => oneOf(runtime, forceList(types)),
    json: lazy(() => serializable(runtime, "JSON", true)),
    toml: lazy(() => serializable(runtime, "TOML", false)),
    serializableValueWith: withPattern("types.serializableValueWith", "typeName nullable?", (settings) =>
      serializable(
        runtime,
        forceText(select(settings, "typeName")),
        force(attrOr(settings, "nullable", true)) === true,
      ),
    ),
    optionType: optionTypeType,
    submodule: (modules) => submodule(library, modules),
    submoduleWith: withPattern(
      "types.submoduleWith",
      "modules specialArgs? shorthandOnlyDefinesConfig? description? class?",
      (settings) => submoduleWith(library, settings),
    ),
    deferredModule: deferredModuleWith(library, []),
    deferredModuleWith: withPattern("types.deferredModuleWith", "staticModules?", (settings) =>
      deferredModuleWith(library, attrOr(settings, "staticModules", [])),
    ),
  };
}

const typeFields =
  "name description? descriptionClass? check? merge? emptyValue? getSubOptions? getSubModules? substSubModules? " +
  "typeMerge? functor? deprecationMessage? nestedTypes?";

/** The functions of `lib.types` that `lib` itself has too. */
export function typeTools({ lib }: Library): Fields {
  const namesake = (name: Lazy): Lazy => lazy(() => selectOptional(lib, "types", forceText(name)) ?? null);
  return {
    mkOptionType: withPattern("mkOptionType", typeFields, (given) =>
      completeType(given, namesake(attrOr(given, "name", ""))),
    ),
    defaultFunctor: (name) => defaultFunctor(name, namesake(name)),
    defaultTypeMerge: mergeFunctors,
    isType: (tag, value) => valuesEqual(tagOf(force(value)) ?? "", force(tag)),
    isOptionType: (value) => tagOf(force(value)) === "option-type",
    setType: (_type, value) => forceAttrs(value).update(Attrs.of({ _type })),
  };
}

export function types(library: Library): Fields {
  const { raw, unspecified, bool, boolByOr, int, float, str, nonEmptyStr, luaInline, attrs, optionDeclaration } =
    simple;
  return {
    ...{ raw, unspecified, bool, boolByOr, int, float, str, nonEmptyStr, luaInline, attrs, optionDeclaration },
    ...numberTypes(library.runtime),
    ...textTypes(library.runtime),
    ...composedTypes(library),
    ...typeTools(library),
    types: lazy(() => select(library.lib, "types")),
    mergeTypes: (a, b) => combineTypes(a, b) ?? set({ _type: "merge-error", error: "Cannot merge types" }),
    optionDescriptionPhrase(isBare, type) {
      const description = forceText(select(type, "description"));
      return holds(isBare, selectOptional(type, "descriptionClass") ?? null) ? description : `(${description})`;
    },
  };
}
