// `lib.evalModules`: collects the modules, builds the option tree, and presents it as `config` and `options`.

import {
  Attrs,
  force,
  forceAttrs,
  forceBool,
  forceList,
  forceText,
  type Lazy,
  lazy,
  type NeedsInput,
  NixError,
  noPosition,
  type Position,
  select,
  suggestName,
  traced,
} from "../../../lang/values/index.ts";
import { attrOr, forceNames, once, set, unlessMissing, withPattern } from "../natives.ts";
import type { Library } from "../runtime.ts";
import { needsOneOf, type Suspects } from "../suspects.ts";
import { nullOr } from "../types/choices.ts";
import { lazyAttrsOf } from "../types/containers.ts";
import { bool, raw } from "../types/simple.ts";
import { optionTypeType, submoduleWith } from "../types/submodule.ts";
import { type Collection, collectModules, type Module } from "./collect.ts";
import { type Declaration, positionToNix } from "./declarations.ts";
import { type Definition, mkOverride, priorities, pushDown } from "./definitions.ts";
import { unknownOption } from "./errors.ts";
import { Namespace } from "./option-tree.ts";
import { Scope } from "./scope.ts";
import { View } from "./view.ts";

export interface Request {
  readonly modules: Lazy;
  readonly specialArgs: Lazy;
  readonly prefix: Lazy;
  readonly class: Lazy;
}

const internalFile = "<dendra/lib>";

function internalOptions(isTop: boolean): Attrs {
  const internal = { _type: "option", internal: true };
  return set({
    _module: {
      args: {
        ...internal,
        internal: !isTop,
        type: lazyAttrsOf(raw),
        description: "Further arguments for module functions.",
      },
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
}

const [topOptions, nestedOptions] = [true, false].map((isTop) => lazy(() => internalOptions(isTop)));

const scopes = new WeakMap<object, Scope>();

/** The input of an import that is missing from the evaluation whose modules got this `config`. */
export function missingInputOf(config: Lazy, wanted?: string): Suspects | undefined {
  return scopes.get(config as object)?.missingInput(wanted);
}

export class Evaluation {
  readonly scope = new Scope();
  /** What callers get: the same values that modules see, once no option is found to be unknown. */
  readonly config: Lazy = this.checked(lazy(() => this.view(false).config().without(["_module"])));
  private readonly collection: () => Collection = once(() => this.collect());
  private readonly root: () => Namespace = once(() => this.buildTree());
  private readonly innerConfig: Lazy = lazy(() => this.view(true).config());
  private readonly innerOptions: Lazy = lazy(() => this.view(true).options());
  private readonly settings: Lazy = lazy(() => this.view(true).settings());
  private readonly freeformType: Lazy = lazy(() => select(this.settings, "freeformType"));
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
      options: this.checked(lazy(() => this.view(false).options())),
      _module: this.checked(this.settings),
      graph: lazy(() => this.collection().graph),
      missingImports: lazy(() => this.listMissing()),
      extendModules: this.extendModules,
      type: this.type,
      class: this.request.class,
    });
  }

  private checked(result: Lazy): Lazy {
    return lazy(() => force(this.verified) ?? result);
  }

  private view(isForModules: boolean): View {
    return new View(this.scope, this.root(), isForModules, this.freeformType);
  }

  private collect(): Collection {
    const { library, request, scope } = this;
    const { specialArgs } = request;
    const common = { lib: library.lib, config: this.innerConfig, options: this.innerOptions, specialArgs };
    const className = force(request.class);
    scope.missing.length = 0;
    scopes.set(this.innerConfig as object, scope);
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
    const input = scope.upstream?.arguments?.has(name) ? scope.upstream.input : scope.missingInput(name);
    if (input !== undefined) throw needsOneOf(input, `the module argument '${name}'`);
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
    const prefix = forceNames(this.request.prefix);
    const declarations: Declaration[] = [{ ...own, value: prefix.length === 0 ? topOptions : nestedOptions }];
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
    const context = { library: this.library, scope: this.scope, prefix };
    return new Namespace(context, [], declarations, definitions);
  }

  private definitionsOf({ config, file, position, source }: Module): Definition[] {
    return unlessMissing(
      () => pushDown(config).map((value) => ({ file, value, position: source.positionOf("config") || position })),
      (error) => this.noteMissing(error, position, false),
    );
  }

  private verify(): null {
    if (!forceBool(select(this.settings, "check")) || force(this.freeformType) !== null) return null;
    const unknown = this.root()
      .undeclared()
      .find(({ namespace, name }) => namespace.ownerOfDefined(name) === undefined);
    if (unknown === undefined) return null;
    const { namespace, name, definitions } = unknown;
    const upstream = namespace.path.length === 0 ? (this.scope.upstream?.namespaces ?? []) : [];
    const siblings = [...namespace.declared.keys(), ...upstream].filter((sibling) => sibling !== "_module");
    throw unknownOption(namespace.fullPath(name), definitions, siblings);
  }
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
