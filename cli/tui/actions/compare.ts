import { DendraError } from "../../../failsafe/error.ts";
import { type Session, withSession } from "../../../flake/evaluation/session.ts";
import type { InputsPlan } from "../../../flake/plan.ts";
import { diffTargets, previewTargets } from "../../../modules/inspect.ts";
import type { Difference, Target } from "../../../modules/results.ts";
import { targetLabel } from "../../../modules/targets.ts";
import { renderDifference } from "../../commands/inspect/render-difference.ts";
import { inline, paragraphs, section } from "../../commands/inspect/text.ts";
import type { Job } from "../job.ts";
import { theme } from "../screen/theme.ts";
import { failureText, libraryNames } from "../views/wording.ts";

async function sinceLastCommit({ options }: Job, session: Session, target: Target): Promise<Difference> {
  const earlier = { ...options, gitRef: "HEAD", builtin: session.library === "builtin" };
  const [{ difference, error }] = await withSession(earlier, (before) =>
    previewTargets(before, session, { targets: [target], signal: options.signal }),
  );
  if (difference) return difference;
  throw DendraError.from(error ?? { code: "internal", message: "the comparison gave nothing" });
}

/** Compares `target` with `other`, or else with itself at the last commit. */
export async function diffTarget(
  job: Job,
  all: Target[],
  target: Target,
  other: Target | undefined,
): Promise<undefined> {
  const { answers } = job.model;
  const names = [...(other ? [other] : []), target].map((each) => targetLabel(each, all));
  job.runs("diff", ...names);
  const session = await answers.sessions[answers.library].get();
  const difference = await (other
    ? diffTargets({ session, target: other }, { session, target }, { signal: job.options.signal })
    : sinceLastCommit(job, session, target));
  const subject = other ? `From ${names.join(" to ")}` : `${names[0]} since the last commit`;
  return job.present(`${subject} (${libraryNames[session.library]})`, renderDifference(difference, theme));
}

/** What the plan's files would change on each host and home. */
export function effectsOf({ options }: Job, { files }: InputsPlan): Promise<string> {
  // The plan's lock already holds the overrides.
  const current = { ...options, overrides: undefined };
  const overlay = Object.fromEntries(files.map(({ path, after }) => [path, after]));
  options.emit?.({ type: "progress", id: "preview", label: "comparing every host and home" });
  const compare = async (before: Session, after: Session): Promise<string> => {
    const previews = await previewTargets(before, after);
    const targets = previews.map(({ target }) => target);
    const sections = previews.map(({ target, difference, error }) => {
      const title = `${inline(targetLabel(target, targets))} (${libraryNames[after.library]})`;
      return section(title, difference ? renderDifference(difference, theme) : error ? failureText(error) : "", theme);
    });
    return paragraphs(...sections) || "The flake has no hosts or homes to compare.";
  };
  return withSession(current, (before) => withSession({ ...current, overlay }, (after) => compare(before, after)));
}
