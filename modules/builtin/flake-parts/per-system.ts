// `perSystem`: one evaluation for each system, whose options are turned inside out into the flake's outputs.

import {
  type Attrs,
  call,
  force,
  forceAttrs,
  forceList,
  forceText,
  isString,
  type Lazy,
  lazy,
  select,
  type Value,
} from "../../../lang/values/index.ts";
import { attrByPath, genAttrs, getAttrFromPath } from "../lib/attrsets.ts";
import { mkOption } from "../lib/options.ts";
import { moduleOf } from "../lib/renames.ts";
import { attrOr, failing, forceNames, formalsOf, later, provably, set, thrown } from "../natives.ts";
import type { Library } from "../runtime.ts";
import { needsOneOf } from "../suspects.ts";
import { mkOverride, priorities, tagOf } from "../system/definitions.ts";
import { Evaluation, missingInputOf } from "../system/evaluate.ts";
import { functionTo, lazyAttrsOf, listOf } from "../types/containers.ts";
import { bool, raw, str, unspecified } from "../types/simple.ts";
import { submoduleWith } from "../types/submodule.ts";
import { inputModule, perSystemType } from "./declare.ts";

const topLevelOnly = ["self", "inputs", "getSystem", "withSystem", "moduleWithSystem"];

/** The arguments of the modules in `perSystem`, beyond `system`. */
function systemArguments(top: Lazy, self: Lazy): Value {
  return moduleOf((config, options, args) => {
    const view = (flake: Lazy): Value => call(select(top, "perInput"), attrOr(args, "system", null), flake);
    const inputView = (input: Lazy, name: string): Lazy =>
      lazy(() =>
        tagOf(force(input)) === "flake" ? view(input) : failing(`${name} is not a flake, so use inputs.${name}`),
      );
    const misplaced = (name: string): Lazy =>
      failing(`\`${name}\` is an argument of the top-level module, not of perSystem`);
    const inputs = lazy(() => forceAttrs(select(self, "inputs")).map(inputView));
    const pkgs = lazy(() => {
      const nixpkgs = forceAttrs(select(self, "inputs")).get("nixpkgs");
      // Without a flake to take it from, it is meant to come from a module, which may be a missing one.
      const supplier =
        nixpkgs === undefined || tagOf(force(nixpkgs)) !== "flake" ? missingInputOf(config, "nixpkgs") : undefined;
      if (supplier !== undefined) throw needsOneOf(supplier, "the module argument 'pkgs'");
      if (nixpkgs !== undefined) return select(inputs, "nixpkgs", "legacyPackages");
      throw thrown("perSystem has no pkgs: add the input nixpkgs, or define _module.args.pkgs");
    });
    const own = set({
      "inputs'": inputs,
      "self'": lazy(() => view(self)),
      pkgs: mkOverride(priorities.optionDefault, pkgs),
    });
    const all = (): Attrs =>
      forceAttrs(select(config, "_module", "args"))
        .update(forceAttrs(select(args, "specialArgs")))
        .update(set({ config, options }));
    return set({
      options: { allModuleArgs: mkOption({ type: lazyAttrsOf(raw), internal: true, readOnly: true }) },
      config: { _module: { args: genAttrs(topLevelOnly, misplaced).update(own) }, allModuleArgs: lazy(all) },
    });
  });
}

function moduleWithSystem(argumentsOf: (system: Lazy) => Value, module: Lazy): Value {
  return moduleOf((config) => {
    const argument = (...path: string[]): Lazy | undefined => attrByPath(select(config, "_module", "args"), path);
    const system = lazy(
      () =>
        argument("system") ??
        argument("pkgs", "stdenv", "hostPlatform", "system") ??
        failing("moduleWithSystem cannot tell the system, since the configuration has no pkgs"),
    );
    const args = formalsOf(module).map((_, name) => lazy(() => getAttrFromPath(argumentsOf(system), [name])));
    return set({ imports: [later(module, args)] });
  });
}

/** `blindness` passes on to `perSystem` what the top level cannot see. */
export function perSystemModule(library: Library, blindness: Lazy): Value {
  const evaluate = (modules: Lazy, system: Lazy): Lazy =>
    new Evaluation(library, {
      modules: lazy(() => [...forceList(modules), blindness]),
      specialArgs: set({ system }),
      prefix: ["perSystem", provably(() => isString(force(system))) ? system : "<system>"],
      class: "perSystem",
    }).config;
  return inputModule("<flake-parts>/modules/perSystem.nix", (config, _options, args) => {
    const evaluated = new Map<string, Lazy>();
    const configOf = (system: string): Lazy => {
      const result = evaluated.get(system) ?? lazy(() => call(select(config, "perSystem"), system));
      evaluated.set(system, result);
      return result;
    };
    const getSystem = (system: Lazy): Lazy => configOf(forceText(system));
    const argumentsOf = (system: Lazy): Value => select(getSystem(system), "allModuleArgs");
    const withSystem = (system: Lazy, use: Lazy): Value =>
      call(
        use,
        lazy(() => argumentsOf(system)),
      );
    return {
      options: {
        systems: mkOption({ type: listOf(str), description: "The systems that the flake has outputs for." }),
        perInput: mkOption({
          type: functionTo(functionTo(lazyAttrsOf(unspecified))),
          description: "Makes `inputs'` and `self'`.",
        }),
        perSystem: mkOption({
          type: perSystemType(library, systemArguments(config, attrOr(args, "self", null))),
          description: "A module that is evaluated once for each system.",
          apply: evaluate,
        }),
        allSystems: mkOption({ type: lazyAttrsOf(unspecified), internal: true }),
      },
      config: {
        allSystems: lazy(() => genAttrs(forceNames(select(config, "systems")), configOf)),
        _module: {
          args: {
            getSystem,
            getSystemIgnoreWarning: getSystem,
            withSystem,
            moduleWithSystem: (module) => moduleWithSystem(argumentsOf, module),
          },
        },
      },
    };
  });
}

/** `flake.NAME.SYSTEM`, as `inputs'` gives it. */
export function outputFor(flake: Lazy, name: string, system: Lazy): Lazy {
  const found = attrByPath(flake, [name, forceText(system)]);
  if (found === undefined) throw thrown(`the flake has no output ${name}.${forceText(system)}`);
  return found;
}

export function eachSystem(config: Lazy, project: (systemConfig: Lazy) => Lazy): Attrs {
  return forceAttrs(select(config, "allSystems")).map((systemConfig) => lazy(() => project(systemConfig)));
}

export function transpositionModule(library: Library): Value {
  const settings = set({
    options: { adHoc: mkOption({ type: bool, default: false, description: "Declare the option too." }) },
  });
  return inputModule("<flake-parts>/modules/transposition.nix", (config) => {
    const entries = (): Attrs => forceAttrs(select(config, "transposition"));
    const each = (project: (name: string) => Lazy): Attrs => entries().map((_, name) => lazy(() => project(name)));
    const undeclared = (): Attrs => entries().filter((entry) => select(entry, "adHoc") === true);
    return {
      options: {
        transposition: mkOption({
          type: lazyAttrsOf(submoduleWith(library, set({ modules: [settings] }))),
          description: "The options of `perSystem` that become outputs.",
        }),
      },
      config: {
        flake: lazy(() => each((name) => eachSystem(config, (systemConfig) => getAttrFromPath(systemConfig, [name])))),
        perInput: (system, flake) => each((name) => outputFor(flake, name, system)),
        perSystem: { options: lazy(() => undeclared().map(() => mkOption({}))) },
      },
    };
  });
}

/** Whether `formatter` may be set for some system. Asking without a system saves evaluating all of them. */
export function mayHaveFormatter(config: Lazy): boolean {
  return !provably(
    () => select(call(select(config, "perSystem"), failing("the system is not known yet")), "formatter") === null,
  );
}
