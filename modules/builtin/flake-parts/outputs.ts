// The outputs that every flake-parts flake declares.

import {
  Attrs,
  call,
  force,
  forceAttrs,
  isDerivation,
  type Lazy,
  lazy,
  select,
  type Value,
} from "../../../lang/values/index.ts";
import { mkOption } from "../lib/options.ts";
import { programOf } from "../lib/packages.ts";
import { moduleOf } from "../lib/renames.ts";
import { type Fields, lambda, set } from "../natives.ts";
import type { Library } from "../runtime.ts";
import { needsOneOf, type Suspects } from "../suspects.ts";
import { type Definition, mkIf } from "../system/definitions.ts";
import { type OptionPath, showOption } from "../system/errors.ts";
import { isPlainSet } from "../system/freeform.ts";
import { Merging } from "../system/merge.ts";
import { mergeUnique } from "../system/merge-rules.ts";
import { blindnessModule } from "../system/scope.ts";
import { openLevels } from "../system/view.ts";
import { coercedTo, narrow, nullOr } from "../types/choices.ts";
import { functionTo, lazyAttrsOf, unique } from "../types/containers.ts";
import { optionType } from "../types/option-type.ts";
import { bool, enumOf, raw, str, unspecified } from "../types/simple.ts";
import { submodule, submoduleWith } from "../types/submodule.ts";
import { packageType } from "../types/textual.ts";
import { inputModule, moduleArgument, modulesOption, outputOption, perSystemOption, transposed } from "./declare.ts";
import { eachSystem, mayHaveFormatter, outputFor } from "./per-system.ts";

/** What Nix adds to a flake's outputs. `self.rev or …` must work even when a module is missing. */
export const sourceAttributes = new Set(
  "rev shortRev dirtyRev dirtyShortRev revCount lastModified lastModifiedDate narHash submodules".split(" "),
);

const undeclaredAdvice =
  "No option is declared for this output, so its definitions cannot be merged. Import a module that declares it " +
  "(for flake.modules, inputs.flake-parts.flakeModules.modules), or declare it under options.flake.";

/**
 * An output that several files define must be declared by the missing module, with a type that is unknown. Its members
 * are often modules, so each stays as it was written, though that type may have added to it.
 */
function mergeUnseen(input: Suspects, path: OptionPath, definitions: readonly Definition[]): Lazy {
  const areSets = definitions.every(({ value }) => isPlainSet(force(value)));
  if (definitions.length === 1) return openLevels(definitions[0].value, Number(areSets), input, path);
  if (!areSets) throw needsOneOf(input, `the way to merge several definitions of ${showOption(path)}`);
  const member = optionType({ name: "raw", check: () => true, merge: (inner, own) => mergeUnseen(input, inner, own) });
  return new Merging(path, lazyAttrsOf(member), definitions).value;
}

/** `missingInput` names the input of a top-level import that is missing, which may have declared any output. */
export function flakeModule(library: Library, missingInput: (wanted?: string) => Suspects | undefined): Value {
  const undeclared = optionType({
    name: "raw",
    description: "raw value",
    check: () => true,
    merge(path, definitions) {
      const input = definitions.length > 1 ? missingInput() : undefined;
      if (input === undefined) return mergeUnique(undeclaredAdvice)(path, definitions);
      return mergeUnseen(input, path, definitions);
    },
  });
  const modules = [
    set({ freeformType: lazyAttrsOf(undeclared) }),
    blindnessModule({ inherited: missingInput, reserved: sourceAttributes }),
  ];
  return inputModule("<flake-parts>/modules/flake.nix", (config, options) => ({
    options: {
      flake: mkOption({ type: submoduleWith(library, set({ modules })), description: "The flake's outputs." }),
      processedFlake: mkOption({
        type: raw,
        readOnly: true,
        description: "The outputs as `mkFlake` returns them.",
        apply: (own) => (select(options, "processedFlake", "isDefined") ? own : select(config, "flake")),
      }),
    },
  }));
}

function appType(library: Library): Attrs {
  const { runtime } = library;
  const mainProgram = lambda((drv) => programOf(runtime, drv));
  const options = {
    type: mkOption({ type: enumOf(["app"]), default: "app" }),
    program: mkOption({ type: coercedTo(narrow(packageType(runtime), isDerivation), mainProgram, str) }),
    meta: mkOption({ type: lazyAttrsOf(raw), default: {} }),
  };
  return submodule(library, set({ options }));
}

function formatter(library: Library, config: Lazy): Fields {
  const type = nullOr(packageType(library.runtime));
  const description = "The program that `nix fmt` runs.";
  const outputs = (): Attrs =>
    mayHaveFormatter(config) ? eachSystem(config, (system) => select(system, "formatter")) : Attrs.empty;
  return {
    options: {
      flake: { formatter: outputOption(type, description) },
      perSystem: perSystemOption(
        library,
        set({ options: { formatter: mkOption({ type, default: null, description }) } }),
      ),
    },
    config: {
      flake: { formatter: lazy(outputs) },
      perInput: (system, flake) => set({ formatter: lazy(() => outputFor(flake, "formatter", system)) }),
    },
  };
}

function debug(library: Library, top: Lazy, topOptions: Lazy): Fields {
  const exposed = (config: Lazy, options: Lazy): Lazy =>
    lazy(() =>
      forceAttrs(config).update(set({ config, options, extendModules: moduleArgument(config, "extendModules") })),
    );
  const inSystem = moduleOf((config, options) =>
    set({ options: { debug: mkOption({ type: lazyAttrsOf(raw) }) }, config: { debug: exposed(config, options) } }),
  );
  const outputs = set({
    debug: exposed(top, topOptions),
    allSystems: lazy(() => eachSystem(top, (system) => select(system, "debug"))),
  });
  const isOn = lazy(() => select(top, "debug"));
  return {
    options: {
      debug: mkOption({
        type: bool,
        default: false,
        description: "Whether to add the evaluation itself to the outputs.",
      }),
      perSystem: perSystemOption(library, inSystem),
    },
    config: { flake: mkIf(isOn, outputs) },
  };
}

/** The modules that `mkFlake` always loads, apart from those that depend on the call. */
export function outputModules(library: Library): Record<string, Value> {
  const packages = packageType(library.runtime);
  const file = (name: string): string => `<flake-parts>/modules/${name}.nix`;
  const perSystemOutput = (name: string, type: Lazy, description: string): Record<string, Value> => ({
    [name]: inputModule(file(name), () => transposed(library, name, outputOption(type, description), file(name))),
  });
  const output = (name: string, option: (args: Attrs) => Attrs): Record<string, Value> => ({
    [name]: inputModule(file(name), (_config, _options, args) => ({ options: { flake: { [name]: option(args) } } })),
  });
  const overlay = unique("", functionTo(functionTo(lazyAttrsOf(unspecified))));
  const plainOverlays = (overlays: Lazy): Attrs =>
    forceAttrs(overlays).map((merged) => lambda((final, previous) => call(merged, final, previous)));
  return {
    ...perSystemOutput("apps", appType(library), "Programs for `nix run`."),
    ...perSystemOutput("checks", packages, "Derivations for `nix flake check`."),
    ...perSystemOutput("devShells", packages, "Shells for `nix develop`."),
    ...perSystemOutput("legacyPackages", raw, "Packages, and sets of them, that are not listed."),
    ...perSystemOutput("packages", packages, "Packages for `nix build`."),
    ...output("nixosConfigurations", () => outputOption(raw, "NixOS hosts.")),
    ...output("nixosModules", (args) => modulesOption(library, args, "nixosModules", "nixos")),
    ...output("overlays", () => outputOption(overlay, "Overlays for nixpkgs.").update(set({ apply: plainOverlays }))),
    formatter: inputModule(file("formatter"), (config) => formatter(library, config)),
    debug: inputModule(file("debug"), (config, options) => debug(library, config, options)),
  };
}
