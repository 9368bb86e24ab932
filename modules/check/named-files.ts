// Files that options name, and that the flake lacks. Evaluation accepts a secret that is not there, though activation does
// not; and a `source` is read only on the way to a derivation, which a broken or built-in evaluation never takes.
import type { TaskContext } from "../../flake/evaluation/task-context.ts";
import { force } from "../../lang/values/thunk.ts";
import { NixPath } from "../../lang/values/value.ts";
import { type Assembly, membersAt } from "../assembly/assemble.ts";
import { type OptionPath, showOptionPath } from "../option-path.ts";
import { definitionsIn, pushDown, type RawDefinition, selectDefinitions, settle } from "../provenance/definitions.ts";
import { pathOf } from "../provenance/module-node.ts";
import { placeOfDefinition } from "../provenance/places.ts";
import { attempt, optional } from "../provenance/probe.ts";
import type { Finding, Place } from "../results.ts";
import { findingOfError } from "./findings.ts";

/** A secret whose file the flake's source lacks. Only the disk can tell whether it is missing or untracked. */
export interface AbsentSecret extends Place {
  option: string;
  path: string;
}

const secretSets: [set: OptionPath, field: string][] = [
  [["age", "secrets"], "file"],
  [["age", "secrets"], "rekeyFile"],
  [["sops", "secrets"], "sopsFile"],
];
const defaultSopsFile = ["sops", "defaultSopsFile"];

function fileDefinitions({ modules }: Assembly): [OptionPath, RawDefinition[]][] {
  const members = secretSets.flatMap(([set, field]) =>
    membersAt(modules, set).map(([name, definitions]): [OptionPath, RawDefinition[]] => [
      [...set, name, field],
      selectDefinitions(definitions.flatMap(pushDown), field),
    ]),
  );
  // The default is read only for a secret that has no file of its own.
  const needsDefault = members.some(([path, definitions]) => path[0] === "sops" && definitions.length === 0);
  const anyOwnFile = members.some(([path]) => path[0] === "sops");
  return needsDefault || !anyOwnFile
    ? [...members, [defaultSopsFile, definitionsIn(modules).at(defaultSopsFile)]]
    : members;
}

export function absentSecrets(context: TaskContext, assembly: Assembly): AbsentSecret[] {
  return fileDefinitions(assembly).flatMap(([path, definitions]) =>
    settle(definitions, path).flatMap((definition): AbsentSecret[] => {
      const file = definition.error ? undefined : optional(context, () => pathOf(force(definition.value)));
      const relative = file === undefined ? undefined : context.relativePath(file);
      if (file === undefined || relative === undefined) return [];
      if (optional(context, () => context.evaluator.files.exists(file))) return [];
      return [
        { option: showOptionPath([...assembly.path, ...path]), path: relative, ...placeOfDefinition(definition) },
      ];
    }),
  );
}

const fileSets = [
  ["environment", "etc"],
  ["home", "file"],
  ["xdg", "configFile"],
  ["xdg", "dataFile"],
];

/** The files for `/etc` and homes that are to be copied from the flake, but are not in it. */
export function absentSources(context: TaskContext, { modules }: Assembly): Finding[] {
  const hasSources = (set: OptionPath): boolean => {
    const entries = set.reduce((group, name) => group.group(name), definitionsIn(modules));
    return entries.names().some((name) => entries.group(name).select("source").length > 0);
  };
  const entries = fileSets
    .filter(hasSources)
    .flatMap((set) => membersAt(modules, set).map(([, definitions]) => definitions.flatMap(pushDown)));
  return entries.flatMap((entry) => {
    const field = (name: string) => settle(selectDefinitions(entry, name), []).filter(({ error }) => !error);
    const [source] = field("source");
    const file = source && force(source.value);
    if (!(file instanceof NixPath) || context.relativePath(file.path) === undefined) return [];
    if (selectDefinitions(entry, "enable").length > 0 && !field("enable").some(({ value }) => force(value) === true))
      return [];
    const { error } = attempt(context, () => context.evaluator.files.kindOfExisting(file.path));
    return error ? findingOfError(error, placeOfDefinition(source)) : [];
  });
}
