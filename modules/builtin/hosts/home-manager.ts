// Home Manager with its own modules absent: standalone, and inside a host.

import {
  Attrs,
  call,
  forceAttrs,
  forceList,
  forceText,
  type Lazy,
  lazy,
  select,
  type Value,
} from "../../../lang/values/index.ts";
import { inputModule, moduleArgument, modulesOption, outputOption, submoduleOption } from "../flake-parts/declare.ts";
import { mkOption } from "../lib/options.ts";
import { moduleOf } from "../lib/renames.ts";
import { attrOr, type Fields, lambda, needs, provably, set, unlessMissing, withPattern } from "../natives.ts";
import { partOf } from "../open-set.ts";
import type { Library } from "../runtime.ts";
import { mkIf, mkOverride, priorities } from "../system/definitions.ts";
import { Evaluation, legacyModules, missingInputOf } from "../system/evaluate.ts";
import { blindnessModule } from "../system/scope.ts";
import { attrsOf, listOf } from "../types/containers.ts";
import { attrs, bool, raw } from "../types/simple.ts";
import { submoduleWith } from "../types/submodule.ts";
import { homeManager } from "./facts.ts";
import { decorated, definedAt, moduleList, specialArguments, upstreamModule } from "./systems.ts";

const { input } = homeManager;

/** `lib.hm` */
function helpers(): Attrs {
  const entry = (before: Lazy, after: Lazy, data: Lazy): Attrs => set({ before, after, data });
  const dag = set({
    empty: {},
    entryBetween: entry,
    entryAnywhere: (data) => entry([], [], data),
    entryAfter: (after, data) => entry([], after, data),
    entryBefore: (before, data) => entry(before, [], data),
  });
  return partOf(input, "lib.hm", set({ dag: partOf(input, "lib.hm.dag", dag) }));
}

function withHelpers(lib: Lazy): Lazy {
  const overlay = lambda((_final, _previous) => set({ hm: helpers() }));
  return lazy(() => call(select(lib, "extend"), overlay));
}

function homeModules(pkgs: Lazy): Value {
  const none = mkOverride(priorities.default, null);
  return upstreamModule(homeManager, () => ({
    pkgs: mkOverride(priorities.default, pkgs),
    osConfig: none,
    nixosConfig: none,
    darwinConfig: none,
  }));
}

function homeManagerConfiguration({ runtime, lib: fallback }: Library, args: Attrs): Attrs {
  const pkgs = attrOr(args, "pkgs", null);
  const lib =
    args.get("lib") ??
    lazy(() =>
      unlessMissing(
        () => select(pkgs, "lib"),
        () => fallback,
      ),
    );
  const library = { runtime, lib: withHelpers(lib) };
  const given = Attrs.from([["imports", attrOr(args, "modules", []), args.positionOf("modules")]]);
  const evaluation = new Evaluation(library, {
    class: "homeManager",
    prefix: [],
    specialArgs: specialArguments(input, attrOr(args, "extraSpecialArgs", Attrs.empty)),
    modules: [given, homeModules(pkgs), ...legacyModules(args, "args")],
  });
  const activationPackage = needs(input, "the activation package");
  return decorated(library, evaluation, { activationPackage, "activation-script": activationPackage });
}

/** The module at the root of each of a host's `home-manager.users`. */
function userModule(host: Lazy): Value {
  // What is missing from the host may have added to `sharedModules`.
  const blindness = blindnessModule({ inherited: (wanted) => missingInputOf(host, wanted) });
  const base = homeModules(lazy(() => moduleArgument(host, "pkgs")));
  return moduleOf((config) => {
    const name = lazy(() => moduleArgument(config, "name"));
    const ofUser = (field: string): Value | undefined => definedAt(host, "users", "users", forceText(name), field);
    const [username, home] = [lazy(() => ofUser("name") ?? name), lazy(() => ofUser("home") ?? null)];
    const hasHome = lazy(() => provably(() => ofUser("home") !== undefined));
    return set({
      imports: lazy(() => [
        base,
        blindness,
        ...moduleList(() => forceList(select(host, "home-manager", "sharedModules"))),
      ]),
      home: { username, homeDirectory: mkIf(hasHome, home) },
    });
  });
}

/** `assertions` or `warnings` of every user, for the host to report. */
function fromUsers(host: Lazy, list: string, relabel: (label: string, item: Lazy) => Lazy): Lazy {
  return lazy(() =>
    forceAttrs(select(host, "home-manager", "users"))
      .entries()
      .flatMap(([user, home]) =>
        forceList(select(home, list)).map((item) => lazy(() => relabel(`${user} profile: `, item))),
      ),
  );
}

function hostOptions(library: Library, host: Lazy, args: Attrs): Fields {
  const lib = withHelpers(attrOr(args, "lib", library.lib));
  const own = set({ lib, osConfig: host, osClass: args.get("_class") });
  const given = lazy(() => own.update(forceAttrs(select(host, "home-manager", "extraSpecialArgs"))));
  const settings = {
    description: "Home Manager module",
    class: "homeManager",
    specialArgs: specialArguments(input, given),
  };
  const home = submoduleWith(library, set({ ...settings, modules: [userModule(host)] }));
  const flag = (description: string): Attrs => mkOption({ type: bool, default: false, description });
  return {
    users: mkOption({ type: attrsOf(home), default: {}, visible: "shallow", description: "A home for each user." }),
    sharedModules: mkOption({ type: listOf(raw), default: [], description: "Modules for every home." }),
    extraSpecialArgs: mkOption({
      type: attrs,
      default: {},
      description: "Further arguments for the modules of every home.",
    }),
    useGlobalPkgs: flag("Whether homes use the host's `pkgs`."),
    useUserPackages: flag("Whether the host installs the packages of homes."),
  };
}

/** `alias` is the name under which homes get the host's `config`, beside `osConfig`. */
function hostModule(library: Library, alias: string): Value {
  return inputModule(`<${input}>/nixos/common.nix`, (config, _options, args) => ({
    imports: [blindnessModule({ adds: { namespace: "home-manager", input } })],
    options: { "home-manager": hostOptions(library, config, args) },
    config: {
      "home-manager": { extraSpecialArgs: { [alias]: config } },
      warnings: fromUsers(config, "warnings", (label, warning) => label + forceText(warning)),
      assertions: fromUsers(config, "assertions", (label, assertion) =>
        forceAttrs(assertion).update(set({ message: lazy(() => label + forceText(select(assertion, "message"))) })),
      ),
    },
  }));
}

export function homeManagerOutputs(library: Library): Fields {
  const named = (module: Value): Fields => ({ default: module, "home-manager": module });
  const flakeModule = inputModule(`<${input}>/flake-module.nix`, (_config, _options, args) => {
    const options = {
      homeConfigurations: outputOption(raw, "Standalone homes."),
      homeModules: modulesOption(library, args, "homeModules", "homeManager"),
    };
    return { options: { flake: submoduleOption(library, [set({ options })]) } };
  });
  const standalone = withPattern(
    "homeManagerConfiguration",
    "pkgs modules? extraSpecialArgs? lib? check? minimal?",
    (args) => homeManagerConfiguration(library, args),
  );
  return {
    lib: partOf(input, "home-manager.lib", set({ hm: helpers(), homeManagerConfiguration: standalone })),
    nixosModules: named(hostModule(library, "nixosConfig")),
    darwinModules: named(hostModule(library, "darwinConfig")),
    flakeModules: named(flakeModule),
  };
}
