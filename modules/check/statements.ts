// What modules themselves say of a target: assertions, warnings, and the mark of placeholder hardware.
import { DendraError, type Diagnostic } from "../../failsafe/error.ts";
import type { TaskContext } from "../../flake/evaluation/task-context.ts";
import { noPosition } from "../../lang/syntax/source.ts";
import { forceBool, select } from "../../lang/values/expect.ts";
import { force } from "../../lang/values/thunk.ts";
import { isList, type Lazy } from "../../lang/values/value.ts";
import { fromByteString } from "../../store/bytes.ts";
import { type Assembly, homeUsers } from "../assembly/assemble.ts";
import type { OptionPath } from "../option-path.ts";
import { definitionsIn, settle } from "../provenance/definitions.ts";
import { authoredSite, placeAt, placeOfDefinition } from "../provenance/places.ts";
import { attempt, listAt, optional, textAt } from "../provenance/probe.ts";
import { itemPositions } from "../provenance/source-text.ts";
import type { Finding, Place } from "../results.ts";

/** The tag that `dendra init` and `dendra add host` put on a host until it has a real hardware file. */
const placeholderTag = "placeholder-hardware";

/** Each item that the user's modules give the list at `path`. */
function ownItems(context: TaskContext, { modules }: Assembly, path: OptionPath): { value: Lazy; place: Place }[] {
  const lists = settle(definitionsIn(modules).at(path), path).filter(
    (list) => list.module.own && !list.error && authoredSite(list) === list.site,
  );
  return lists.flatMap((list) => {
    const items = force(list.value);
    const positions = itemPositions(list.site);
    const placeOf = (index: number): Place =>
      placeAt(context, positions[index] ?? noPosition) ?? placeOfDefinition(list);
    return (isList(items) ? items : []).flatMap((value, index) =>
      settle([{ ...list, value }], path).map((item) => ({ value: item.value, place: placeOf(index) })),
    );
  });
}

export interface Statements {
  findings: Finding[];
  /** Those of the findings that the user's own modules state. */
  own: Finding[];
  errors: Diagnostic[];
}

const lists = [
  { option: "assertions", code: "assertion", severity: "error" },
  { option: "warnings", code: "module-warning", severity: "warning" },
] as const;

/** The text of a warning, or of an assertion that fails. */
function messageOf(context: TaskContext, item: Lazy): string | undefined {
  if (textAt(item) === undefined && forceBool(select(item, "assertion"))) return undefined;
  const text = fromByteString(textAt(item) ?? textAt(item, "message") ?? "an assertion failed");
  // As in any error, store paths become the names that people know.
  return context
    .diagnose(new DendraError("statement", text))
    .message.replace(/, via option [^']*(?=')/g, "")
    .trim();
}

/**
 * The user's own are read from their modules, which gives their lines, and works even when the merged list fails.
 * @param config null to read only those
 * @param locate finds a line for the message of an input's module
 */
export function readStatements(
  context: TaskContext,
  assembly: Assembly,
  config: Lazy,
  locate: (message: string) => Place,
): Statements {
  const { findings, own, errors }: Statements = { findings: [], own: [], errors: [] };
  const guarded = <Result>(work: () => Result): Result | undefined => {
    const { value, error } = attempt(context, work);
    if (error) errors.push(error);
    return value;
  };
  const homes = assembly.nested.filter(({ path }) => path[0] === homeUsers[0]);
  for (const { option, code, severity } of lists) {
    const known = new Set<string>();
    for (const { value, place } of [assembly, ...homes].flatMap((each) => ownItems(context, each, [option]))) {
      const message = guarded(() => messageOf(context, value));
      if (message !== undefined) own.push({ code, severity, message, ...place });
      if (message !== undefined) known.add(message);
    }
    for (const item of guarded(() => listAt(config, option)) ?? []) {
      const message = guarded(() => messageOf(context, item));
      // Home Manager passes its users' statements on to the host, behind their names.
      if (message === undefined || known.has(message) || known.has(message.replace(/^\S+ profile: \s*/, ""))) continue;
      findings.push({ code, severity, message, ...locate(message) });
    }
  }
  return { findings: [...own, ...findings], own, errors };
}

export function hardwareFindings(context: TaskContext, assembly: Assembly, name: string): Finding[] {
  const tags = ownItems(context, assembly, ["system", "nixos", "tags"]);
  const tag = tags.find(({ value }) => optional(context, () => textAt(value)) === placeholderTag);
  if (tag === undefined) return [];
  const message = `${name} has no hardware details yet, so it runs as a VM but will not boot on a real machine`;
  const hint = "On that machine, replace this file with the output of `nixos-generate-config --show-hardware-config`.";
  return [{ code: "no-hardware", severity: "warning", message, ...tag.place, hint }];
}
