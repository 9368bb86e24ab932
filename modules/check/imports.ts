// Findings that the import graph alone gives: imports that fail, and aspects that load twice.
import type { Diagnostic } from "../../failsafe/error.ts";
import { nearestName } from "../../failsafe/nearest-name.ts";
import type { AspectEntry, AspectIndex } from "../assembly/aspects.ts";
import type { Assembly } from "../assembly/assemble.ts";
import { targetClasses } from "../assembly/open-target.ts";
import { aspectBegunBy, chainOf } from "../assembly/routes.ts";
import { ownPlaceOfError } from "../place.ts";
import { everyNode, type ModuleNode } from "../provenance/module-node.ts";
import { placeOfImport, placeOfModule } from "../provenance/places.ts";
import { attrsAt, isUnknowable, optional } from "../provenance/probe.ts";
import type { Finding, Place, Target } from "../results.ts";
import { findingOfError } from "./findings.ts";

/** The name that a failed import asked for, unless it was plainly asked of something other than a set of aspects. */
function missingName(index: AspectIndex, { code, message, location, hint = "" }: Diagnostic): string | undefined {
  const name = /^(?:attribute|undefined variable) '(.*?)'/s.exec(message)?.[1];
  const [line, at] = [location?.text ?? "", (location?.column ?? 1) - 1];
  if (code === "undefined-variable") return /^[\w'-]+\./.test(line.slice(at)) ? undefined : name;
  if (code !== "missing-attribute" || /\binputs\.(?!self\b)[\w.'-]*$/.test(line.slice(0, at))) return undefined;
  // The hint quotes the nearest name of the set that was asked, or all of a few.
  const offered = /^(?:Did you mean '(.*)'\?|The set has (.*)\.)$/s.exec(hint);
  const names = (offered?.[1] ?? offered?.[2])?.replaceAll('"', "").split(", ");
  const isOfAspects = names?.some((each) =>
    index.entries.some((entry) => [entry.name, ...entry.name.split(".")].includes(each)),
  );
  return isOfAspects === false || index.entries.length === 0 ? undefined : name;
}

function unknownAspect(
  index: AspectIndex,
  name: string,
  className: string | undefined,
): Pick<Finding, "code" | "message" | "hint"> {
  const fitting = index.entries.filter((entry) => [className, "generic", undefined].includes(entry.class));
  const nearest = nearestName(
    name,
    fitting.map((entry) => entry.name),
  );
  const elsewhere = index.entries.find((entry) => entry.name === name);
  const hint = elsewhere ? `There is only ${elsewhere.id}.` : nearest && `Did you mean '${nearest}'?`;
  const message = `there is no ${className ? `${className} ` : ""}aspect '${name}'`;
  return {
    code: "unknown-aspect",
    message: nearest && !elsewhere ? `${message}; the nearest is '${nearest}'` : message,
    hint: elsewhere ? hint : undefined,
  };
}

/** A finding for a module that failed to load. */
export function importFinding(index: AspectIndex, node: ModuleNode, error: Diagnostic): Finding {
  const imported = placeOfImport(node);
  const finding = findingOfError(
    error,
    node.own && node.written !== undefined && error.code !== "wrong-class" ? placeOfModule(node) : imported,
  );
  const className = node.loader.class === "flake" ? undefined : node.loader.class;
  const name = node.source === undefined && node.loader.class !== "flake" ? missingName(index, error) : undefined;
  if (name !== undefined) return { ...finding, ...unknownAspect(index, name, className) };
  if (error.code === "wrong-class") {
    const subject = index.of(node)?.id ?? "this module";
    const hint = error.data?.found === "homeManager" ? "Import it under home-manager.users.<name>." : undefined;
    return {
      ...finding,
      message: `${subject} has class ${error.data?.found}, but is imported where ${error.data?.expected} is expected`,
      hint,
    };
  }
  // A name that nothing binds is found as the file is read, like any other mistake in its text.
  const isStatic = error.code === "undefined-variable" && node.isFile && node.written === undefined;
  return isStatic && ownPlaceOfError(error) ? { ...finding, code: "syntax" } : finding;
}

/** A finding for a target that fails before any module loads, as when its list of modules does. */
export function targetFinding(
  index: AspectIndex,
  target: Target,
  error: Diagnostic,
  place: Place | undefined,
): Finding {
  const finding = findingOfError(error, place);
  const name = /[mM]odules\b/.test(error.location?.text ?? "") ? missingName(index, error) : undefined;
  return name === undefined ? finding : { ...finding, ...unknownAspect(index, name, targetClasses[target.kind]) };
}

/** Whether aspects may be imported behind this module, out of sight. */
export function mayHideAspects(index: AspectIndex, node: ModuleNode): boolean {
  if (node.error === undefined) return false;
  if (isUnknowable(node.error)) return node.own && node.written !== undefined;
  return !["unknown-aspect", "wrong-class"].includes(importFinding(index, node, node.error).code);
}

function holdsSettings(node: ModuleNode): boolean {
  const isEmpty = ({ value }: ModuleNode["config"][number]) =>
    optional(node.loader.context, () => attrsAt(value)?.size) === 0;
  return node.body.has("options") || !node.config.every(isEmpty);
}

/** A module with a `key`, or imported by path, loads once however often it is reached. Any other loads each time. */
export function duplicateAspects(index: AspectIndex, { roots, modules }: Assembly): Finding[] {
  const active = new Set(modules);
  const loads = new Map<AspectEntry, ModuleNode[]>();
  const findings: Finding[] = [];
  const visit = (node: ModuleNode): void => {
    if (!active.has(node)) return;
    const aspect = aspectBegunBy(index, node);
    if (
      aspect &&
      aspect.style !== "den" &&
      everyNode([node]).some((inner) => active.has(inner) && holdsSettings(inner))
    ) {
      const earlier = loads.get(aspect) ?? [];
      loads.set(aspect, [...earlier, node]);
      if (earlier.length === 1) findings.push(duplicateFinding(index, aspect, earlier[0], node));
      // What it imports comes twice for the same reason.
      if (earlier.length > 0) return;
    }
    node.imports.forEach(visit);
  };
  roots.forEach(visit);
  return findings;
}

function duplicateFinding(index: AspectIndex, aspect: AspectEntry, first: ModuleNode, second: ModuleNode): Finding {
  const ids = new Set(index.entries.map(({ id }) => id));
  const route = (node: ModuleNode): string => {
    const chain = node.parent ? chainOf(index, node.parent) : [];
    return chain.findLast((step) => ids.has(step)) ?? chain.at(-1) ?? "its list of modules";
  };
  const [one, other] = [route(first), route(second)];
  const firstImport = placeOfImport(first);
  return {
    code: "duplicate-aspect",
    severity: "warning",
    message: `${aspect.id} is imported twice, ${one === other ? `by ${one}` : `by ${one} and by ${other}`}`,
    ...(placeOfImport(second) ?? placeOfModule(second)),
    hint: "Its lists and lines are repeated, and its declarations clash. Drop one import, or give the module a `key`.",
    related: firstImport && [{ ...firstImport, message: "first imported here" }],
  };
}
