import { DendraError } from "../../../failsafe/error.ts";
import { type Session, withSession } from "../../../flake/evaluation/session.ts";
import { diffTargets, previewTargets } from "../../../modules/inspect.ts";
import type { Difference, Target } from "../../../modules/results.ts";
import { targetLabel } from "../../../modules/targets.ts";
import { renderDifference } from "../../commands/inspect/render-difference.ts";
import type { Job } from "../job.ts";
import { theme } from "../screen/theme.ts";
import { libraryNames } from "../views/wording.ts";

async function sinceLastCommit({ options }: Job, session: Session, target: Target): Promise<Difference> {
  const earlier = { ...options, gitRef: "HEAD", builtin: session.library === "builtin" };
  const [{ difference, error }] = await withSession(earlier, (before) =>
    previewTargets(before, session, { targets: [target] }),
  );
  if (difference) return difference;
  throw DendraError.from(error ?? { code: "internal", message: "the comparison gave nothing" });
}

/** Compares `target` with `other`, or else with itself at the last commit. */
export function diffTarget(job: Job, all: Target[], target: Target, other: Target | undefined): Promise<undefined> {
  const names = [...(other ? [other] : []), target].map((each) => targetLabel(each, all));
  const subject = other ? `From ${names.join(" to ")}` : `${names[0]} since the last commit`;
  job.runs("diff", ...names);
  // The views' own session would keep them waiting, and lose what it has evaluated if this were cancelled.
  return withSession({ ...job.options, builtin: job.model.answers.library === "builtin" }, async (session) => {
    const difference = await (other
      ? diffTargets({ session, target: other }, { session, target })
      : sinceLastCommit(job, session, target));
    return job.present(`${subject} (${libraryNames[session.library]})`, renderDifference(difference, theme));
  });
}
