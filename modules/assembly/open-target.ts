import { DendraError, type Diagnostic } from "../../failsafe/error.ts";
import type { TaskContext } from "../../flake/evaluation/task-context.ts";
import { NeedsInput } from "../../lang/errors.ts";
import { forceAttrs, select } from "../../lang/values/expect.ts";
import { fromByteString, toByteString } from "../../store/bytes.ts";
import { Configuration, isConfiguration } from "../provenance/configuration.ts";
import { type Group, type Reach, rootCursor } from "../provenance/cursor.ts";
import { definitionsIn } from "../provenance/definitions.ts";
import { isOwnPosition, placeAt, placeInModule } from "../provenance/places.ts";
import { attempt, attrsAt, isUnknowable, optional, perContext, textAt } from "../provenance/probe.ts";
import type { Place, Target, TargetKind } from "../results.ts";
import { qualifiedName, targetOutputs } from "../targets.ts";
import { denTarget, denTargets } from "./den-targets.ts";
import { flakeModulesOf, outputsOf } from "./flake-modules.ts";
import { type Sighting, watching } from "./observe.ts";

export const targetClasses: Record<TargetKind, string> = { os: "nixos", darwin: "darwin", home: "homeManager" };
const kinds = Object.keys(targetOutputs) as TargetKind[];

export interface TargetListing {
  targets: Target[];
  /** An output such as `nixosConfigurations` whose very names cannot be evaluated. */
  failures: { output: string; error: Diagnostic }[];
}

/** Home Manager also finds homes under `legacyPackages.<system>`, which flake-parts users reach with `perSystem`. */
function outputPath(context: TaskContext, kind: TargetKind): string[] {
  const outputs = outputsOf(context);
  const output = targetOutputs[kind];
  if (kind !== "home" || outputs.has(output)) return [output];
  const systems = optional(context, () => attrsAt(outputs, "legacyPackages")?.names()) ?? [];
  const system = systems.includes(context.system) ? context.system : systems[0];
  const there = system && optional(context, () => attrsAt(outputs, "legacyPackages", system)?.has(output));
  return there ? ["legacyPackages", system, output] : [output];
}

export function attributeOf(context: TaskContext, { kind, name }: Target): string[] {
  return [...outputPath(context, kind), toByteString(name)];
}

/** Evaluates names only. */
export const targetsOf = perContext((context): TargetListing => {
  const { value: outputs, error: failure } = attempt(context, () => outputsOf(context));
  if (failure && !isUnknowable(failure)) throw DendraError.from(failure);
  if (failure) return { targets: [], failures: [{ output: "outputs", error: failure }] };
  const listing: TargetListing = { targets: [], failures: [] };
  for (const kind of kinds) {
    const path = outputPath(context, kind);
    if (!outputs.has(path[0])) continue;
    const { value: names, error } = attempt(context, () => forceAttrs(select(outputs, ...path)).names());
    if (error) listing.failures.push({ output: targetOutputs[kind], error });
    else listing.targets.push(...names.map((name) => ({ kind, name: fromByteString(name) })));
  }
  if (context.library === "builtin") {
    const listed = new Set(listing.targets.map(qualifiedName));
    const unlisted = denTargets(context).filter((target) => !listed.has(qualifiedName(target)));
    listing.targets.push(...unlisted.map(({ kind, name }) => ({ kind, name })));
  }
  return listing;
});

export function declarationOf(context: TaskContext, target: Target): Place | undefined {
  const ofDen = denTarget(context, target);
  if (ofDen) return ofDen.declaration;
  const path = attributeOf(context, target);
  const modules = flakeModulesOf(context)?.modules() ?? [];
  const defined = optional(context, () =>
    definitionsIn(modules)
      .at(["flake", ...path])
      .find(({ module }) => module.own),
  );
  if (defined) return placeInModule(defined);
  const positions = path.map((name, depth) => attrsAt(outputsOf(context), ...path.slice(0, depth))?.positionOf(name));
  const own = positions.findLast((position) => position !== undefined && isOwnPosition(context, position));
  return own === undefined ? undefined : placeAt(context, own);
}

export class OpenTarget {
  private readonly cursors = new Map<string, Group>();

  constructor(
    readonly target: Target,
    readonly configuration: Configuration,
    /** The output itself fails, though its modules can be had. Home Manager fails so on a false assertion. */
    readonly failure: Diagnostic | undefined,
  ) {}

  cursor(reach: Reach): Group {
    const key = `${reach.ownOnly} ${reach.losers}`;
    const cursor = this.cursors.get(key) ?? rootCursor(this.configuration, reach);
    this.cursors.set(key, cursor);
    return cursor;
  }
}

function open(context: TaskContext, target: Target): OpenTarget {
  const seen: Sighting[] = [];
  const evaluate = () => select(outputsOf(context), ...attributeOf(context, target));
  const { value, error } = attempt(context, () => watching(seen, evaluate));
  const given = isConfiguration(value) ? attrsAt(value) : undefined;
  // `osClass` marks the homes inside a host that this target happens to evaluate.
  const sighted = seen.find((each) => each.class === targetClasses[target.kind] && !each.specialArgs.has("osClass"));
  const configuration = given ?? sighted?.configuration;
  if (configuration) return new OpenTarget(target, Configuration.of(context, configuration), error);
  const isAbsent = error?.code === "missing-attribute" || Array.isArray(error?.data?.inputs);
  if (isAbsent && context.library === "builtin" && denTarget(context, target)) {
    throw new NeedsInput("den", toByteString(target.name));
  }
  if (error) throw DendraError.from(error);
  const found = textAt(value, "type") === "derivation" ? "a derivation" : "not the result of a module system";
  throw new DendraError("not-a-configuration", `${targetOutputs[target.kind]}.${target.name} is ${found}`, {
    hint: "Give it the whole result of nixosSystem, darwinSystem or homeManagerConfiguration.",
  });
}

const openTargets = perContext(() => new Map<string, OpenTarget>());

export function openTarget(context: TaskContext, target: Target): OpenTarget {
  const known = openTargets(context);
  const opened = known.get(qualifiedName(target)) ?? open(context, target);
  known.set(qualifiedName(target), opened);
  return opened;
}
