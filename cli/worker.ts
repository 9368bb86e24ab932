// The entry of an evaluation thread. It joins the folders that `flake/` may not import.
//
// Every import is static. The bundler would otherwise make each module's classes variables that are set later, which V8
// must load and check at every `new` and `instanceof`.
import { serveTasks } from "../flake/evaluation/serve-tasks.ts";
import * as evaluation from "../flake/evaluation/tasks.ts";
import { takeFlakeSightings } from "../modules/assembly/observe.ts";
import { createBuiltinLibrary } from "../modules/builtin/library.ts";
import { prepareEvaluator } from "../modules/prepare-evaluator.ts";
import * as modules from "../modules/tasks.ts";
import * as profiles from "../profiles/tasks.ts";
import * as templates from "../templates/tasks.ts";

/** From `launch.ts`. A thread is ended from outside, so it cannot wait for its exit to do this. */
declare const saveCompiledCode: () => void;

serveTasks({
  afterNewTask: saveCompiledCode,
  tasks: { "flake/evaluation": evaluation, modules, profiles, templates },
  forgetOutputs: takeFlakeSightings,
  createLibrary: createBuiltinLibrary,
  prepareInspection: prepareEvaluator,
});
