// Every question is a call that a command makes too. The engine is loaded only when one is asked.
import { DendraError, type Diagnostic, toDiagnostic } from "../../../failsafe/error.ts";
import type { Session, TaskOptions } from "../../../flake/evaluation/session.ts";
import type { InputListing } from "../../../flake/inputs/list.ts";
import type { InputFreshness } from "../../../flake/inputs/outdated.ts";
import type { InputEntry } from "../../../lock/input-tree.ts";
import type * as Inspect from "../../../modules/inspect.ts";
import type { CheckReport, Explanation, OptionList, Outline, Target } from "../../../modules/results.ts";
import { qualifiedName } from "../../../modules/targets.ts";
import type { Lane, Means, Question } from "./answers.ts";

function inspecting<Value>(
  key: string,
  doing: string,
  ask: (inspect: typeof Inspect, session: Session, task: TaskOptions) => Promise<Value>,
  lanes: Lane[] = ["builtin", "pinned"],
): Question<Value> {
  return {
    key,
    doing,
    lanes,
    ask: async ({ session, task }) => ask(await import("../../../modules/inspect.ts"), await session(), task),
  };
}

/** A syntax error anywhere, or any error that leaves nothing to show. */
function faultOf({ hosts, homes, outputs, skipped }: Outline): Diagnostic | undefined {
  const targets = [...hosts, ...homes];
  const parts = [...targets, ...outputs, ...skipped, ...targets.flatMap((target) => target.skipped)];
  const errors = parts.flatMap(({ error }) => (error && error.code !== "needs-input" ? [error] : []));
  return errors.find(({ code }) => code === "syntax") ?? (targets.length === 0 ? errors[0] : undefined);
}

async function check({ session, task, options }: Means): Promise<CheckReport> {
  const inspect = await import("../../../modules/inspect.ts");
  try {
    return await inspect.check(await session(), task);
  } catch (error) {
    const report = inspect.reportOfUnreadable(toDiagnostic(error), options);
    if (report) return report;
    throw error;
  }
}

async function newer({ options }: Means, input: string): Promise<InputFreshness | null> {
  const [{ findOutdated }, { loadSettings }] = await Promise.all([
    import("../../../flake/inputs/outdated.ts"),
    import("../../settings.ts"),
  ]);
  const [found = null] = await findOutdated(options, { ...(await loadSettings(options)), inputs: [input] });
  if (found?.error) throw DendraError.from(found.error);
  return found;
}

const quickCheck: Question<CheckReport> = {
  key: "check",
  doing: "checking",
  lanes: ["builtin"],
  insistent: true,
  ask: check,
};

export const questions = {
  inputs: {
    key: "inputs",
    doing: "reading the inputs",
    lanes: ["disk"],
    ask: async ({ options }) => (await import("../../../flake/inputs/list.ts")).listInputs(options),
  } satisfies Question<InputListing>,
  newer: ({ name, original, locked }: InputEntry): Question<InputFreshness | null> => ({
    key: `newer ${JSON.stringify([name, original, locked])}`,
    doing: "looking for updates",
    lanes: ["network"],
    ask: (means) => newer(means, name),
  }),
  outline: {
    ...inspecting("outline", "evaluating", (inspect, session, task) => inspect.outline(session, task)),
    guards: true,
    fault: faultOf,
  },
  graph: inspecting("graph", "following imports", (inspect, session, task) => inspect.graph(session, task)),
  tree: inspecting("tree", "following imports", (inspect, session, task) => inspect.moduleTree(session, task)),
  options: (target: Target): Question<OptionList> =>
    inspecting(`options ${qualifiedName(target)}`, `listing the options of ${target.name}`, (inspect, session, task) =>
      inspect.listOptions(session, target, task),
    ),
  /** Asked of the library that listed the option, so that the two agree. */
  why: ({ library, target }: OptionList, option: string): Question<Explanation> => ({
    ...inspecting(
      `why ${library} ${qualifiedName(target)} ${option}`,
      `evaluating ${target.name}`,
      (inspect, session, task) => inspect.why(session, target, option, task),
      [library],
    ),
    urgent: true,
    fault: ({ error, targetError }) => [error, targetError].find((each) => each?.code === "syntax"),
  }),
  /** For the count in the header. It is cheap enough to run after every save. */
  quickCheck,
  /** It evaluates every host, so it runs only while its findings are looked at. */
  check: { ...quickCheck, lanes: ["builtin", "background"] } satisfies Question<CheckReport>,
};
