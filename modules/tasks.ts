// What inspection runs in the evaluation worker. `inspect.ts` has the calls for the main thread.
//
// Inspection looks where evaluation would not: at overridden definitions, and at renamed options. The warnings that
// this sets off are not the flake's, so every task runs quietly; `check` reports the real ones as findings.
import type { TaskContext } from "../flake/evaluation/task-context.ts";
import { trackedTree } from "./assembly/module-tree.ts";
import { openTarget, targetsOf } from "./assembly/open-target.ts";
import { graphOf, outlineOf } from "./assembly/survey.ts";
import { checkFlake as checkWholeFlake, unusedAspects as findUnusedAspects } from "./check/check-flake.ts";
import { checkTarget } from "./check/check-target.ts";
import { checkOutputs as checkOtherOutputs } from "./check/outputs.ts";
import { optionValues, takeSnapshot } from "./diff/take-snapshot.ts";
import { allOptions, setOptions } from "./options/declared.ts";
import { explainOption } from "./options/explain.ts";
import type { OptionList, Target } from "./results.ts";

function quiet<Args extends unknown[], Result>(
  task: (context: TaskContext, ...args: Args) => Result,
): (context: TaskContext, ...args: Args) => Result {
  return (context, ...args) => context.quietly(() => task(context, ...args));
}

export const listTargets = quiet(targetsOf);
export const outline = quiet(outlineOf);
export const graph = quiet(graphOf);
export const tree = quiet(trackedTree);
export const snapshot = quiet(takeSnapshot);
export const unusedAspects = quiet(findUnusedAspects);
export const checkOutputs = quiet(checkOtherOutputs);
export const checkFlake = quiet(checkWholeFlake);

export const checkTargets = quiet((context, targets: Target[]) =>
  targets.map((target) => checkTarget(context, target)),
);

export const why = quiet((context, { target, option }: { target: Target; option: string }) =>
  explainOption(context, target, option),
);

export const values = quiet((context, { target, options }: { target: Target; options: string[] }) =>
  optionValues(context, target, options),
);

export const options = quiet((context, { target, set }: { target: Target; set: boolean }): OptionList => {
  const opened = openTarget(context, target);
  return {
    library: context.library,
    target,
    options: set ? setOptions(context, opened, true) : allOptions(context, opened),
  };
});
