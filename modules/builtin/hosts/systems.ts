// `nixosSystem` and `darwinSystem`, with their own modules absent.

import {
  Attrs,
  force,
  forceAttrs,
  forceList,
  type Lazy,
  lazy,
  select,
  type Value,
} from "../../../lang/values/index.ts";
import { attrByPath } from "../lib/attrsets.ts";
import { mkOption } from "../lib/options.ts";
import { moduleOf } from "../lib/renames.ts";
import { attrOr, type Fields, needs, set, unlessMissing } from "../natives.ts";
import type { Library } from "../runtime.ts";
import { locatedArgument } from "../system/collect.ts";
import { mkOverride, priorities } from "../system/definitions.ts";
import { Evaluation, legacyModules } from "../system/evaluate.ts";
import { blindnessModule } from "../system/scope.ts";
import { listOf } from "../types/containers.ts";
import { str, unspecified } from "../types/simple.ts";
import { darwin, type Facts, nixos } from "./facts.ts";
import { packageSet } from "./package-set.ts";
import { upstreamOf } from "./upstream.ts";

/** What stands for the modules of NixOS, nix-darwin or Home Manager. `args` are the module arguments they supply. */
export function upstreamModule(facts: Facts, args: (config: Lazy) => Fields): Value {
  const blindness = blindnessModule({ upstream: upstreamOf(facts) });
  const options = set({
    assertions: mkOption({ type: listOf(unspecified), default: [], internal: true, description: "What must hold." }),
    warnings: mkOption({ type: listOf(str), default: [], internal: true, description: "What to warn of." }),
  });
  return moduleOf((config) =>
    set({ _file: `<${facts.input}>`, imports: [blindness], options, config: { _module: { args: args(config) } } }),
  );
}

export function specialArguments(input: string, given: Lazy): Lazy {
  return lazy(() => set({ modulesPath: needs(input, "modulesPath") }).update(forceAttrs(given)));
}

/** A list of modules. If the list itself comes from an absent input, it becomes one missing import. */
export function moduleList(list: () => readonly Lazy[]): readonly Lazy[] {
  return unlessMissing(list, () => [lazy(list)]);
}

/** A configuration with further attributes, which it keeps through `extendModules`. */
export function decorated(library: Library, evaluation: Evaluation, extras: Fields): Attrs {
  const result = evaluation.toNix();
  const extendModules = (args: Lazy): Attrs => decorated(library, evaluation.extend(forceAttrs(args)), extras);
  const pkgs = lazy(() => select(result, "_module", "args", "pkgs"));
  return library.runtime.announce(result.update(set({ pkgs, extendModules, ...extras })));
}

/** The value of a freeform option, if the known modules define it. */
export function definedAt(config: Lazy, ...path: string[]): Value | undefined {
  const found = unlessMissing(
    () => attrByPath(config, path),
    () => undefined,
  );
  return found === undefined ? undefined : force(found);
}

function hostPackages(lib: Lazy, config: Lazy): Lazy {
  const setting = (name: string): Value | undefined => definedAt(config, "nixpkgs", name);
  const system = lazy(() => {
    const platform = setting("hostPlatform");
    return platform ? select(platform, "system") : (setting("system") ?? needs("nixpkgs", "the host's platform"));
  });
  return lazy(() => setting("pkgs") ?? packageSet(lib, system));
}

function hostEvaluation(
  library: Library,
  facts: Facts,
  className: string,
  args: Attrs,
  own: readonly Lazy[],
): Evaluation {
  const base = upstreamModule(facts, (config) => ({
    // Just below normal priority, for a host that disables the module which supplies it and brings its own.
    pkgs: mkOverride(priorities.normal + 1, hostPackages(library.lib, config)),
  }));
  const given = (): Lazy[] =>
    forceList(select(args, "modules")).map((module) => locatedArgument(args, "modules", module));
  const platform = lazy(() => {
    const system = force(attrOr(args, "system", null));
    return system === null ? Attrs.empty : set({ nixpkgs: { system: mkOverride(priorities.default, system) } });
  });
  return new Evaluation(library, {
    modules: lazy(() => [
      base,
      set({ config: platform }),
      ...own,
      ...moduleList(given),
      ...legacyModules(args, "extraArgs"),
    ]),
    class: className,
    prefix: attrOr(args, "prefix", []),
    specialArgs: specialArguments(facts.input, attrOr(args, "specialArgs", Attrs.empty)),
  });
}

const withLib = (library: Library, args: Attrs): Library => ({ ...library, lib: attrOr(args, "lib", library.lib) });

export function nixosSystem(caller: Library, args: Attrs): Attrs {
  const library = withLib(caller, args);
  const pkgs = args.get("pkgs") ?? undefined;
  const own = set({ imports: args.get("extraModules"), nixpkgs: pkgs === undefined ? undefined : { pkgs } });
  return decorated(library, hostEvaluation(library, nixos, "nixos", args, [own]), { lib: library.lib });
}

export function darwinSystem(caller: Library, args: Attrs): Attrs {
  const library = withLib(caller, args);
  const pkgs = args.has("pkgs") ? mkOverride(priorities.force, attrOr(args, "pkgs", null)) : undefined;
  const own = set({ _module: { args: { pkgs, inputs: args.get("inputs") } } });
  return decorated(library, hostEvaluation(library, darwin, "darwin", args, [own]), {
    system: needs(darwin.input, "the system"),
  });
}
