// Types whose values are sets of one name: a tagged union (attrTag), and an ordered list of such sets (attrListOf).

import { quoteName } from "../../../lang/syntax/quote.ts";
import {
  Attrs,
  force,
  forceAttrs,
  forceBool,
  forceList,
  isList,
  type Lazy,
  lazy,
  noPosition,
  select,
  type Value,
} from "../../../lang/values/index.ts";
import { append, attrOr, later, once, set } from "../natives.ts";
import type { Runtime } from "../runtime.ts";
import { mergeDeclarations, Option, positionToNix } from "../system/declarations.ts";
import {
  childOf,
  type Definition,
  fieldOf,
  mkOrder,
  normalOrder,
  priorities,
  priorityOf,
  tagOf,
} from "../system/definitions.ts";
import { conflict, moduleError, type OptionPath, wrongType } from "../system/errors.ts";
import { Merging, mismatchOf } from "../system/merge.ts";
import { optionType, phrase } from "./option-type.ts";

function onlyName(value: Value): string | undefined {
  return value instanceof Attrs && value.size === 1 ? value.names()[0] : undefined;
}

function tagOption(tags: Attrs, name: string): Attrs {
  const option = select(tags, name);
  const position = tags.positionOf(name);
  if (tagOf(option) !== "option") {
    const hint = "Wrap its type in lib.mkOption { type = …; }.";
    throw moduleError("invalid-declaration", `the tag ${quoteName(name)} of an attrTag is not an option`, {
      position,
      hint,
    });
  }
  const places = position === noPosition ? [] : [positionToNix(position, null)];
  const origin = set({ declarations: places.map((place) => select(place, "file")), declarationPositions: places });
  return origin.update(forceAttrs(option));
}

function combineTags(a: Attrs, b: Attrs): Attrs {
  const both = (name: string): Attrs => {
    const options = [select(a, name), select(b, name)];
    const joined = (field: string): Lazy => lazy(() => options.flatMap((option) => forceList(select(option, field))));
    const declarations = options.map((value) => ({
      file: lazy(() => forceList(select(value, "declarations"))[0] ?? ""),
      position: noPosition,
      value,
    }));
    const origin = set({ declarations: joined("declarations"), declarationPositions: joined("declarationPositions") });
    return mergeDeclarations([name], declarations).update(origin);
  };
  return a.update(b.map((option, name) => (a.has(name) ? lazy(() => both(name)) : option)));
}

export function attrTag(runtime: Runtime, given: Attrs): Attrs {
  const tags = given.map((_, name) => lazy(() => tagOption(given, name)));
  const description = `attribute-tagged union with choices: ${tags.names().map(quoteName).join(", ")}`;
  const choiceOf = (value: Lazy): string | undefined =>
    [onlyName(force(value))].find((name) => name !== undefined && tags.has(name));
  return optionType({
    name: "attrTag",
    description,
    check: (value) => choiceOf(value) !== undefined,
    merge(path, definitions) {
      const name = choiceOf(definitions[0].value);
      if (name === undefined) throw wrongType(path, description, [definitions[0]]);
      const other = definitions.find(({ value }) => choiceOf(value) !== name);
      if (other) throw conflict(path, [definitions[0], other]);
      const inner = definitions.map((definition) =>
        childOf(definition, forceAttrs(definition.value), name, fieldOf(force(definition.value), name)),
      );
      return Attrs.from([
        [name, lazy(() => new Option(runtime, [...path, name], forceAttrs(select(tags, name)), () => inner).value)],
      ]);
    },
    family: {
      payload: { tags },
      build: (payload) => attrTag(runtime, forceAttrs(select(payload, "tags"))),
      combine: (a, b) => set({ tags: combineTags(forceAttrs(select(a, "tags")), forceAttrs(select(b, "tags"))) }),
    },
    overrides: {
      nestedTypes: tags,
      getSubOptions: (prefix) =>
        tags.map((option, name) => lazy(() => forceAttrs(option).update(set({ loc: [...forceList(prefix), name] })))),
    },
  });
}

interface Entry extends Definition {
  readonly name: string;
  readonly order?: number;
  readonly priority?: number;
}

/**
 * Takes orders and priorities off the entry's value; the outer one of each counts. What lies inside a priority is
 * left unevaluated until the entry `hasWon`.
 */
function unwrapEntry(entry: Entry, hasWon = false): Entry {
  if (entry.priority !== undefined && !hasWon) return entry;
  const value = force(entry.value);
  const tag = tagOf(value);
  if (tag !== "order" && tag !== "override") return entry;
  const property =
    tag === "order" ? { order: entry.order ?? priorityOf(value) } : { priority: entry.priority ?? priorityOf(value) };
  return unwrapEntry({ ...entry, ...property, value: fieldOf(value, "content") }, hasWon);
}

function entriesOf(path: OptionPath, description: Lazy, definition: Definition): Entry[] {
  const from = (attrs: Attrs, order?: number): Entry[] =>
    attrs.entries().map(([name, value]) => unwrapEntry({ ...childOf(definition, attrs, name, value), name, order }));
  const whole = force(definition.value);
  if (!isList(whole)) return from(forceAttrs(whole));
  return whole.map(force).flatMap((item) => {
    const isOrdered = tagOf(item) === "order";
    const content = isOrdered ? select(item, "content") : item;
    if (onlyName(content) === undefined)
      throw wrongType(path, description, [definition], "one of its items is not a set of exactly one name");
    return from(forceAttrs(content), isOrdered ? priorityOf(item) : undefined);
  });
}

/** For each name, the entries of the strongest priority; then all in order. */
function winningEntries(entries: readonly Entry[]): Entry[] {
  const strongest = new Map<string, number>();
  for (const { name, priority = priorities.normal } of entries) {
    strongest.set(name, Math.min(priority, strongest.get(name) ?? priorities.normal));
  }
  return entries
    .filter(({ name, priority = priorities.normal }) => priority === strongest.get(name))
    .map((entry) => unwrapEntry(entry, true))
    .sort((a, b) => (a.order ?? normalOrder) - (b.order ?? normalOrder));
}

export function attrListWith(settings: Attrs): Attrs {
  const type = attrOr(settings, "elemType", null);
  const asAttrs = forceBool(attrOr(settings, "asAttrs", false));
  const mergeValues = settings.get("mergeAttrValues");
  const description = lazy(() => `attribute list of ${phrase(type, "composite")}`);
  const check = (value: Value): boolean => isList(value) || value instanceof Attrs;
  return optionType({
    name: "attrListOf",
    description,
    form: "composite",
    check,
    empty: asAttrs ? Attrs.empty : [],
    element: { type, placeholder: "*", rebuild: (elemType) => attrListWith(settings.update(set({ elemType }))) },
    overrides: { typeMerge: (_other) => null },
    assess(path, definitions) {
      const items = once(() =>
        winningEntries(definitions.flatMap((definition) => entriesOf(path, description, definition)))
          .map((entry) => ({ ...entry, merging: new Merging([...path, entry.name], type, [entry]) }))
          .filter(({ merging }) => merging.isDefined())
          .map((item) => ({ ...item, pair: Attrs.from([[item.name, item.merging.value]]) })),
      );
      const list = lazy(() => items().map(({ pair }) => pair));
      const grouped = (): Attrs => {
        const byName = new Map<string, Lazy[]>();
        for (const { name, merging } of items()) append(byName, name, merging.value);
        return Attrs.from(
          [...byName].map(([name, values]) => [name, mergeValues ? later(mergeValues, name, values) : values]),
        );
      };
      const meta = set({
        attrListValue: list,
        attrList: lazy(() => items().map(({ merging }) => merging.meta())),
        definitions: lazy(() =>
          items().map(({ file, order, pair }) =>
            set({ _type: "definition", file, value: mkOrder(order ?? normalOrder, pair) }),
          ),
        ),
      });
      return { mismatch: () => mismatchOf(definitions, check), value: asAttrs ? lazy(grouped) : list, meta };
    },
  });
}
