import type { TaskContext } from "../../flake/evaluation/task-context.ts";
import type { Attrs } from "../../lang/values/attrs.ts";
import { forceAttrs } from "../../lang/values/expect.ts";
import { force } from "../../lang/values/thunk.ts";
import { once } from "../once.ts";
import { Configuration } from "../provenance/configuration.ts";
import { loadModules, type ModuleNode, mergeOrder } from "../provenance/module-node.ts";
import { attempt, attrsAt, optional, perContext } from "../provenance/probe.ts";
import { type Sighting, takeFlakeSightings } from "./observe.ts";

/** The module system that gives a flake its outputs: flake-parts, or a bare `evalModules`. */
export interface FlakeModules {
  configuration: Configuration;
  roots(): ModuleNode[];
  /** In merge order. */
  modules(): ModuleNode[];
}

/** Undefined for a classic flake. It is found even when the outputs fail. */
export const flakeModulesOf = perContext((context): FlakeModules | undefined => {
  attempt(context, () => force(context.flake.outputs));
  const { inputs } = context.flake;
  // Comparing unevaluated attributes tells this call of the flake from any other, and works when `self` fails.
  const isOurs = ({ specialArgs }: Sighting): boolean =>
    specialArgs.get("self") === context.flake.value ||
    optional(context, () => {
      const given = attrsAt(specialArgs, "inputs");
      return (
        given === inputs ||
        given?.get("self") === context.flake.value ||
        attrsAt(specialArgs, "self") === force(context.flake.value)
      );
    }) === true;
  const ours = takeFlakeSightings().filter(isOurs);
  const sighting = ours.find((each) => each.class === "flake") ?? ours.find((each) => declaresOutputs(context, each));
  if (sighting === undefined) return undefined;
  const configuration = Configuration.of(context, sighting.configuration);
  const roots = once(() => loadModules(configuration.loader(false), configuration.recipe.modules));
  return { configuration, roots, modules: once(() => mergeOrder(roots())) };
});

function declaresOutputs(context: TaskContext, { configuration }: Sighting): boolean {
  return optional(context, () => attrsAt(configuration, "options")?.has("flake")) === true;
}

export function outputsOf(context: TaskContext): Attrs {
  // The module system is sighted while the outputs are first evaluated.
  flakeModulesOf(context);
  return forceAttrs(context.flake.outputs);
}
