// A walk down a configuration, one name at a time, that carries every definition along.
//
// Above an option, a cursor is a `Group`: wrappers are pushed down and nothing is decided. At an option, and at each
// attribute inside its value, it is a `Setting`: conditions and priorities are settled there. A setting of a submodule
// type starts a configuration of its own, whose modules are the definitions, and the walk goes on in that.
import { Attrs } from "../../lang/values/attrs.ts";
import { isCallable } from "../../lang/values/call.ts";
import { forceList } from "../../lang/values/expect.ts";
import { force, lazy } from "../../lang/values/thunk.ts";
import { isList, type Lazy, type Value } from "../../lang/values/value.ts";
import { once } from "../once.ts";
import type { OptionPath } from "../option-path.ts";
import { Configuration, isConfiguration, recipeOf } from "./configuration.ts";
import {
  DefinitionSet,
  defaultPriority,
  definitionsIn,
  pushDown,
  type RawDefinition,
  type SettledDefinition,
  setOf,
  settle,
  unwrapOrder,
} from "./definitions.ts";
import { type Loader, loadModules, ModuleNode, mergeOrder, pathOf } from "./module-node.ts";
import { elementOfSet, type Nesting, nestingsOf } from "./option-types.ts";
import { attempt, attrsAt, fieldAt, isUnknowable, listAt, memberOf, optional, tagOf } from "./probe.ts";

/** How much a walk keeps. */
export interface Reach {
  /** Leave the files of inputs unread. */
  ownOnly: boolean;
  /** Keep an input's definitions that do not count. The user's are always kept. */
  losers: boolean;
}

/** One evaluation of modules, on a walk. */
export interface Scope {
  configuration: Configuration;
  roots: ModuleNode[];
  reach: Reach;
}

export type Cursor = Group | Setting;

export function rootCursor(configuration: Configuration, reach: Reach, roots?: ModuleNode[]): Group {
  const loaded = roots ?? loadModules(configuration.loader(reach.ownOnly), configuration.recipe.modules);
  return scopeCursor({ configuration, roots: loaded, reach }, []);
}

function scopeCursor(scope: Scope, lostRoots: ModuleNode[]): Group {
  const { configuration, roots } = scope;
  const given = once(() => {
    const active = mergeOrder(roots);
    const lost = lostRoots.flatMap((root) => mergeOrder([root]));
    return definitionsIn(lost.length > 0 ? [...active, ...lost] : active);
  });
  const options = lazy(() => configuration.options);
  return new Group(scope, configuration.recipe.prefix, given, options, configuration.config);
}

/** A definition as the module that a submodule makes of it. */
export function moduleOfDefinition(definition: RawDefinition, shorthand: boolean): Attrs {
  const set = shorthand ? setOf(definition) : undefined;
  const _file = definition.file;
  if (set && !isCallable(set)) return Attrs.of({ _file, config: definition.value });
  return Attrs.of({ _file, imports: [definition.value] });
}

export function loadDefinition(
  loader: Loader,
  definition: RawDefinition,
  index: number,
  shorthand = false,
): ModuleNode {
  const node = new ModuleNode(loader, definition.module, `:definition-${index + 1}`, definition);
  return node.load(moduleOfDefinition(definition, shorthand));
}

export class Group {
  readonly kind = "group";

  constructor(
    readonly scope: Scope,
    readonly path: OptionPath,
    /** The sets that modules give for this group. */
    readonly given: () => DefinitionSet,
    private readonly options: Lazy,
    readonly value: Lazy,
  ) {}

  declaredNames(): string[] {
    return (attrsAt(this.options)?.names() ?? []).filter((name) => name !== "_module");
  }

  /** Undefined for a name that is not declared, in a configuration that takes no others. */
  child(name: string): Cursor | undefined {
    const { scope } = this;
    const path = [...this.path, name];
    const value = lazy(() => memberOf(this.value, name));
    const declared = attrsAt(attrsAt(this.options)?.get(name));
    if (declared && tagOf(declared) !== "option")
      return new Group(scope, path, () => this.given().group(name), declared, value);
    const raw = this.given().select(name);
    if (declared) {
      const definitions = [...defaultOf(declared, scope), ...raw];
      const type = lazy(() => attrsAt(declared, "type") ?? null);
      return new Setting(scope, path, definitions, { type, value, option: declared, meta: declared.get("valueMeta") });
    }
    const freeform = attrsAt(scope.configuration.config, "_module", "freeformType");
    if (freeform === undefined) {
      const { error } = attempt(scope.configuration.context, () => memberOf(this.options, name));
      return error && isUnknowable(error)
        ? new Setting(scope, path, raw, { type: null, value, blind: true })
        : undefined;
    }
    const names = path.slice(scope.configuration.recipe.prefix.length);
    return new Setting(scope, path, raw, {
      type: names.reduce<Attrs | undefined>(elementOfSet, freeform) ?? null,
      value,
    });
  }
}

function defaultOf(option: Attrs, { configuration, reach }: Scope): RawDefinition[] {
  const content = option.get("default");
  if (content === undefined) return [];
  const module = new ModuleNode(configuration.loader(reach.ownOnly), undefined, "");
  const [declaration] = listAt(option, "declarations");
  module.file = (declaration !== undefined && pathOf(force(declaration))) || module.file;
  module.adoptPosition(option.positionOf("default"));
  const site = { position: option.positionOf("default"), steps: [] };
  const wrappers = [{ kind: "override", priority: defaultPriority } as const];
  return [{ module, file: module.file, value: content, site, wrappers, priority: defaultPriority, isDefault: true }];
}

interface SettingFacts {
  type: Lazy;
  /** In the nearest configuration. */
  value: Lazy;
  /** Its declaration, if it has one of its own. */
  option?: Attrs;
  /** Where recent module systems keep the configurations of submodules. */
  meta?: Lazy;
  /** Its type does not look inside, so `mkIf` and priorities mean nothing here. */
  opaque?: boolean;
  /** An absent input declares it, so it may as well be a group of options. */
  blind?: boolean;
}

export class Setting {
  readonly kind = "setting";
  readonly definitions = once((): SettledDefinition[] => {
    const { losers } = this.scope.reach;
    if (this.facts.opaque)
      return this.raw.map((definition) => unwrapOrder({ ...definition, rank: definition.priority }));
    return settle(this.raw, this.path, ({ module, isDefault }) => !isDefault && (losers || module.own));
  });
  /** The submodule that this setting is, if it is one. */
  readonly submodule = once((): Group | undefined => {
    const nesting = this.nesting();
    return nesting?.kind === "submodule" ? this.enter(nesting.type) : undefined;
  });
  /** Its definitions, evaluated far enough to select from. */
  readonly given = once(
    () => new DefinitionSet(this.definitions().map((each) => (each.loss ? unwrapOrder(each) : each))),
  );
  private readonly pushedDown = once(() => new DefinitionSet(this.raw.flatMap(pushDown)));

  constructor(
    readonly scope: Scope,
    readonly path: OptionPath,
    private readonly raw: readonly RawDefinition[],
    private readonly facts: SettingFacts,
  ) {}

  get value(): Lazy {
    return this.facts.value;
  }

  get option(): Attrs | undefined {
    return this.facts.option;
  }

  /** An absent input is taken to declare it. */
  get isBlind(): boolean {
    return this.facts.blind === true;
  }

  get type(): Attrs | undefined {
    return attrsAt(this.facts.type);
  }

  used(): SettledDefinition[] {
    return this.definitions().filter(({ loss }) => !loss);
  }

  /** How it holds other values, of the ways its type allows. */
  readonly nesting = once((): Nesting | undefined => {
    const nestings: Nesting[] = this.facts.blind ? [{ kind: "set", element: undefined }] : nestingsOf(this.type);
    if (nestings.length === 0) return undefined;
    const values = this.used().flatMap(({ value, error }) => (error ? [] : [force(value)]));
    return nestings.find((nesting) => values.every((value) => fits(nesting, value, nestings.length === 1)));
  });

  child(name: string): Cursor | undefined {
    const path = [...this.path, name];
    const value = lazy(() => memberOf(this.value, name));
    if (this.facts.blind) {
      const raw = this.pushedDown().select(name);
      return new Setting(this.scope, path, raw, { type: null, value, blind: true });
    }
    const nesting = this.nesting();
    if (nesting?.kind === "submodule") return this.submodule()?.child(name);
    if (nesting?.kind === "list") return /^\d+$/.test(name) ? this.item(Number(name), nesting.element) : undefined;
    const raw = this.given().select(name);
    if (nesting?.kind === "set") {
      const meta = lazy(() => fieldAt(this.facts.meta ?? null, "attrs", name) ?? null);
      return new Setting(this.scope, path, raw, { type: nesting.element ?? null, value, meta });
    }
    const option = nesting?.kind === "tagged" ? attrsAt(nesting.tags, name) : undefined;
    if (option) return new Setting(this.scope, path, raw, { type: option.get("type") ?? null, value, option });
    return new Setting(this.scope, path, this.lastWins(raw), { type: null, value, opaque: true });
  }

  /** Each item of each used definition of a list, without those that an `mkIf` removes. */
  items(): { list: SettledDefinition; index: number; item: SettledDefinition }[] {
    return this.used().flatMap((list) => {
      const items = list.error ? null : force(list.value);
      if (!isList(items)) return [];
      return items.flatMap((value, index) =>
        settle([{ ...list, value }], this.path)
          .slice(0, 1)
          .map((item) => ({ list, index, item })),
      );
    });
  }

  private item(index: number, type: Attrs | undefined): Setting | undefined {
    const found = this.items()[index];
    const value = lazy(() => forceList(this.value)[index] ?? null);
    return found && new Setting(this.scope, [...this.path, `${index}`], [found.item], { type: type ?? null, value });
  }

  /** `types.attrs` merges with `//`. */
  private lastWins(raw: RawDefinition[]): RawDefinition[] {
    if (optional(this.scope.configuration.context, () => fieldAt(this.facts.type, "name")) !== "attrs") return raw;
    const winner = raw.findLast(({ loss }) => !loss);
    return raw.map((each) =>
      each === winner || each.loss ? each : { ...each, loss: { status: "overridden", at: this.path } },
    );
  }

  private enter(type: Attrs): Group {
    const { reach, configuration: outer } = this.scope;
    const shorthand = fieldAt(type, "functor", "payload", "shorthandOnlyDefinesConfig") === true;
    const usable = this.given().parts.filter(({ error }) => !error);
    const used = usable.filter(({ loss }) => !loss);
    const base = recipeOf(type, this.path);
    const name = Attrs.of({ _module: Attrs.of({ args: Attrs.of({ name: this.path.at(-1) }) }) });
    const modules = [...base.modules, name, ...used.map((definition) => moduleOfDefinition(definition, shorthand))];
    const configuration = new Configuration(outer.context, { ...base, modules }, () => {
      const known = optional(outer.context, () => attrsAt(this.facts.meta, "configuration"));
      return isConfiguration(known) ? known : undefined;
    });
    const loader = configuration.loader(reach.ownOnly);
    const nodes = usable.map((definition, index) => loadDefinition(loader, definition, index, shorthand));
    const roots = [...loadModules(loader, base.modules), ...nodes.slice(0, used.length)];
    return scopeCursor({ configuration, roots, reach }, nodes.slice(used.length));
  }
}

/** Packages, flakes and tagged values are sets too, but are one value each. */
const wholeSetMarks = ["outPath", "_type", "__functor"];

function fits(nesting: Nesting, value: Value, alone: boolean): boolean {
  if (nesting.kind === "list") return isList(value);
  if (value instanceof Attrs) return nesting.kind !== "set" || !wholeSetMarks.some((name) => value.has(name));
  const takesModules = nesting.kind === "submodule" || nesting.kind === "module";
  return takesModules && (isCallable(value) || (alone && pathOf(value)?.startsWith("/") === true));
}

/** The cursor at `path` below `start`, or as far as the names exist. */
export function descend(start: Cursor, path: OptionPath): Cursor[] {
  const trail = [start];
  for (const name of path) {
    const next = trail[trail.length - 1].child(name);
    if (next === undefined) break;
    trail.push(next);
  }
  return trail;
}

export function cursorAt(start: Cursor, path: OptionPath): Cursor | undefined {
  return descend(start, path)[path.length];
}
