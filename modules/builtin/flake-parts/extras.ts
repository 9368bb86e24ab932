// The modules of flake-parts that a flake imports by choice.

import {
  Attrs,
  call,
  forceAttrs,
  forceList,
  forceText,
  type Lazy,
  lazy,
  NeedsInput,
  select,
  type Value,
} from "../../../lang/values/index.ts";
import { getAttrFromPath } from "../lib/attrsets.ts";
import { mkOption } from "../lib/options.ts";
import { aliasModule, moduleOf } from "../lib/renames.ts";
import { escapeNixIdentifier } from "../lib/text.ts";
import { attrOr, type Fields, lambda, set } from "../natives.ts";
import { openSet } from "../open-set.ts";
import type { Library } from "../runtime.ts";
import { mkOverride, priorities } from "../system/definitions.ts";
import { attrsOf, functionTo, lazyAttrsOf } from "../types/containers.ts";
import { raw, str } from "../types/simple.ts";
import { deferredModuleWith, submodule } from "../types/submodule.ts";
import { packageType } from "../types/textual.ts";
import {
  inputModule,
  moduleArgument,
  modulesOption,
  outputOption,
  perSystemOption,
  publishedAt,
  submoduleOption,
  transposed,
} from "./declare.ts";

/** `flake.modules.CLASS.NAME`, where aspects live. */
function aspects(library: Library, args: Attrs): Fields {
  const publish = (_class: string, module: Lazy, name: string): Lazy => {
    if (_class === "generic") return module;
    const _file = publishedAt(args, "modules", escapeNixIdentifier(_class), escapeNixIdentifier(name));
    // A function, so that a submodule takes it for a whole module and not for definitions.
    return lambda((_args) => set({ _class, _file, imports: [module] }));
  };
  const modules = mkOption({
    type: lazyAttrsOf(lazyAttrsOf(deferredModuleWith(library, []))),
    description: "Modules, by class and name.",
    apply: (classes) =>
      forceAttrs(classes).map((members, _class) =>
        lazy(() => forceAttrs(members).map((module, name) => publish(_class, module, name))),
      ),
  });
  return { options: { flake: { modules } } };
}

function flakeModules(library: Library, args: Attrs): Fields {
  const declaration = set({ options: { flakeModules: modulesOption(library, args, "flakeModules", "flake", true) } });
  const alias = aliasModule(library, ["flakeModule"], ["flakeModules", "default"]);
  return { options: { flake: submoduleOption(library, [alias, declaration]) } };
}

function easyOverlay(library: Library, top: Lazy): Fields {
  const inSystem = moduleOf((config) => {
    const final = lazy(() =>
      call(getAttrFromPath(moduleArgument(config, "pkgs"), ["extend"]), select(top, "flake", "overlays", "default")),
    );
    return set({
      options: {
        overlayAttrs: mkOption({ type: lazyAttrsOf(raw), default: {}, description: "What `overlays.default` adds." }),
      },
      config: { _module: { args: { final: mkOverride(priorities.default, final) } } },
    });
  });
  const overlay = (final: Lazy, previous: Lazy): Value => {
    const system = getAttrFromPath(previous, ["stdenv", "hostPlatform", "system"]);
    const extend = select(call(moduleArgument(top, "getSystem"), system), "allModuleArgs", "extendModules");
    const args = { pkgs: mkOverride(priorities.force, previous), final: mkOverride(priorities.force, final) };
    return select(call(extend, set({ modules: [set({ _module: { args } })] })), "config", "overlayAttrs");
  };
  return {
    options: { perSystem: perSystemOption(library, inSystem) },
    config: { flake: { overlays: { default: overlay } } },
  };
}

/** A partition is the flake evaluated again, with more modules and inputs, for some of its outputs. */
function partition(top: Lazy, args: Attrs, stack: Lazy): Value {
  return moduleOf((config, options) => {
    const inputs = lazy((): Attrs => {
      const given = forceAttrs(select(args, "inputs"))
        .update(forceAttrs(select(config, "extraInputs")))
        .update(set({ self }));
      // The inputs of that other flake are pinned in a lock of its own, which is not read.
      return select(options, "extraInputsFlake", "isDefined")
        ? openSet(given, { unknown: (name) => new NeedsInput(name) })
        : given;
    });
    const self: Lazy = lazy(() => forceAttrs(select(args, "self")).update(set({ inputs })));
    const partitionStack = lazy(() => [...forceList(stack), moduleArgument(config, "name")]);
    const type = lazy(() =>
      select(
        call(moduleArgument(top, "extendModules"), set({ specialArgs: { inputs, self, partitionStack } })),
        "type",
      ),
    );
    return set({
      options: {
        extraInputsFlake: mkOption({ type: raw, description: "A flake whose inputs the partition gets too." }),
        extraInputs: mkOption({ type: lazyAttrsOf(raw), default: {}, description: "Further inputs." }),
        module: mkOption({
          type,
          default: {},
          visible: "shallow",
          description: "What the partition adds to the flake.",
        }),
      },
    });
  });
}

function partitions(library: Library, config: Lazy, args: Attrs): Fields {
  const stack = attrOr(args, "partitionStack", []);
  const outputOf = (name: Lazy, output: string): Attrs => {
    const value = lazy(() => getAttrFromPath(config, ["partitions", forceText(name), "module", "flake", output]));
    return mkOverride(priorities.force, value);
  };
  return {
    options: {
      partitionedAttrs: mkOption({
        type: attrsOf(str),
        default: {},
        description: "The partition that each output comes from.",
      }),
      partitions: mkOption({
        type: attrsOf(submodule(library, partition(config, args, stack))),
        default: {},
        description: "The partitions.",
      }),
    },
    config: {
      _module: { args: { partitionStack: [] } },
      flake: lazy(() =>
        forceList(stack).length > 0 ? Attrs.empty : forceAttrs(select(config, "partitionedAttrs")).map(outputOf),
      ),
    },
  };
}

export function extraModules(library: Library): Record<string, Value> {
  const file = (name: string): string => `<flake-parts>/extras/${name}.nix`;
  const bundlers = (): Attrs => outputOption(functionTo(packageType(library.runtime)), "Bundlers for `nix bundle`.");
  return {
    modules: inputModule(file("modules"), (_config, _options, args) => aspects(library, args)),
    flakeModules: inputModule(file("flakeModules"), (_config, _options, args) => flakeModules(library, args)),
    easyOverlay: inputModule(file("easyOverlay"), (config) => easyOverlay(library, config)),
    partitions: inputModule(file("partitions"), (config, _options, args) => partitions(library, config, args)),
    bundlers: inputModule(file("bundlers"), () => transposed(library, "bundlers", bundlers(), file("bundlers"))),
  };
}
