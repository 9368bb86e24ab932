// `lib.evalModules`: collects the modules, builds the option tree, and presents it as `config` and `options`.

import {
  type AttrEntry,
  Attrs,
  force,
  forceAttrs,
  forceBool,
  forceList,
  forceText,
  type Lazy,
  lazy,
  NeedsInput,
  NixError,
  noPosition,
  type Position,
  select,
  suggestName,
  traced,
} from "../../../lang/values/index.ts";
import { recursiveUpdate } from "../lib/attrsets.ts";
import { editDistance } from "../lib/text.ts";
import { attrOr, forceNames, once, set, unlessMissing, withPattern } from "../natives.ts";
import { openSet } from "../open-set.ts";
import type { Library } from "../runtime.ts";
import { nullOr } from "../types/choices.ts";
import { lazyAttrsOf } from "../types/containers.ts";
import { bool, raw } from "../types/simple.ts";
import { optionTypeType, submoduleWith } from "../types/submodule.ts";
import { type Collection, collectModules, type Module } from "./collect.ts";
import { type Declaration, positionToNix } from "./declarations.ts";
import { type Definition, mkOverride, priorities, pushDown } from "./definitions.ts";
import { type OptionPath, showOption, unknownOption } from "./errors.ts";
import { mergeFreeform } from "./freeform.ts";
import { callMerge } from "./merge.ts";
import { Namespace, type Undeclared } from "./option-tree.ts";
import { Scope } from "./scope.ts";

export interface Request {
  readonly modules: Lazy;
  readonly specialArgs: Lazy;
  readonly prefix: Lazy;
  readonly class: Lazy;
}

const internalFile = "<dendra/lib>";

const internalOptions = once(() => {
  const internal = { _type: "option", internal: true };
  return set({
    _module: {
      args: { ...internal, type: lazyAttrsOf(raw), description: "Further arguments for module functions." },
      check: { ...internal, type: bool, default: true, description: "Whether undeclared options are errors." },
      freeformType: {
        ...internal,
        type: nullOr(optionTypeType),
        default: null,
        description: "Merges undeclared options.",
      },
      specialArgs: { ...internal, readOnly: true, description: "Arguments that are available in `imports` too." },
    },
  });
});

export class Evaluation {
  readonly scope = new Scope();
  /** What callers get: the same values that modules see, once no option is found to be unknown. */
  readonly config: Lazy = lazy(() => this.checked(() => this.configOf(this.root()).without(["_module"]), true));
  private readonly collection: () => Collection = once(() => this.collect());
  private readonly root: () => Namespace = once(() => this.buildTree());
  private readonly innerConfig: Lazy = lazy(() => this.opened(this.configOf(this.root()), this.root()));
  private readonly innerOptions: Lazy = lazy(() => this.optionsOf(this.root()));
  private readonly settings: Lazy = lazy(() => this.declaredValue(this.root(), "_module"));
  private readonly verified: Lazy = lazy(() => this.verify());
  private readonly type: Lazy = lazy(() => {
    const { modules, specialArgs } = this.request;
    return submoduleWith(this.library, set({ modules, specialArgs, class: this.request.class }));
  });
  private readonly extendModules: Lazy = lazy(() =>
    withPattern("extendModules", "modules? specialArgs? prefix?", (args) => this.extend(args).toNix()),
  );

  constructor(
    private readonly library: Library,
    private readonly request: Request,
  ) {}

  extend(args: Attrs): Evaluation {
    const { modules, specialArgs, prefix } = this.request;
    return new Evaluation(this.library, {
      class: this.request.class,
      modules: lazy(() => [...forceList(modules), ...forceList(attrOr(args, "modules", []))]),
      specialArgs: lazy(() => forceAttrs(specialArgs).update(forceAttrs(attrOr(args, "specialArgs", Attrs.empty)))),
      prefix: attrOr(args, "prefix", prefix),
    });
  }

  toNix(): Attrs {
    return Attrs.of({
      _type: "configuration",
      config: this.config,
      options: lazy(() => this.checked(() => forceAttrs(this.innerOptions), false)),
      _module: lazy(() => this.checked(() => forceAttrs(this.settings), false)),
      graph: lazy(() => this.collection().graph),
      missingImports: lazy(() => this.listMissing()),
      extendModules: this.extendModules,
      type: this.type,
      class: this.request.class,
    });
  }

  private checked(result: () => Attrs, open: boolean): Attrs {
    force(this.verified);
    return open ? this.opened(result(), this.root()) : result();
  }

  private collect(): Collection {
    const { library, request, scope } = this;
    const { specialArgs } = request;
    const common = { lib: library.lib, config: this.innerConfig, options: this.innerOptions, specialArgs };
    const className = force(request.class);
    scope.missing.length = 0;
    const collection = collectModules(
      {
        runtime: library.runtime,
        class: className === null ? null : forceText(className),
        args: Attrs.of({ ...common, _class: className, _prefix: request.prefix }).update(forceAttrs(specialArgs)),
        argument: (name, position) => lazy(() => this.argument(name, position)),
        onMissing: (error, position) => this.noteMissing(error, position, true),
      },
      request.modules,
    );
    for (const { source } of collection.modules) scope.adopt(source);
    return collection;
  }

  private noteMissing({ input, position }: NeedsInput, fallback: Position, mayDeclare: boolean): never[] {
    this.scope.missing.push({ input, position: position || fallback, mayDeclare });
    return [];
  }

  private listMissing(): Attrs[] {
    this.root().defined();
    const distinct = new Map(this.scope.missing.map((item) => [`${item.position} ${item.input}`, item]));
    return [...distinct.values()].map(({ input, position }) => positionToNix(position, null).update(set({ input })));
  }

  private argument(name: string, position: Position): Lazy {
    const { scope } = this;
    try {
      force(this.innerConfig);
    } catch (error) {
      throw traced(
        error,
        position,
        `while looking up the argument '${name}' in _module.args, which \`imports\` cannot use`,
      );
    }
    const args = forceAttrs(select(this.settings, "args"));
    const found = args.get(name);
    if (found !== undefined) return found;
    const input = scope.upstream?.arguments?.has(name) ? scope.upstream.input : scope.missingInput();
    if (input !== undefined) throw new NeedsInput(input, `the module argument '${name}'`);
    const known = [...args.names(), ...forceAttrs(this.request.specialArgs).names(), "config", "options", "lib"];
    throw new NixError("missing-argument", `nothing supplies the module argument '${name}'`, {
      position,
      hint: suggestName(name, known) ?? "Pass it in specialArgs, or define it in _module.args.",
      data: { name },
    });
  }

  private buildTree(): Namespace {
    const { modules } = this.collection();
    const own = { file: internalFile, position: noPosition };
    const declarations: Declaration[] = [{ ...own, value: internalOptions() }];
    for (const { source, file, position } of modules) {
      const options = source.get("options");
      if (options === undefined) continue;
      unlessMissing<unknown>(
        () => declarations.push({ file, position, value: force(options) }),
        (error) => this.noteMissing(error, position, true),
      );
    }
    const args = { extendModules: this.extendModules, moduleType: this.type };
    const ownConfig = set({ _module: { args, specialArgs: this.request.specialArgs } });
    const definitions = (): Definition[] => [
      { ...own, value: ownConfig },
      ...modules.flatMap((module) => this.definitionsOf(module)),
    ];
    const context = { library: this.library, scope: this.scope, prefix: forceNames(this.request.prefix) };
    return new Namespace(context, [], declarations, definitions);
  }

  private definitionsOf({ config, file, position, source }: Module): Definition[] {
    return unlessMissing(
      () => pushDown(config).map((value) => ({ file, value, position: source.positionOf("config") || position })),
      (error) => this.noteMissing(error, position, false),
    );
  }

  private optionsOf(namespace: Namespace): Attrs {
    const present = (name: string): Attrs => {
      const child = namespace.child(name);
      return child instanceof Namespace ? this.optionsOf(child) : child.toNix();
    };
    const options = Attrs.from([...namespace.declared.keys()].map((name) => [name, lazy(() => present(name))]));
    return this.opened(options, namespace, "the declaration of");
  }

  private declaredValue(namespace: Namespace, name: string): Lazy {
    const child = namespace.child(name);
    return child instanceof Namespace ? this.opened(this.declaredConfig(child), child) : child.value;
  }

  private declaredConfig(namespace: Namespace): Attrs {
    const entries = [...namespace.declared.keys()].map(
      (name): AttrEntry => [name, lazy(() => this.declaredValue(namespace, name))],
    );
    // `_module` decides how the rest merges, so it cannot wait for that.
    if (namespace.path[0] === "_module" || !this.scope.isBlind() || this.freeformType() !== null)
      return Attrs.from(entries);
    for (const [name, definitions] of namespace.defined()) {
      if (!namespace.declared.has(name))
        entries.push([name, lazy(() => this.freeformValue({ namespace, name, definitions }))]);
    }
    return Attrs.from(entries);
  }

  private freeformValue({ namespace, name, definitions }: Undeclared): Lazy {
    const path = [...namespace.path, name];
    const { upstream } = this.scope;
    const input = this.scope.ownerOf(path) ?? upstream?.input ?? "";
    return mergeFreeform(
      { input, prefix: forceNames(this.request.prefix), typeOf: upstream?.typeOf },
      path,
      definitions,
    );
  }

  private freeformType(): Lazy {
    return select(this.settings, "freeformType");
  }

  private configOf(root: Namespace): Attrs {
    const declared = this.declaredConfig(root);
    const type = this.freeformType();
    const definitions = type === null ? [] : root.undeclared().flatMap(asRootDefinitions);
    if (definitions.length === 0) return declared;
    return recursiveUpdate(callMerge(select(type, "merge"), root.fullPath(), definitions), declared);
  }

  /** Makes asking for a name that an absent input may declare fail for want of that input. */
  private opened(attrs: Attrs, namespace: Namespace, what = "the value of"): Attrs {
    if (!this.scope.isBlind()) return attrs;
    return openSet(attrs, (name) => {
      const input = this.scope.ownerOf([...namespace.path, name]);
      return input === undefined ? undefined : new NeedsInput(input, `${what} ${showOption(namespace.fullPath(name))}`);
    });
  }

  private verify(): null {
    if (!forceBool(select(this.settings, "check")) || this.freeformType() !== null) return null;
    const unknown = this.root()
      .undeclared()
      .find((candidate) => this.isUnknown(candidate));
    if (unknown === undefined) return null;
    const { namespace, name, definitions } = unknown;
    const upstream = namespace.path.length === 0 ? (this.scope.upstream?.namespaces ?? []) : [];
    const siblings = [...namespace.declared.keys(), ...upstream].filter((sibling) => sibling !== "_module");
    throw unknownOption(namespace.fullPath(name), definitions, siblings);
  }

  private isUnknown({ namespace, name }: Undeclared): boolean {
    const { upstream } = this.scope;
    if (this.scope.ownerOf([...namespace.path, name]) !== undefined) return false;
    if (upstream === undefined || namespace.path.length > 0 || upstream.foreign?.has(name)) return true;
    // A later release may have added a top-level name, so only a slip of one key is taken for a mistake.
    const known = [...namespace.declared.keys(), ...(upstream.namespaces ?? [])];
    return name.length > 4 && known.some((other) => editDistance(name, other, true) === 1);
  }
}

function asRootDefinitions({ namespace, name, definitions }: Undeclared): Definition[] {
  const wrap = (path: OptionPath, { value, position }: Definition): Lazy =>
    path.reduceRight((inner, step) => Attrs.from([[step, inner, position]]), value);
  return definitions.map((definition) => ({ ...definition, value: wrap([...namespace.path, name], definition) }));
}

/** The modules that the retired `args` and `check` arguments stand for. */
export function legacyModules(args: Attrs, argsName: string): Attrs[] {
  const check = args.get("check");
  const settings = set({
    args: args.get(argsName),
    check: check === undefined ? undefined : mkOverride(priorities.default, check),
  });
  return settings.size === 0 ? [] : [set({ _module: settings })];
}

export function evalModules(library: Library, args: Attrs): Evaluation {
  const legacy = legacyModules(args, "args");
  if (legacy.length > 0)
    library.runtime.warn("evalModules: set _module.args and _module.check instead of passing them.");
  return new Evaluation(library, {
    modules: lazy(() => [...forceList(select(args, "modules")), ...legacy]),
    specialArgs: attrOr(args, "specialArgs", Attrs.empty),
    prefix: attrOr(args, "prefix", []),
    class: attrOr(args, "class", null),
  });
}
