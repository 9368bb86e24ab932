// What modules themselves say of a target: assertions, warnings, and the mark of placeholder hardware.
import type { Diagnostic } from "../../failsafe/error.ts";
import type { TaskContext } from "../../flake/evaluation/task-context.ts";
import { noPosition } from "../../lang/syntax/source.ts";
import { forceBool, select } from "../../lang/values/expect.ts";
import { force } from "../../lang/values/thunk.ts";
import { isList, type Lazy } from "../../lang/values/value.ts";
import { fromByteString } from "../../store/bytes.ts";
import { type Assembly, homeUsers, usersOf } from "../assembly/assemble.ts";
import type { OptionPath } from "../option-path.ts";
import { definitionsAt, settle } from "../provenance/definitions.ts";
import { authoredSite, placeAt, placeOfDefinition } from "../provenance/places.ts";
import { attempt, listAt, optional, textAt } from "../provenance/probe.ts";
import { itemPositions } from "../provenance/source-text.ts";
import type { Finding, Place } from "../results.ts";

/** The tag that `dendra init` and `dendra add host` put on a host until it has a real hardware file. */
const placeholderTag = "placeholder-hardware";

/** Each item that the user's modules give the list at `path`. */
function ownItems(context: TaskContext, { modules }: Assembly, path: OptionPath): { value: Lazy; place: Place }[] {
  const lists = settle(definitionsAt(modules.filter(({ own }) => own), path), path).filter(({ error }) => !error);
  return lists.flatMap((list) => {
    const items = force(list.value);
    const positions = authoredSite(list) === list.site ? itemPositions(list.site) : [];
    const placeOf = (index: number): Place => placeAt(context, positions[index] ?? noPosition) ?? placeOfDefinition(list);
    return isList(items) ? items.map((value, index) => ({ value, place: placeOf(index) })) : [];
  });
}

export interface Statements {
  findings: Finding[];
  errors: Diagnostic[];
}

/** @param locate finds the line of an option that a message names */
export function readStatements(
  context: TaskContext,
  assembly: Assembly,
  config: Lazy,
  locate: (message: string) => Place,
): Statements {
  const statements: Statements = { findings: [], errors: [] };
  const guarded = (work: () => void): void => {
    const { error } = attempt(context, work);
    if (error) statements.errors.push(error);
  };
  const writtenAt = (list: string, field: string[], message: string): Place | undefined =>
    [assembly, ...assembly.nested]
      .flatMap((each) => ownItems(context, each, [list]))
      .find(({ value }) => {
        const text = optional(context, () => textAt(value, ...field));
        return text && (message === text || message.endsWith(` profile: ${text}`));
      })?.place;
  const report = (code: "assertion" | "module-warning", message: string): void => {
    const place = code === "assertion" ? writtenAt("assertions", ["message"], message) : writtenAt("warnings", [], message);
    const text = fromByteString(message).trim();
    statements.findings.push({ code, severity: code === "assertion" ? "error" : "warning", message: text, ...(place ?? locate(text)) });
  };
  // Home Manager's own NixOS module passes its users' statements on. The built-in library has no such module.
  const homes = context.library === "builtin" ? usersOf(assembly).map((user) => [...homeUsers, user]) : [];
  for (const prefix of [[], ...homes]) {
    guarded(() => {
      for (const item of listAt(config, ...prefix, "assertions")) {
        guarded(() => forceBool(select(item, "assertion")) || report("assertion", textAt(item, "message") ?? "an assertion failed"));
      }
    });
    guarded(() => {
      for (const item of listAt(config, ...prefix, "warnings")) guarded(() => report("module-warning", textAt(item) ?? ""));
    });
  }
  return statements;
}

export function hardwareFindings(context: TaskContext, assembly: Assembly, name: string): Finding[] {
  const tags = ownItems(context, assembly, ["system", "nixos", "tags"]);
  const tag = tags.find(({ value }) => optional(context, () => textAt(value)) === placeholderTag);
  if (tag === undefined) return [];
  const message = `${name} has no hardware details yet, so it runs as a VM but will not boot on a real machine`;
  const hint = "On that machine, replace this file with the output of `nixos-generate-config --show-hardware-config`.";
  return [{ code: "no-hardware", severity: "warning", message, ...tag.place, hint }];
}
