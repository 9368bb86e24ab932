// A definition is a value that one file gives an option. It may be wrapped in properties (mkMerge, mkIf, a priority,
// an order), which decide whether and where it takes part in the merge.

import {
  Attrs,
  describeType,
  force,
  forceAttrs,
  forceList,
  type Lazy,
  noPosition,
  numberOf,
  type Position,
  select,
  traced,
  typeError,
  type Value,
} from "../../../lang/values/index.ts";
import { append, attrOr, once, unlessMissing } from "../natives.ts";
import { moduleError } from "./errors.ts";

export interface Definition {
  readonly file: Lazy;
  readonly value: Lazy;
  /** Where it was written, or else the nearest enclosing attribute. */
  readonly position: Position;
}

export const priorities = { optionDefault: 1500, default: 1000, normal: 100, force: 50, none: 9999 } as const;
export const normalOrder = 1000;

/** Makes properties of one kind. There are very many, so they share their names. */
function property(_type: string, field: string): (parameter: Lazy, content: Lazy) => Attrs {
  const model = Attrs.of({ _type, [field]: null, content: null });
  return (parameter, content) =>
    model.map((tag, name) => (name === "content" ? content : name === field ? parameter : tag));
}

export const mkIf = property("if", "condition");
export const mkMerge = (contents: Lazy): Attrs => Attrs.of({ _type: "merge", contents });
export const mkOverride = property("override", "priority");
export const mkOrder = property("order", "priority");

/** The `_type` of a set that has one. */
export function tagOf(value: Value): Value | undefined {
  const tag = value instanceof Attrs ? value.get("_type") : undefined;
  return tag === undefined ? undefined : force(tag);
}

/** A field of a tagged set, unforced. */
export function fieldOf(tagged: Value, name: string): Lazy {
  const found = forceAttrs(tagged).get(name);
  return found === undefined ? select(tagged, name) : found;
}

export function priorityOf(wrapper: Value): number {
  const priority = select(wrapper, "priority");
  const number = numberOf(priority);
  if (number === undefined) throw typeError("a number as the priority", priority);
  return number;
}

export function conditionHolds(condition: Lazy, position: Position): boolean {
  const value = force(condition);
  if (typeof value === "boolean") return value;
  throw moduleError("invalid-condition", `the condition of mkIf must be a Boolean, but is ${describeType(value)}`, {
    position,
  });
}

/** Moves the properties around a set onto its attributes, without evaluating any condition. */
export function pushDown(content: Lazy): Value[] {
  const value = force(content);
  const tag = tagOf(value);
  if (tag === "merge") return forceList(select(value, "contents")).flatMap(pushDown);
  if (tag !== "if" && tag !== "override") return [value];
  const wrap = (inner: Lazy): Attrs =>
    tag === "if" ? mkIf(fieldOf(value, "condition"), inner) : mkOverride(fieldOf(value, "priority"), inner);
  return pushDown(fieldOf(value, "content")).map((part) => (part instanceof Attrs ? part.map(wrap) : part));
}

/** Files each attribute of `attrs`, which is (part of) the value of `parent`, under its name. */
export function distribute(parent: Definition, attrs: Attrs, byName: Map<string, Definition[]>): void {
  for (const [name, value] of attrs.entries()) append(byName, name, childOf(parent, attrs, name, value));
}

export function childOf(parent: Definition, attrs: Attrs, name: string, value: Lazy): Definition {
  return { file: parent.file, value, position: attrs.positionOf(name) || parent.position };
}

/** The definitions that take part in a merge, in order, with their properties removed. */
export interface Winners {
  /** Finding their order evaluates them, which the priority alone does not need. */
  definitions(): readonly Definition[];
  readonly priority: number;
}

/** Gives what stands for a definition that comes from an absent input. */
export type Substitute = (value: Lazy) => Value;

/** Drops the disabled definitions, keeps those of the strongest priority, and sorts them. */
export function selectWinners(definitions: readonly Definition[], substitute?: Substitute): Winners {
  let priority: number = priorities.none;
  let strongest: Definition[] = [];
  const offer = (definition: Definition, content: Lazy): void => {
    const value = substitute
      ? unlessMissing(
          () => force(content),
          () => substitute(content),
        )
      : force(content);
    const tag = tagOf(value);
    if (tag === "merge") for (const part of forceList(select(value, "contents"))) offer(definition, part);
    else if (tag === "definition") rank({ ...definition, file: fieldOf(value, "file") }, select(value, "value"));
    else if (tag !== "if") rank(definition, value);
    else if (conditionHolds(fieldOf(value, "condition"), definition.position))
      offer(definition, fieldOf(value, "content"));
  };
  const rank = (definition: Definition, value: Value): void => {
    const overrides = tagOf(value) === "override";
    const own = overrides ? priorityOf(value) : priorities.normal;
    if (own < priority || strongest.length === 0) [priority, strongest] = [own, []];
    if (own === priority) strongest.push({ ...definition, value: overrides ? fieldOf(value, "content") : value });
  };
  for (const definition of definitions) {
    try {
      offer(definition, definition.value);
    } catch (error) {
      throw traced(error, definition.position);
    }
  }
  return { definitions: once(() => inOrder(strongest)), priority };
}

export function inOrder(definitions: readonly Definition[]): readonly Definition[] {
  if (!definitions.some(({ value }) => tagOf(force(value)) === "order")) return definitions;
  const ranked = definitions.map((definition) => {
    const value = force(definition.value);
    if (tagOf(value) !== "order") return { order: normalOrder, definition };
    return { order: priorityOf(value), definition: { ...definition, value: fieldOf(value, "content") } };
  });
  return ranked.sort((a, b) => a.order - b.order).map(({ definition }) => definition);
}

// Definitions pass through merge functions written in Nix. This remembers their positions for when they come back.
const positions = new WeakMap<Attrs, Position>();

export function definitionsToNix(definitions: readonly Definition[]): Attrs[] {
  return definitions.map(({ file, value, position }) => {
    const attrs = Attrs.of({ file, value });
    positions.set(attrs, position);
    return attrs;
  });
}

export function definitionsFromNix(list: Lazy): Definition[] {
  return forceList(list).map((item) => {
    const attrs = forceAttrs(item);
    const position = positions.get(attrs) ?? noPosition;
    return { file: attrOr(attrs, "file", unknownFile), value: fieldOf(attrs, "value"), position };
  });
}

export const unknownFile = "<unknown-file>";
