// The entry of an evaluation thread. It joins the folders that `flake/` may not import.
import { serveTasks } from "../flake/evaluation/serve-tasks.ts";
import { takeFlakeSightings } from "../modules/assembly/observe.ts";
import { createBuiltinLibrary } from "../modules/builtin/library.ts";

/** From `launch.ts`. A thread is ended from outside, so it cannot wait for its exit to do this. */
declare const saveCompiledCode: () => void;

serveTasks({
  afterTask: saveCompiledCode,
  tasks: {
    "flake/evaluation": () => import("../flake/evaluation/tasks.ts"),
    modules: () => import("../modules/tasks.ts"),
    profiles: () => import("../profiles/tasks.ts"),
    templates: () => import("../templates/tasks.ts"),
  },
  forgetOutputs: takeFlakeSightings,
  createLibrary: createBuiltinLibrary,
  prepareInspection: async (evaluator) => (await import("../modules/prepare-evaluator.ts")).prepareEvaluator(evaluator),
});
