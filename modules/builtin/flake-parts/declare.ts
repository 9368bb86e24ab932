// The pieces from which flake-parts' modules, and those that extend it, are made.

import { type Attrs, forceAttrs, type Lazy, lazy, select, type Value } from "../../../lang/values/index.ts";
import { mkOption } from "../lib/options.ts";
import { moduleOf } from "../lib/renames.ts";
import { type Fields, nest, set } from "../natives.ts";
import type { Library } from "../runtime.ts";
import { fileName } from "../system/errors.ts";
import { openLevelsField } from "../system/view.ts";
import { attrsWith, lazyAttrsOf } from "../types/containers.ts";
import { deferredModuleWith, submoduleWith } from "../types/submodule.ts";

/** A module that stands for a file of an input. Its key makes it load once, however often it is imported. */
export function inputModule(file: string, body: (config: Lazy, options: Lazy, args: Attrs) => Fields): Value {
  return moduleOf((config, options, args) => set({ _file: file, key: file, ...body(config, options, args) }));
}

/** A module argument that comes from `_module.args`. */
export function moduleArgument(config: Lazy, name: string): Value {
  return select(config, "_module", "args", name);
}

/** Its value is the list of the modules defined for it, to be evaluated once for each system. */
export function perSystemType(library: Library, module: Lazy): Attrs {
  return deferredModuleWith(library, [module], (modules) => modules);
}

export function perSystemOption(library: Library, module: Lazy): Attrs {
  return mkOption({ type: perSystemType(library, module) });
}

export function submoduleOption(library: Library, modules: readonly Lazy[]): Attrs {
  return mkOption({ type: submoduleWith(library, set({ modules })) });
}

/** An output that holds named things, to which a missing module may add. */
export function outputOption(type: Lazy, description: string): Attrs {
  return mkOption({ type: lazyAttrsOf(type), default: {}, description, [openLevelsField]: 1 });
}

/** Declares `perSystem.NAME`, and `flake.NAME` with its value for each system. */
export function transposed(library: Library, name: string, option: Lazy, file: Lazy): Fields {
  const type = lazy(() => select(option, "type"));
  const output = mkOption({
    type: attrsWith(type, true, "system"),
    default: {},
    description: `The \`${name}\` of \`perSystem\`, for each system.`,
    [openLevelsField]: lazy(() => (forceAttrs(option).has(openLevelsField) ? 2 : 0)),
  });
  const perSystem = perSystemOption(library, set({ _file: file, options: nest([name], option) }));
  return {
    _file: file,
    options: { flake: nest([name], output), perSystem },
    config: { transposition: nest([name], set({})) },
  };
}

/** Where a published module says it comes from, such as `…/flake.nix#nixosModules.base`. */
export function publishedAt(args: Attrs, ...path: string[]): Lazy {
  return lazy(() => `${fileName(select(args, "moduleLocation"))}#${path.join(".")}`);
}

/** An output of modules of one class, such as `nixosModules`. */
export function modulesOption(library: Library, args: Attrs, output: string, _class: string, isKeyed = false): Attrs {
  const publish = (module: Lazy, name: string): Attrs => {
    const _file = publishedAt(args, output, name);
    return set({ _class, _file, key: isKeyed ? _file : undefined, imports: [module] });
  };
  return mkOption({
    type: lazyAttrsOf(deferredModuleWith(library, [])),
    default: {},
    description: `Modules of the class ${_class}, by name.`,
    apply: (modules) => forceAttrs(modules).map(publish),
  });
}
