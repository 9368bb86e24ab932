// Growing a repository: `planAddition` finds a change that evaluates, and `applyAddition` writes and tracks it.
//
// Each way of making the change is tried in memory on the built-in library, which is quick and needs no input. The
// one that passes is then checked on the pinned inputs, for the hosts and homes that it touches, if those can be had.
import { join } from "node:path";
import { DendraError, type Diagnostic } from "../failsafe/error.ts";
import type { EngineEvent, Observer } from "../failsafe/events.ts";
import { isIgnored } from "../fetch/git/ignore.ts";
import { addToIndex } from "../fetch/git/record.ts";
import { Session } from "../flake/evaluation/session.ts";
import type { EvaluationOptions } from "../flake/options.ts";
import type { PlannedFile } from "../flake/plan.ts";
import { type FlakeLocation, locateFlake } from "../flake/root-flake.ts";
import type { Library, Target } from "../modules/results.ts";
import { type FeatureRequest, featureGenerator } from "./generators/add-feature.ts";
import { type HostRequest, hostGenerator } from "./generators/add-host.ts";
import { type UserRequest, userGenerator } from "./generators/add-user.ts";
import { type Draft, UnclearConvention } from "./generators/draft.ts";
import type { Generator, Snippet } from "./generators/generator.ts";
import { snippetsOf } from "./generators/snippets.ts";
import { type Survey, sameTarget, surveyFlake } from "./generators/survey.ts";
import { Trial } from "./generators/trial.ts";
import { refuseEscape, writeAndTrack } from "./write-files.ts";

export type { FeatureRequest, HostRequest, Snippet, UserRequest };
export type AdditionRequest = HostRequest | UserRequest | FeatureRequest;

export interface FollowedPlan {
  outcome: "followed";
  location: FlakeLocation & { folder: string };
  files: PlannedFile[];
  /** The hosts and homes that it adds or changes. */
  targets: Target[];
  /** The library on which those were seen to evaluate. */
  library: Library;
  notes: string[];
}

/** The repository's convention could not be followed, so the change is left to the user. */
export interface SnippetPlan {
  outcome: "snippet";
  reason: Diagnostic;
  snippets: Snippet[];
}

export type AdditionPlan = FollowedPlan | SnippetPlan;

interface Rejection {
  reason: Diagnostic;
  draft?: Draft;
}

function generatorFor(request: AdditionRequest, cwd: string): Generator {
  if (request.kind === "host") return hostGenerator(request, cwd);
  return request.kind === "user" ? userGenerator(request) : featureGenerator(request);
}

function targetsOf({ expectations }: Draft): Target[] {
  const targets = expectations.flatMap(({ target }) => target ?? []);
  return targets.filter((target, index) => targets.findIndex((other) => sameTarget(other, target)) === index);
}

/** The first draft that `trial` and `confirm` accept, or else why the best one failed. */
async function search(
  generator: Generator,
  survey: Survey,
  trial: Trial,
  confirm: (draft: Draft) => Promise<Diagnostic | undefined>,
): Promise<Draft | Rejection> {
  const rejections: Rejection[] = [];
  for (const attempt of generator.attempts(survey)) {
    try {
      const draft = await attempt((unfinished, target) => trial.probe(unfinished, target));
      const reason = (await trial.objection(draft)) ?? (await confirm(draft));
      if (!reason) return draft;
      rejections.push({ reason, draft });
    } catch (error) {
      if (!(error instanceof UnclearConvention)) throw error;
      rejections.push({ reason: { code: "unclear-convention", message: error.message } });
    }
  }
  return rejections.find(({ draft }) => draft) ?? rejections[0];
}

/** The two sessions of one planning run. The pinned one opens only when it is needed. */
class Planner {
  private pinned: Session | undefined;
  library: Library = "builtin";

  constructor(
    private readonly generator: Generator,
    private readonly folder: string,
    private readonly options: EvaluationOptions,
  ) {}

  async run(): Promise<{ survey: Survey; result: Draft | Rejection }> {
    const quick = await Session.open({ ...this.options, builtin: true });
    try {
      const survey = await surveyFlake(quick, this.folder);
      const exact = survey.partial && survey.targets.length === 0 ? await this.exactSurvey() : undefined;
      if (exact) return exact;
      const result = await search(this.generator, survey, new Trial(quick), (draft) => this.confirm(draft));
      const deservesRetry = "reason" in result && this.library === "builtin";
      return (deservesRetry ? await this.exactSurvey() : undefined) ?? { survey, result };
    } finally {
      quick.close();
      this.pinned?.close();
    }
  }

  /** Undefined if the pinned inputs are not wanted or cannot be had. */
  private async pinnedSession(): Promise<Session | undefined> {
    if (this.options.builtin) return undefined;
    this.pinned ??= await Session.open(this.options);
    return this.pinned.library === "pinned" ? this.pinned : undefined;
  }

  private async confirm(draft: Draft): Promise<Diagnostic | undefined> {
    const session = await this.pinnedSession();
    const error = session && (await new Trial(session).newError(draft, targetsOf(draft)));
    this.library = session?.library ?? "builtin";
    return error;
  }

  /** For a repository that the built-in library cannot see into, such as one built on a framework. */
  private async exactSurvey(): Promise<{ survey: Survey; result: Draft | Rejection } | undefined> {
    const session = await this.pinnedSession();
    await session?.reload({ overlay: {} });
    const survey = session && (await surveyFlake(session, this.folder));
    if (!survey || session.library !== "pinned") return undefined;
    const result = await search(this.generator, survey, new Trial(session), async () => undefined);
    this.library = session.library;
    return { survey, result };
  }
}

function requireWritable({ folder, repository }: FollowedPlan["location"], files: PlannedFile[]): void {
  for (const { path, before } of files) {
    refuseEscape(folder, path);
    if (before || !repository || !isIgnored(repository, join(folder, path))) continue;
    throw new DendraError("git-ignored", `git ignores ${path}, so Nix would never see it`, {
      hint: `\`git check-ignore -v '${path}'\` shows the rule to change.`,
    });
  }
}

export async function planAddition(request: AdditionRequest, options: EvaluationOptions = {}): Promise<AdditionPlan> {
  const generator = generatorFor(request, options.cwd ?? process.cwd());
  const { folder, ...rest } = locateFlake(options);
  if (!folder) {
    throw new DendraError(
      "read-only-flake",
      `cannot add a ${request.kind} to '${options.flake}', which is no local folder`,
      {
        hint: "Clone it, and run this in the clone.",
      },
    );
  }
  // Drafts that are thrown away would have the same things said about them over and over.
  const emit = (event: EngineEvent): void => {
    if (event.type === "progress" || event.type === "finished") options.emit?.(event);
  };
  const planner = new Planner(generator, folder, { ...options, emit });
  options.emit?.({ type: "progress", id: "add", label: `trying the new ${request.kind}` });
  const { survey, result } = await planner.run().finally(() => options.emit?.({ type: "finished", id: "add" }));
  if ("reason" in result) {
    const { reason, draft } = result;
    if (draft && generator.takesUsersCode && reason.code !== "not-reached") {
      throw DendraError.from({
        ...reason,
        message: `nothing was changed, as the host would not evaluate: ${reason.message}`,
      });
    }
    return { outcome: "snippet", reason, snippets: draft ? snippetsOf(draft) : generator.snippets(survey) };
  }
  const [location, files] = [{ ...rest, folder }, result.plannedFiles()];
  requireWritable(location, files);
  return {
    outcome: "followed",
    location,
    files,
    targets: targetsOf(result),
    library: planner.library,
    notes: result.notes,
  };
}

/** Refuses with `file-changed` if a file is no longer as the plan found it. */
export async function applyAddition({ location, files }: FollowedPlan, observer: Observer = {}): Promise<void> {
  const { folder, repository } = location;
  // As Nix does for flake.lock: git knows the new files, and nothing is staged behind the user's back.
  const track = async (paths: string[]): Promise<unknown> =>
    repository && addToIndex(repository, paths, { intentToAdd: true });
  await writeAndTrack(folder, { files }, track, observer);
}
