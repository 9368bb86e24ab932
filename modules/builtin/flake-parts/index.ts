// flake-parts' outputs: `lib`, with `mkFlake`, and `flakeModules`.

import {
  Attrs,
  force,
  forceAttrs,
  forceList,
  forceText,
  type Lazy,
  lazy,
  select,
  type Value,
} from "../../../lang/values/index.ts";
import { attrByPath } from "../lib/attrsets.ts";
import { importApply } from "../lib/modules.ts";
import { aliasModule } from "../lib/renames.ts";
import { attrOr, type Fields, lambda, nest, set, thrown, withPattern } from "../natives.ts";
import { partOf } from "../open-set.ts";
import type { Library } from "../runtime.ts";
import type { Suspects } from "../suspects.ts";
import { locatedArgument, locatedModule } from "../system/collect.ts";
import { tagOf } from "../system/definitions.ts";
import { fileName } from "../system/errors.ts";
import { Evaluation } from "../system/evaluate.ts";
import { blindnessModule } from "../system/scope.ts";
import { attrsFrom } from "../types/containers.ts";
import { perSystemOption, perSystemType, submoduleOption, transposed } from "./declare.ts";
import { extraModules } from "./extras.ts";
import { flakeModule, outputModules } from "./outputs.ts";
import { perSystemModule, transpositionModule } from "./per-system.ts";

function flakeArguments(args: Attrs, ownLib: Lazy): Attrs {
  if (!args.has("inputs") && !args.has("self"))
    throw thrown("mkFlake needs the flake's inputs: write mkFlake { inherit inputs; }");
  const self = args.get("self") ?? lazy(() => select(args, "inputs", "self"));
  const inputs = args.get("inputs") ?? lazy(() => select(self, "inputs"));
  const moduleLocation = args.get("moduleLocation") ?? lazy(() => `${fileName(select(self, "outPath"))}/flake.nix`);
  return set({ self, inputs, moduleLocation, "flake-parts-lib": ownLib }).update(
    forceAttrs(attrOr(args, "specialArgs", Attrs.empty)),
  );
}

function evalFlakeModule(library: Library, ownLib: Lazy, standard: readonly Lazy[], args: Attrs, module: Lazy): Attrs {
  const location = args.get("moduleLocation");
  const missingInput = (wanted?: string): Suspects | undefined => evaluation.scope.missingInput(wanted);
  const evaluation: Evaluation = new Evaluation(library, {
    class: "flake",
    prefix: [],
    specialArgs: flakeArguments(args, ownLib),
    modules: [
      ...standard,
      flakeModule(library, missingInput),
      perSystemModule(library, blindnessModule({ inherited: missingInput })),
      location === undefined ? locatedArgument(args, "inputs", module) : locatedModule(location, module),
    ],
  });
  const result = evaluation.toNix();
  const inOutputs = (): Value => select(result, "options", "flake", "valueMeta", "configuration", "missingImports");
  const missingImports = lazy(() => [...forceList(select(result, "missingImports")), ...forceList(inOutputs())]);
  return library.runtime.announce(result.update(set({ missingImports })));
}

function declarationHelpers(library: Library): Fields {
  return {
    mkSubmoduleOptions: (options) => submoduleOption(library, [set({ options })]),
    mkPerSystemType: (module) => perSystemType(library, module),
    mkDeferredModuleType: (module) => perSystemType(library, module),
    mkPerSystemOption: (module) => perSystemOption(library, module),
    mkDeferredModuleOption: (module) => perSystemOption(library, module),
    mkTransposedPerSystemModule: withPattern("mkTransposedPerSystemModule", "name option file", (args) =>
      set(
        transposed(library, forceText(select(args, "name")), attrOr(args, "option", null), attrOr(args, "file", null)),
      ),
    ),
    attrsWith: withPattern("attrsWith", "elemType lazy? placeholder?", attrsFrom),
    mkAliasOptionModule: (from, to) => aliasModule(library, from, to),
  };
}

export function flakeParts(library: Library): Fields {
  const standard = { ...outputModules(library), transposition: transpositionModule(library) };
  const extras = extraModules(library);
  const entry = (name: string, project: (result: Attrs) => Lazy): Value =>
    withPattern(name, "inputs? self? specialArgs? moduleLocation?", (args) =>
      lambda((module) => project(evalFlakeModule(library, lib, Object.values(standard), args, module))),
    );
  const functions = set({
    ...declarationHelpers(library),
    mkFlake: entry("mkFlake", (result) => select(result, "config", "processedFlake")),
    evalFlakeModule: entry("evalFlakeModule", (result) => result),
    defaultModule: (value) =>
      tagOf(force(value)) === "flake" ? (attrByPath(value, ["flakeModules", "default"]) ?? value) : value,
    importApply: (path, argument) => importApply(library.runtime, path, argument),
    memoizeStr: (compute) => compute,
    importAndPublish: (name, module) =>
      lambda((_args) =>
        set({
          _class: "flake",
          imports: [module, extras.modules],
          flake: nest(["modules", "flake", forceText(name)], module),
        }),
      ),
  });
  const lib: Attrs = partOf("flake-parts", "flake-parts.lib", functions);
  // These are always loaded, so importing one again adds nothing.
  const loaded = ["flake", "perSystem", "withSystem", "moduleWithSystem", "nixpkgs"].map((name) => [name, Attrs.empty]);
  return {
    lib,
    flakeModules: partOf(
      "flake-parts",
      "flake-parts.flakeModules",
      set({ ...standard, ...extras, ...Object.fromEntries(loaded) }),
    ),
  };
}
