// Findings about the options that the user sets: unknown, conflicting, or of the wrong type.
import type { Diagnostic } from "../../failsafe/error.ts";
import { nearestName } from "../../failsafe/nearest-name.ts";
import { describeType } from "../../lang/values/expect.ts";
import { force } from "../../lang/values/thunk.ts";
import { homeUsers } from "../assembly/assemble.ts";
import { factsByClass, words } from "../builtin/hosts/facts.ts";
import { editDistance } from "../builtin/lib/text.ts";
import { type OptionPath, parseOptionPath, showOptionPath } from "../option-path.ts";
import { descend, type Group, type Setting } from "../provenance/cursor.ts";
import { toDatum } from "../provenance/datum.ts";
import { type RawDefinition, selectDefinitions, setOf } from "../provenance/definitions.ts";
import type { Encounter } from "../provenance/own-settings.ts";
import { placeOfDefinition } from "../provenance/places.ts";
import { optional } from "../provenance/probe.ts";
import type { Finding, Place } from "../results.ts";
import { showDatum } from "../show-datum.ts";
import { classify, findingOfError } from "./findings.ts";

function preview({ module, value }: RawDefinition): string {
  return showDatum(toDatum(module.loader.context, value), { oneLine: 60 });
}

/** The rest of the name that the user wrote, as far as it is one name: `servics` is really `servics.nginx.enable`. */
function writtenTail(definition: RawDefinition): string[] {
  const set = optional(definition.module.loader.context, () => setOf(definition));
  const [name] = set?.size === 1 ? set.names() : [];
  if (name === undefined || set?.positionOf(name) !== definition.site.position) return [];
  return [name, ...writtenTail(selectDefinitions([definition], name)[0])];
}

/** The built-in library knows the top-level names of NixOS and its like, though it does not declare them. */
function undeclaredNames({ path, scope: { configuration } }: Group): string[] {
  const { context, recipe } = configuration;
  const isTop = context.library === "builtin" && path.length === recipe.prefix.length;
  const facts = isTop ? factsByClass.get(recipe.class) : undefined;
  return facts ? words(facts.namespaces) : [];
}

export function unknownOptionFindings({
  group,
  name,
  definitions,
}: Extract<Encounter, { kind: "unknown" }>): Finding[] {
  const nearest = nearestName(name, [...group.declaredNames(), ...undeclaredNames(group)]);
  return definitions.map((definition) => {
    const tail = writtenTail(definition);
    const meant = nearest && `; the nearest is ${showOptionPath([...group.path, nearest, ...tail])}`;
    return {
      code: "unknown-option",
      severity: "error",
      message: `the option ${showOptionPath([...group.path, name, ...tail])} does not exist${meant ?? ""}`,
      ...placeOfDefinition(definition),
      hint: nearest ? undefined : "Import the module that declares it, or search with `dendra options`.",
    };
  });
}

/** With an import missing, no option is surely unknown. A near miss in a group that only the user declares is likely to be. */
export function misspeltOptionFindings(group: Group, name: string, definitions: readonly RawDefinition[]): Finding[] {
  const { recipe } = group.scope.configuration;
  const upstream = words(factsByClass.get(recipe.class)?.namespaces ?? "");
  const top = group.path[recipe.prefix.length] ?? name;
  if (name.length < 5 || recipe.class === undefined || upstream.includes(top) || top === homeUsers[0]) return [];
  const meant = [...group.declaredNames(), ...undeclaredNames(group)].find(
    (other) => editDistance(name, other, true) === 1,
  );
  if (meant === undefined) return [];
  return definitions.map((definition) => {
    const [written, nearest] = [name, meant].map((each) =>
      showOptionPath([...group.path, each, ...writtenTail(definition)]),
    );
    return {
      code: "misspelt-option",
      severity: "warning",
      message: `no module that could be read declares ${written}; the nearest is ${nearest}`,
      ...placeOfDefinition(definition),
    };
  });
}

export function notASetFinding({
  path,
  definitions: [definition],
}: Extract<Encounter, { kind: "not-a-set" }>): Finding {
  const subject = path.length > 0 ? showOptionPath(path) : "a module's config";
  const message = `${subject} is a group of options and takes a set, but is given ${describeType(force(definition.value))}`;
  return { code: "wrong-type", severity: "error", message, ...placeOfDefinition(definition) };
}

/** The deepest setting on the way to the option that an error names. nixpkgs adds names of its own for list items. */
function settingNamed(root: Group, option: string): Setting | undefined {
  const path: OptionPath = parseOptionPath(option);
  const listItem = path.findIndex((name) => name.startsWith("[definition "));
  const trail = descend(root, listItem < 0 ? path : path.slice(0, listItem));
  return trail.findLast((cursor) => cursor.kind === "setting" && cursor.used().length > 0) as Setting | undefined;
}

function conflictFinding(setting: Setting): Partial<Finding> {
  const used = setting.used();
  const blamed = used.find(({ module, isDefault }) => module.own && !isDefault);
  if (blamed === undefined || used.length < 2) return blamed ? placeOfDefinition(blamed) : {};
  const others = used.filter((definition) => definition !== blamed);
  const values = [...new Set([blamed, ...others].map(preview))];
  const isUndeclaredOutput = setting.path.length === 2 && setting.path[0] === "flake" && !setting.option;
  const problem =
    values.length > 1 && !isUndeclaredOutput
      ? `has conflicting definitions: ${values.join(" and ")}`
      : "takes one definition, but has several";
  return {
    message: `${showOptionPath(setting.path)} ${problem}`,
    ...placeOfDefinition(blamed),
    related: others.map((definition) => ({
      ...placeOfDefinition(definition),
      message: `defined as ${preview(definition)}`,
    })),
    hint: isUndeclaredOutput
      ? "An output merges only once it is declared. Import the flake module that does so, such as inputs.flake-parts.flakeModules.modules."
      : "Remove one definition, or rank them with lib.mkDefault or lib.mkForce.",
  };
}

function wrongTypeFinding(setting: Setting, error: Diagnostic): Partial<Finding> {
  const own = setting.used().filter(({ module }) => module.own);
  const quoted = own.filter(({ module, file }) =>
    error.message.includes(`${module.loader.context.displayPath(file)}'`),
  );
  const [blamed] = quoted.length > 0 ? quoted : own;
  const [, expected, given] = /is not of type `(.*?)'\. .*?\n- In `.*?':\s(.*?)(\n- In `|$)/s.exec(error.message) ?? [];
  if (blamed === undefined) return {};
  if (expected === undefined && error.code !== "wrong-type") return placeOfDefinition(blamed);
  if (expected === undefined)
    return { message: error.message.replace(/^the option (\S+)\."\[definition [^\]]*\]" /, "an item of $1 ") };
  const subject = `${error.message.includes('"[definition ') ? "an item of " : ""}${showOptionPath(setting.path)}`;
  const value = given.replace(/\s+/g, " ").trim().slice(0, 200);
  return { message: `${subject} takes ${expected}, but is given ${value}`, ...placeOfDefinition(blamed) };
}

/** A finding for an error that evaluating a configuration gave, pointed at the definitions to blame. */
export function optionErrorFinding(root: Group, error: Diagnostic, fallback: Place | undefined): Finding {
  const finding = findingOfError(error, fallback);
  const { code, option } = classify(error);
  if (option === undefined || (code !== "conflict" && code !== "wrong-type")) return finding;
  const precise = optional(root.scope.configuration.context, () => {
    const setting = settingNamed(root, option);
    return setting && (code === "conflict" ? conflictFinding(setting) : wrongTypeFinding(setting, error));
  });
  return { ...finding, ...precise };
}
