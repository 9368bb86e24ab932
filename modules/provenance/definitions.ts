// Definitions on their way from a module to an option: `mkIf`, `mkMerge` and priorities, handled as the module system
// handles them, except that nothing is dropped and each remembers where it was written.
import type { Diagnostic } from "../../failsafe/error.ts";
import type { Position } from "../../lang/syntax/source.ts";
import { Attrs } from "../../lang/values/attrs.ts";
import { forceBool, forceInt, forceList, select } from "../../lang/values/expect.ts";
import { force } from "../../lang/values/thunk.ts";
import type { Lazy } from "../../lang/values/value.ts";
import { groupBy } from "../group-by.ts";
import type { OptionPath } from "../option-path.ts";
import { type ModuleNode, pathOf } from "./module-node.ts";
import { attempt, tagOf } from "./probe.ts";

export const plainPriority = 100;
export const defaultPriority = 1500;
const plainOrder = 1000;
const fewQuestions = 8;

/** Where a value was written: an attribute, then the wrappers passed since. A number is an item of `mkMerge`. */
export interface Site {
  position: Position;
  steps: readonly ("if" | "override" | "order" | number)[];
  /** The site of the set that holds the attribute. */
  outer?: Site;
}

type Wrapper = { kind: "if"; condition: Lazy; site: Site } | { kind: "override"; priority: Lazy };

/** Why a definition does not count. */
export type Loss = { status: "disabled"; condition: Site } | { status: "overridden"; at: OptionPath };

export interface RawDefinition {
  module: ModuleNode;
  /** The location that the module system reports. */
  file: string;
  value: Lazy;
  site: Site;
  /** Pushed down from enclosing sets, outermost first. */
  wrappers: readonly Wrapper[];
  loss?: Loss;
  /** The nearest priority given, here or at an enclosing option. */
  priority: number;
  /** It comes from an option's `default`. */
  isDefault?: boolean;
  error?: Diagnostic;
}

/** A definition at its option, with its wrappers evaluated. */
export interface SettledDefinition extends RawDefinition {
  /** Its priority among the definitions of this very option. */
  rank: number;
  order?: number;
}

function stepInto(definition: RawDefinition, step: Site["steps"][number], value: Lazy): RawDefinition {
  return { ...definition, value, site: { ...definition.site, steps: [...definition.site.steps, step] } };
}

function content(wrapper: Attrs): Lazy {
  return wrapper.get("content") ?? null;
}

function definitionsOf(module: ModuleNode): RawDefinition[] {
  const enclosing = module.definition;
  return module.config.map(({ value, position }) => ({
    module,
    file: module.file,
    value,
    site: enclosing?.value === value ? enclosing.site : { position, steps: [], outer: enclosing?.site },
    wrappers: [],
    loss: enclosing?.loss,
    priority: enclosing?.priority ?? plainPriority,
  }));
}

/** Splits a definition of a group of options into plain sets. One that cannot be evaluated keeps an `error`. */
export function pushDown(definition: RawDefinition): RawDefinition[] {
  const { value: parts, error } = attempt(definition.module.loader.context, (): RawDefinition[] => {
    const value = force(definition.value);
    const tag = tagOf(value);
    if (!(value instanceof Attrs) || (tag !== "merge" && tag !== "if" && tag !== "override")) return [definition];
    if (tag === "merge") {
      return forceList(select(value, "contents")).flatMap((item, index) => pushDown(stepInto(definition, index, item)));
    }
    const wrapper: Wrapper =
      tag === "if"
        ? { kind: tag, condition: value.get("condition") ?? null, site: definition.site }
        : { kind: tag, priority: value.get("priority") ?? null };
    return pushDown({ ...stepInto(definition, tag, content(value)), wrappers: [...definition.wrappers, wrapper] });
  });
  return parts ?? [{ ...definition, error }];
}

/** The set that an evaluated definition holds, if it holds one. */
export function setOf({ value, error }: RawDefinition): Attrs | undefined {
  const forced = error ? undefined : force(value);
  return forced instanceof Attrs ? forced : undefined;
}

/** What each of these evaluated definitions says of the attribute `name`. */
export function selectDefinitions(definitions: readonly RawDefinition[], name: string): RawDefinition[] {
  const selected: RawDefinition[] = [];
  for (const definition of definitions) {
    const set = setOf(definition);
    const value = set?.get(name);
    if (set === undefined || value === undefined) continue;
    const { module, file, wrappers, loss, priority, isDefault } = definition;
    const site = { position: set.positionOf(name), steps: [], outer: definition.site };
    selected.push({ module, file, value, site, wrappers, loss, priority, isDefault });
  }
  return selected;
}

/** Evaluated definitions of one set, to be asked for many names. */
export class DefinitionSet {
  private byName: Map<string, RawDefinition[]> | undefined;
  private readonly groups = new Map<string, DefinitionSet>();
  private asked = 0;

  constructor(readonly parts: readonly RawDefinition[]) {}

  /** Sorted. */
  names(): string[] {
    return [...this.index().keys()].sort();
  }

  /** One `why` asks for one name of thousands, and is quicker without an index. */
  select(name: string): RawDefinition[] {
    return selectDefinitions(this.asked++ < fewQuestions ? this.parts : (this.index().get(name) ?? []), name);
  }

  /** The definitions at `path`, taking every name on the way for a group of options. */
  at(path: OptionPath): RawDefinition[] {
    return path
      .slice(0, -1)
      .reduce<DefinitionSet>((set, name) => set.group(name), this)
      .select(path[path.length - 1]);
  }

  group(name: string): DefinitionSet {
    const group = this.groups.get(name) ?? new DefinitionSet(this.select(name).flatMap(pushDown));
    this.groups.set(name, group);
    return group;
  }

  private index(): Map<string, RawDefinition[]> {
    this.byName ??= groupBy(this.parts, (part) => setOf(part)?.names() ?? []);
    return this.byName;
  }
}

const definitionSets = new WeakMap<readonly ModuleNode[], DefinitionSet>();

/** What these modules define, read without their declarations. */
export function definitionsIn(modules: readonly ModuleNode[]): DefinitionSet {
  const set = definitionSets.get(modules) ?? new DefinitionSet(modules.flatMap(definitionsOf).flatMap(pushDown));
  definitionSets.set(modules, set);
  return set;
}

function wrap(value: Lazy, wrapper: Wrapper): Attrs {
  return wrapper.kind === "if"
    ? Attrs.of({ _type: "if", condition: wrapper.condition, content: value })
    : Attrs.of({ _type: "override", priority: wrapper.priority, content: value });
}

/** A definition inside a false `mkIf` is followed only if `worthFollowing`: its content is often costly, or broken. */
type Filter = (disabled: RawDefinition) => boolean;

function underCondition(definition: RawDefinition, condition: Lazy, site: Site): RawDefinition {
  if (definition.loss?.status === "disabled") return definition;
  const { value: holds, error } = attempt(definition.module.loader.context, () => forceBool(condition));
  if (error) return { ...definition, error };
  return holds ? definition : { ...definition, loss: { status: "disabled", condition: site } };
}

function ranked(definition: RawDefinition, priority: Lazy): SettledDefinition {
  const rank = Number(forceInt(priority));
  return { ...definition, rank, priority: rank };
}

function discharge(definition: RawDefinition, worthFollowing: Filter): SettledDefinition[] {
  if (definition.loss && !worthFollowing(definition)) return [];
  const plain = (): SettledDefinition => ({ ...definition, rank: plainPriority });
  const { value: parts, error } = attempt(definition.module.loader.context, (): SettledDefinition[] => {
    const [wrapper, ...wrappers] = definition.wrappers;
    if (wrapper?.kind === "if") {
      return discharge(underCondition({ ...definition, wrappers }, wrapper.condition, wrapper.site), worthFollowing);
    }
    if (wrapper) {
      const value = wrappers.reduceRight(wrap, definition.value);
      return [ranked({ ...definition, value, wrappers: [] }, wrapper.priority)];
    }
    const value = force(definition.value);
    if (!(value instanceof Attrs)) return [plain()];
    switch (tagOf(value)) {
      case "merge":
        return forceList(select(value, "contents")).flatMap((item, index) =>
          discharge(stepInto(definition, index, item), worthFollowing),
        );
      case "if": {
        const inner = stepInto(definition, "if", content(value));
        return discharge(underCondition(inner, value.get("condition") ?? null, definition.site), worthFollowing);
      }
      case "override":
        return [ranked(stepInto(definition, "override", content(value)), select(value, "priority"))];
      case "definition": {
        const file = pathOf(select(value, "file")) ?? definition.file;
        return discharge({ ...definition, file, value: value.get("value") ?? null }, worthFollowing);
      }
      default:
        return [plain()];
    }
  });
  return parts ?? [{ ...plain(), error }];
}

/** Evaluates a definition far enough to see its `mkOrder`. */
export function unwrapOrder(definition: SettledDefinition): SettledDefinition {
  if (definition.error) return definition;
  const { value: unwrapped, error } = attempt(definition.module.loader.context, () => {
    const value = force(definition.value);
    if (!(value instanceof Attrs) || tagOf(value) !== "order") return definition;
    const order = Number(forceInt(select(value, "priority")));
    return { ...stepInto(definition, "order", force(content(value))), rank: definition.rank, order };
  });
  return unwrapped ?? { ...definition, error };
}

/** Decides which definitions of the option at `path` count. Those that do come first, in merge order. */
export function settle(
  definitions: readonly RawDefinition[],
  path: OptionPath,
  worthFollowing: Filter = () => false,
): SettledDefinition[] {
  const discharged = definitions.flatMap((definition) => discharge(definition, worthFollowing));
  const best = discharged.reduce((least, { loss, rank }) => (loss ? least : Math.min(least, rank)), Infinity);
  const used = discharged
    .filter(({ loss, rank }) => !loss && rank === best)
    .map(unwrapOrder)
    .sort((a, b) => (a.order ?? plainOrder) - (b.order ?? plainOrder));
  const lost = discharged
    .filter(({ loss, rank }) => loss || rank !== best)
    .map(
      (definition): SettledDefinition => ({
        ...definition,
        loss: definition.loss ?? { status: "overridden", at: path },
      }),
    );
  return [...used, ...lost.filter(worthFollowing)];
}
