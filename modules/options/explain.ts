// `why`: one option, with every definition that anyone gave it.
import { DendraError, type Diagnostic } from "../../failsafe/error.ts";
import { nearestName } from "../../failsafe/nearest-name.ts";
import type { TaskContext } from "../../flake/evaluation/task-context.ts";
import type { Attrs } from "../../lang/values/attrs.ts";
import { select } from "../../lang/values/expect.ts";
import { force, lazy } from "../../lang/values/thunk.ts";
import { isList, type Lazy } from "../../lang/values/value.ts";
import { fromByteString } from "../../store/bytes.ts";
import { aspectsOf } from "../assembly/aspects.ts";
import { type OpenTarget, openTarget } from "../assembly/open-target.ts";
import { chainOf } from "../assembly/routes.ts";
import { type OptionPath, parseOptionPath, showOptionPath } from "../option-path.ts";
import { comparePlaces } from "../place.ts";
import { type Cursor, descend, type Setting } from "../provenance/cursor.ts";
import { toDatum } from "../provenance/datum.ts";
import { type SettledDefinition, settle, unwrapOrder } from "../provenance/definitions.ts";
import { everyNode, pathOf, plainFile } from "../provenance/module-node.ts";
import { authoredSite, placeAt, placeOfDefinition } from "../provenance/places.ts";
import { attempt, attrsAt, brief, isUnknowable, listAt, memberOf, optional, textAt } from "../provenance/probe.ts";
import { conditionText, itemPositions } from "../provenance/source-text.ts";
import type { Definition, Explanation, Place, Target } from "../results.ts";
import { descriptionOf } from "./declared.ts";

/** Quoting a condition or finding an item parses a file, and an option such as `assertions` has hundreds of them. */
const fewDefinitions = 12;

/** The value at `path` of a configuration. A number picks from a list. */
export function valueAt(config: Lazy, path: OptionPath): Lazy {
  const step = (value: Lazy, name: string): Lazy => {
    const forced = force(value);
    return isList(forced) && Number(name) < forced.length ? forced[Number(name)] : memberOf(forced, name);
  };
  return lazy(() => path.reduce(step, config));
}

function describeDefinition(
  context: TaskContext,
  definition: SettledDefinition,
  path: OptionPath,
  few: boolean,
): Definition {
  const { module, loss, priority, isDefault, error, file } = definition;
  const shown = (module.own || !loss || loss.status === "overridden") && !error;
  const { value, order } = shown ? unwrapOrder(definition) : definition;
  const lostAt = loss?.status === "overridden" && loss.at.length < path.length ? showOptionPath(loss.at) : undefined;
  return {
    ...placeOfDefinition(definition),
    priority,
    status: loss?.status ?? "used",
    via: chainOf(aspectsOf(context), module),
    own: module.own,
    value: shown ? toDatum(context, value) : undefined,
    order: order ?? definition.order,
    isDefault,
    condition: loss?.status === "disabled" && (module.own || few) ? conditionText(loss.condition) : undefined,
    overriddenAt: lostAt,
    error: loss ? undefined : brief(error),
    moduleFile: fromByteString(file),
  };
}

function inReadingOrder(definitions: Definition[]): Definition[] {
  const rest = (status: Definition["status"]): Definition[] =>
    definitions
      .filter((definition) => definition.status === status)
      .sort((a, b) => Number(b.own) - Number(a.own) || a.priority - b.priority || comparePlaces(a, b));
  return [...definitions.filter(({ status }) => status === "used"), ...rest("overridden"), ...rest("disabled")];
}

function itemsOf(context: TaskContext, setting: Setting): Explanation["items"] {
  const used = setting.used().filter(({ error }) => !error);
  if (used.length === 0 || !used.every(({ value }) => isList(force(value)))) return undefined;
  const written = new Map(
    used.map((list) => [
      list,
      (list.module.own || used.length <= fewDefinitions) && authoredSite(list) === list.site
        ? itemPositions(list.site)
        : [],
    ]),
  );
  return setting.items().map(({ list, index, item }) => {
    const position = written.get(list)?.[index];
    const place = position === undefined ? undefined : placeAt(context, position);
    return { value: toDatum(context, item.value), ...(place ?? placeOfDefinition(list)) };
  });
}

function declarationsOf(context: TaskContext, option: Attrs): Place[] {
  const positions = listAt(option, "declarationPositions").map((position) => {
    const line = select(position, "line");
    return { file: textAt(position, "file") ?? "", line: typeof line === "number" ? line : null };
  });
  const files = listAt(option, "declarations").map((file) => ({ file: pathOf(force(file)) ?? "", line: null }));
  return (positions.length > 0 ? positions : files).map(({ file, line }) => ({
    file: context.displayPath(plainFile(file)),
    line,
  }));
}

function documentationOf(context: TaskContext, trail: Cursor[]): Partial<Explanation> {
  const cursor = trail[trail.length - 1];
  if (cursor.kind === "group") return {};
  const holder = trail.findLast((each) => each.kind === "setting" && each.option !== undefined);
  const option = holder?.kind === "setting" ? holder.option : undefined;
  const type = optional(context, () => textAt(cursor.type, "description"));
  const declarations = option && optional(context, () => declarationsOf(context, option));
  if (holder !== cursor)
    return {
      type: holder && type && fromByteString(type),
      declarations,
      within: holder && showOptionPath(holder.path),
    };
  const stated = option?.has("defaultText") ? option.get("defaultText") : option?.get("default");
  const description = option && optional(context, () => descriptionOf(option));
  return {
    type: type && fromByteString(type),
    declarations,
    description,
    default: stated === undefined ? undefined : toDatum(context, stated),
  };
}

function unknownOption(opened: OpenTarget, path: OptionPath, trail: Cursor[]): DendraError {
  const last = trail[trail.length - 1];
  const known = (last.kind === "group" ? last : last.submodule())?.declaredNames() ?? [];
  const nearest = nearestName(path[trail.length - 1], known);
  const withoutConfig = trail.length === 1 && path[0] === "config" && path.length > 1 ? path.slice(1) : undefined;
  const corrected = withoutConfig ?? (nearest && path.with(trail.length - 1, nearest));
  const meant = corrected && showOptionPath(corrected);
  const { name } = opened.target;
  return new DendraError("unknown-option", `${name} has no option ${showOptionPath(path.slice(0, trail.length))}`, {
    hint: meant
      ? `Did you mean ${meant}?`
      : `Search with \`dendra options ${name} ${fromByteString(path[path.length - 1])}\`.`,
  });
}

/** `path`, with its name at `depth` replaced by one of `names`: a near one, or one with dots that was not quoted. */
function meantPath(path: OptionPath, depth: number, names: readonly string[]): OptionPath | undefined {
  const dotted = names.find((name) => `${path.slice(depth).join(".")}.`.startsWith(`${name}.`));
  const name = dotted ?? nearestName(path[depth], names);
  return name === undefined ? undefined : path.toSpliced(depth, dotted?.split(".").length ?? 1, name);
}

/** A name that nobody defines under `attrsOf` or a freeform option is no error in the flake, only in the question. */
function notSet(context: TaskContext, opened: OpenTarget, path: OptionPath): Diagnostic | undefined {
  const { config } = opened.configuration;
  for (let depth = 0; depth < path.length; depth++) {
    const holder = optional(context, () => force(valueAt(config, path.slice(0, depth))));
    if (holder !== undefined && isList(holder) && !(Number(path[depth]) < holder.length)) {
      const message = `${showOptionPath(path.slice(0, depth))} is a list of ${holder.length}, numbered from 0`;
      return { code: "not-set", message };
    }
    const set = attrsAt(holder);
    if (set === undefined || set.has(path[depth])) continue;
    const meant = meantPath(path, depth, set.names());
    const hint = meant && `Did you mean ${showOptionPath(meant)}?`;
    return {
      code: "not-set",
      message: `${showOptionPath(path.slice(0, depth + 1))} is not set on ${opened.target.name}`,
      hint,
    };
  }
  return undefined;
}

/** A module that fails to load might have defined anything, so no value can be trusted. */
export function brokenImport(trail: Cursor[]): Diagnostic | undefined {
  const scopes = new Set(trail.map(({ scope }) => scope));
  const nodes = [...scopes].flatMap(({ roots }) => everyNode(roots));
  return nodes.find(({ error }) => error && !isUnknowable(error))?.error;
}

function finalValue(
  context: TaskContext,
  opened: OpenTarget,
  path: OptionPath,
  trail: Cursor[],
): Pick<Explanation, "value" | "error"> {
  const value = valueAt(opened.configuration.config, path);
  const error = brokenImport(trail) ?? attempt(context, () => force(value)).error;
  if (error?.code === "missing-attribute" || error?.code === "type") {
    return { value: null, error: notSet(context, opened, path) ?? brief(error) };
  }
  if (error?.code === "needs-input")
    return { value: null, error: { ...brief(error), hint: notSet(context, opened, path)?.hint ?? error.hint } };
  if (error) return { value: null, error: brief(error) };
  return { value: toDatum(context, value) };
}

export function explainOption(context: TaskContext, target: Target, option: string): Explanation {
  const path = parseOptionPath(option);
  const opened = openTarget(context, target);
  const trail = descend(opened.cursor({ ownOnly: false, losers: true }), path);
  const cursor: Cursor | undefined = trail[path.length];
  if (cursor === undefined) {
    const broken = brokenImport(trail);
    throw broken ? DendraError.from(broken) : unknownOption(opened, path, trail);
  }
  const outcome = cursor.kind === "group" ? { value: null } : finalValue(context, opened, path, trail);
  const settled =
    cursor.kind === "setting"
      ? cursor.definitions()
      : cursor
          .given()
          .parts.filter(({ module }) => module.own)
          .flatMap((part) => settle([part], path, () => true));
  // Inside an instance that does not exist, such as a disabled service, defaults are beside the point.
  const unset = "error" in outcome && outcome.error?.code === "not-set";
  const definitions = settled
    .filter(({ loss }) => !unset || loss)
    .map((each) => describeDefinition(context, each, path, settled.length <= fewDefinitions));
  const documentation = documentationOf(context, trail);
  const failure = opened.configuration.failure ?? opened.failure;
  return {
    library: context.library,
    target,
    option: showOptionPath(path),
    ...outcome,
    targetError: "error" in outcome ? undefined : brief(failure),
    ...documentation,
    declarations: documentation.declarations ?? [],
    members: cursor.kind === "group" ? cursor.declaredNames().map(fromByteString) : undefined,
    definitions: inReadingOrder(definitions),
    items: cursor.kind === "setting" ? itemsOf(context, cursor) : undefined,
  };
}
