// Assembles `lib` from its sections. Every section is open: a function that it lacks fails for want of nixpkgs.

import { Attrs, forceAttrs, type Lazy, lazy, select } from "../../../lang/values/index.ts";
import { nixosSystem } from "../hosts/systems.ts";
import { type Fields, set } from "../natives.ts";
import { partOf } from "../open-set.ts";
import type { Library, Runtime } from "../runtime.ts";
import { types, typeTools } from "../types/index.ts";
import { attrsets } from "./attrsets.ts";
import { fileset } from "./fileset.ts";
import { filesystem, path } from "./filesystem.ts";
import { cli, generators } from "./generators.ts";
import { gvariant } from "./gvariant.ts";
import { listPrefixes, lists } from "./lists.ts";
import { dataModules, modules } from "./modules.ts";
import { options } from "./options.ts";
import { customisation, meta, outputs, searchPaths } from "./packages.ts";
import { stringRepetition, strings, versions } from "./strings.ts";
import { asserts, debug, fixedPoints, overlaid, trivial } from "./trivial.ts";

/** Functions that nixpkgs has in a section only. `with lib;` must not find them. */
const sectionOnly = [
  ...["assertEachOneOf", "checkAssertWarn", "charToInt", "escapeC", "escapeNixIdentifier", "escapeNixString"],
  ...["floatToString", "isConvertibleWithToString", "levenshtein", "levenshteinAtMost", "normalizePath", "storeDir"],
  ...["sanitizeDerivationName", "commonPrefix", "commonPrefixLength", "commonSuffixLength", "findFirstIndex"],
  ...["longestValidPathPrefix", "unionOfDisjoint", "listFilesRecursive", "resolveDefaultNix", "defaultPriority"],
  ...["importApply", "mapDefinitionValue", "mergeAttrDefinitionsWithPrio", "mkAliasAndWrapDefsWithPriority"],
  ...["defaultOrderPriority", "defaultOverridePriority", "renderOptionValue"],
];

function baseOf(library: Library): Attrs {
  const { runtime } = library;
  const exported: Record<string, Fields> = {
    trivial: trivial(runtime),
    fixedPoints,
    attrsets: { ...attrsets(runtime), ...outputs(runtime) },
    lists: lists(runtime),
    strings: { ...strings(runtime), ...searchPaths(runtime) },
    filesystem: filesystem(library),
    customisation: customisation(runtime),
    meta: meta(runtime),
    asserts: asserts(runtime),
    debug: debug(runtime),
    options: options(runtime),
    modules: modules(library),
  };
  const others: Record<string, () => Fields> = {
    lists: () => listPrefixes,
    strings: () => stringRepetition,
    modules: () => dataModules(runtime),
    types: () => types(library),
    generators: () => generators(runtime),
    cli: () => cli(runtime),
    versions: () => versions(runtime),
    path: () => path(runtime),
    fileset: () => fileset(runtime),
    gvariant,
    // The list of systems changes with releases, so nothing of it is known.
    systems: () => ({}),
  };
  const sections = [...Object.keys(exported), ...Object.keys(others)].map((name): [string, Lazy] => [
    name,
    lazy(() => partOf("nixpkgs", `lib.${name}`, set({ ...exported[name], ...others[name]?.() }))),
  ]);
  const top = set({
    ...Object.assign({}, ...Object.values(exported)),
    ...runtime.inherit(
      "getContext hasContext convertHash hashString placeholder fromTOML toFile toString toXML tryEval",
    ),
    ...runtime.inherit("splitVersion"),
    ...typeTools(library),
    mkLuaInline: lazy(() => select(library.lib, "generators", "mkLuaInline")),
    fakeHash: `sha256-${"A".repeat(43)}=`,
    fakeSha256: "0".repeat(64),
    nixosSystem: (args) => nixosSystem(library, forceAttrs(args)),
  });
  return top.without(sectionOnly).update(Attrs.from(sections));
}

/** The library with `overlays` applied, as by `lib.extend`. */
export function createLib(runtime: Runtime, overlays: readonly Lazy[] = []): Lazy {
  const lib: Lazy = lazy(() => {
    const base = partOf("nixpkgs", "lib", baseOf({ runtime, lib }));
    const extended = overlays.reduce<Attrs>((previous, overlay) => overlaid(overlay, lib, previous), base);
    return extended.update(set({ extend: (overlay) => createLib(runtime, [...overlays, overlay]) }));
  });
  return lib;
}
