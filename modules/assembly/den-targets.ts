import type { TaskContext } from "../../flake/evaluation/task-context.ts";
import { fromByteString } from "../../store/bytes.ts";
import { definitionsIn } from "../provenance/definitions.ts";
import { placeOfDefinition } from "../provenance/places.ts";
import { perContext } from "../provenance/probe.ts";
import type { Place, Target } from "../results.ts";
import { flakeModulesOf } from "./flake-modules.ts";

export interface DenTarget extends Target {
  system: string;
  declaration: Place;
}

/** The hosts and homes under `den.hosts.<system>` and `den.homes.<system>`. Their names need no den to be read. */
export const denTargets = perContext((context: TaskContext): DenTarget[] => {
  const den = definitionsIn(flakeModulesOf(context)?.modules() ?? []).group("den");
  return ["hosts", "homes"].flatMap((store) =>
    den
      .group(store)
      .names()
      .flatMap((system) => {
        const named = den.group(store).group(system);
        const kind = store === "homes" ? "home" : system.endsWith("-darwin") ? "darwin" : "os";
        return named.names().map((name): DenTarget => {
          const declaration = placeOfDefinition(named.select(name)[0]);
          return { kind, name: fromByteString(name), system: fromByteString(system), declaration };
        });
      }),
  );
});

export function denTarget(context: TaskContext, target: Target): DenTarget | undefined {
  return denTargets(context).find(({ kind, name }) => kind === target.kind && name === target.name);
}
