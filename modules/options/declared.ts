// `options`: what a target declares, as its manual would list it, and what the user sets.
import type { TaskContext } from "../../flake/evaluation/task-context.ts";
import type { Attrs } from "../../lang/values/attrs.ts";
import { call } from "../../lang/values/call.ts";
import { select } from "../../lang/values/expect.ts";
import type { Lazy } from "../../lang/values/value.ts";
import { fromByteString } from "../../store/bytes.ts";
import { assemble, homeUsers, usersOf } from "../assembly/assemble.ts";
import type { OpenTarget } from "../assembly/open-target.ts";
import { type OptionPath, showOptionPath } from "../option-path.ts";
import { distinctPlaces } from "../place.ts";
import { cursorAt, type Setting } from "../provenance/cursor.ts";
import { errorMarker, toDatum } from "../provenance/datum.ts";
import { nestingsOf } from "../provenance/option-types.ts";
import { type Encounter, ownSettings } from "../provenance/own-settings.ts";
import { placeOfDefinition } from "../provenance/places.ts";
import { attempt, attrsAt, fieldAt, optional, tagOf, textAt } from "../provenance/probe.ts";
import type { Datum, OptionSummary } from "../results.ts";

/** Bounds a submodule type that holds itself. */
const mostSubmodules = 6;

/** Without the roles of nixpkgs' Markdown, such as {option}`…`. */
export function descriptionOf(option: Attrs): string | undefined {
  const text = textAt(option, "description") ?? textAt(option, "description", "text");
  return (
    text &&
    fromByteString(text)
      .replace(/\{\w+\}(?=`)/g, "")
      .trim()
  );
}

function summarise(
  context: TaskContext,
  path: OptionPath,
  option: Attrs | undefined,
  type: Attrs | undefined,
): OptionSummary {
  const description = option && optional(context, () => descriptionOf(option));
  const typeText = optional(context, () => textAt(type, "description"));
  return {
    option: showOptionPath(path),
    type: typeText && fromByteString(typeText),
    description: description?.split(/\n\s*\n/)[0].replace(/\s+/g, " "),
  };
}

function listDeclared(
  context: TaskContext,
  options: Lazy,
  path: OptionPath,
  depth: number,
  found: OptionSummary[],
): void {
  const inType = (type: Attrs | undefined, at: OptionPath): void => {
    for (const nesting of at.length - path.length > 3 ? [] : nestingsOf(type)) {
      if (nesting.kind === "submodule")
        listDeclared(context, call(select(nesting.type, "getSubOptions"), at), at, depth + 1, found);
      else if (nesting.kind === "tagged") listDeclared(context, nesting.tags, at, depth + 1, found);
      else if (nesting.kind !== "module") inType(nesting.element, [...at, nesting.kind === "set" ? "<name>" : "*"]);
    }
  };
  // One option that cannot be described does not hide the rest.
  attempt(context, () => {
    const set = attrsAt(options);
    if (set === undefined) return;
    if (tagOf(set) !== "option") {
      for (const [name, inner] of set.entries()) {
        if (name !== "_module" && name !== "_freeformOptions")
          listDeclared(context, inner, [...path, name], depth, found);
      }
      return;
    }
    const visible = fieldAt(set, "visible") ?? true;
    if (visible === false || fieldAt(set, "internal") === true) return;
    const type = attrsAt(set, "type");
    if (visible !== "transparent") found.push(summarise(context, path, set, type));
    if (visible !== "shallow" && depth < mostSubmodules) inType(type, path);
  });
}

function valueOfSetting(context: TaskContext, setting: Setting, hollow: boolean): Datum {
  const isFilled = hollow && (optional(context, () => attrsAt(setting.value)?.size) ?? 0) > 0;
  return isFilled ? { _type: "expression", text: "{ … }" } : toDatum(context, setting.value);
}

export function summariseEncounter(context: TaskContext, found: Encounter, withValue: boolean): OptionSummary {
  const setIn = distinctPlaces(found.definitions.map(placeOfDefinition));
  if (found.kind === "setting") {
    const { setting } = found;
    const value = withValue ? valueOfSetting(context, setting, found.hollow) : undefined;
    return { ...summarise(context, setting.path, setting.option, setting.option && setting.type), setIn, value };
  }
  if (found.kind === "failure") return { option: showOptionPath(found.path), setIn, value: errorMarker(found.error) };
  const path = found.kind === "unknown" ? [...found.group.path, found.name] : found.path;
  const message = found.kind === "unknown" ? "there is no such option" : "this is a group of options, and takes a set";
  return { option: showOptionPath(path), setIn, value: { _type: "error", message } };
}

/** What the user's files define, with final values if `withValues`. */
export function setOptions(context: TaskContext, opened: OpenTarget, withValues: boolean): OptionSummary[] {
  const root = opened.cursor({ ownOnly: false, losers: false });
  return ownSettings(root).map((found) => summariseEncounter(context, found, withValues));
}

export function allOptions(context: TaskContext, opened: OpenTarget): OptionSummary[] {
  const declared: OptionSummary[] = [];
  listDeclared(context, opened.configuration.options, [], 0, declared);
  for (const user of usersOf(assemble(opened))) {
    const home = optional(context, () =>
      cursorAt(opened.cursor({ ownOnly: false, losers: false }), [...homeUsers, user]),
    );
    const options =
      home?.kind === "setting" ? optional(context, () => home.submodule()?.scope.configuration.options) : undefined;
    if (options) listDeclared(context, options, [...homeUsers, user], 0, declared);
  }
  const byName = new Map(
    [...declared, ...setOptions(context, opened, false)].map((summary) => [summary.option, summary]),
  );
  return [...byName.keys()].sort().flatMap((name) => byName.get(name) ?? []);
}
