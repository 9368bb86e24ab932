// An evaluated host, home, flake or submodule, seen through the shape that every module system gives it.
import type { Diagnostic } from "../../failsafe/error.ts";
import type { TaskContext } from "../../flake/evaluation/task-context.ts";
import { Attrs } from "../../lang/values/attrs.ts";
import { call, isCallable, nativeFunction } from "../../lang/values/call.ts";
import { forceAttrs, select } from "../../lang/values/expect.ts";
import { lazy } from "../../lang/values/thunk.ts";
import type { Lazy } from "../../lang/values/value.ts";
import { once } from "../once.ts";
import type { OptionPath } from "../option-path.ts";
import { type Loader, ModuleNode } from "./module-node.ts";
import { attempt, attrsAt, listAt, optional, textAt } from "./probe.ts";

/** What `evalModules` takes. */
export interface Recipe {
  modules: readonly Lazy[];
  specialArgs: Attrs;
  class: string | undefined;
  prefix: OptionPath;
  lib: Lazy;
}

const unchecked = Attrs.of({
  config: Attrs.of({ _module: Attrs.of({ check: Attrs.of({ _type: "override", priority: 0, content: false }) }) }),
});

export function isConfiguration(value: Lazy | undefined): boolean {
  const set = attrsAt(value);
  return ["options", "config", "type"].every((name) => set?.has(name));
}

/** The `lib` that a submodule type hands to its modules. Nothing exposes it, so one tiny module is asked. */
function libraryOf(type: Attrs): Lazy {
  let lib: Lazy = null;
  const spy = nativeFunction("module", (args) => {
    lib = select(args, "lib");
    return Attrs.empty;
  });
  call(select(call(select(type, "substSubModules"), [spy]), "getSubOptions"), []);
  return lib;
}

export function recipeOf(type: Attrs, prefix: OptionPath): Recipe {
  const payload = attrsAt(type, "functor", "payload");
  return {
    modules: listAt(type, "getSubModules"),
    specialArgs: attrsAt(payload, "specialArgs") ?? Attrs.empty,
    class: textAt(payload, "class"),
    prefix,
    lib: lazy(() => libraryOf(type)),
  };
}

export class Configuration {
  /** What the module system passes to each module. */
  readonly args: Lazy = lazy(() => this.makeArgs());
  /** Why the configuration as written does not evaluate. Known once `options` or `config` was read. */
  failure: Diagnostic | undefined;

  /** @param original the configuration as the flake evaluated it, where that can be had */
  constructor(
    readonly context: TaskContext,
    readonly recipe: Recipe,
    private readonly original: () => Attrs | undefined,
  ) {}

  static of(context: TaskContext, configuration: Attrs): Configuration {
    return new Configuration(context, recipeOf(forceAttrs(select(configuration, "type")), []), () => configuration);
  }

  get options(): Attrs {
    return forceAttrs(select(this.evaluated(), "options"));
  }

  /** With `_module`, as modules see it. */
  readonly config: Lazy = lazy(() => {
    const evaluated = this.evaluated();
    return forceAttrs(select(evaluated, "config")).update(Attrs.of({ _module: evaluated.get("_module") }));
  });

  loader(ownOnly: boolean): Loader {
    return { context: this.context, args: this.args, class: this.recipe.class, ownOnly };
  }

  private readonly evaluated = once((): Attrs => {
    const original = this.original();
    if (original === undefined) return this.evaluateLeniently();
    this.failure = attempt(this.context, () => select(original, "options")).error;
    return this.failure ? this.evaluateLeniently() : original;
  });

  private makeArgs(): Attrs {
    const { lib, specialArgs, prefix } = this.recipe;
    const [options, _class] = [lazy(() => this.options), this.recipe.class ?? null];
    return Attrs.of({ lib, options, config: this.config, specialArgs, _class, _prefix: prefix }).update(specialArgs);
  }

  /** One unknown option or failing import stops the module system. This evaluation passes over both. */
  private evaluateLeniently(): Attrs {
    const { lib, specialArgs, prefix, modules } = this.recipe;
    const lenient = [...modules.map((module) => this.forgiving(module, [])), unchecked];
    const args = Attrs.of({ modules: lenient, specialArgs, prefix, class: this.recipe.class });
    return forceAttrs(call(select(lib, "evalModules"), args));
  }

  /** `source` as a module that is empty if `source` fails to load. */
  private forgiving(source: Lazy, above: readonly unknown[]): Lazy {
    const load = (args: Lazy): Attrs => {
      const node = new ModuleNode({ ...this.loader(false), args }, undefined, "").load(source, false);
      const identity = node.key || node.source;
      if (node.error || above.includes(identity)) return Attrs.empty;
      const imports = node.importSources.map((each) => this.forgiving(each, [...above, identity]));
      const named = node.isFile ? { key: node.key, _file: node.file } : {};
      if (imports.length === 0 && !node.isFile) return node.body;
      return node.body.without(["require"]).update(Attrs.of({ imports, ...named }));
    };
    // A set needs no arguments, and stays the very same set where it can: the built-in library knows some by identity.
    return lazy(() => {
      const set = optional(this.context, () => attrsAt(source));
      return set && !isCallable(set) ? load(Attrs.empty) : nativeFunction("module", load);
    });
  }
}
