// Growing a repository: `planAddition` finds a change that evaluates, and `applyAddition` writes and tracks it.
import { join } from "node:path";
import { DendraError, type Diagnostic } from "../failsafe/error.ts";
import type { EngineEvent, Observer } from "../failsafe/events.ts";
import { isIgnored } from "../fetch/git/ignore.ts";
import { addToIndex } from "../fetch/git/record.ts";
import type { EvaluationOptions } from "../flake/options.ts";
import type { PlannedFile } from "../flake/plan.ts";
import { type FlakeLocation, locateFlake } from "../flake/root-flake.ts";
import type { Library, Target } from "../modules/results.ts";
import { type FeatureRequest, featureGenerator } from "./generators/add-feature.ts";
import { type HostRequest, hostGenerator } from "./generators/add-host.ts";
import { type UserRequest, userGenerator } from "./generators/add-user.ts";
import type { Generator, Snippet } from "./generators/generator.ts";
import { Planner } from "./generators/planner.ts";
import { snippetsOf } from "./generators/snippets.ts";
import { refuseEscape, writeAndTrack } from "./write-files.ts";

export type { FeatureRequest, HostRequest, Snippet, UserRequest };
export type AdditionRequest = HostRequest | UserRequest | FeatureRequest;

export interface FollowedPlan {
  outcome: "followed";
  location: FlakeLocation & { folder: string };
  files: PlannedFile[];
  /** The new ones among them that may be run. */
  executables: string[];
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

function generatorFor(request: AdditionRequest, cwd: string): Generator {
  if (request.kind === "host") return hostGenerator(request, cwd);
  return request.kind === "user" ? userGenerator(request) : featureGenerator(request);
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
  const { survey, result, library } = await planner
    .run()
    .finally(() => options.emit?.({ type: "finished", id: "add" }));
  if ("reason" in result) {
    const { reason, draft } = result;
    if (draft && generator.takesUsersCode && reason.code !== "not-reached" && survey.targets.length > 0) {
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
    executables: result.executables,
    targets: result.targets(),
    library,
    notes: result.notes,
  };
}

/** Refuses with `file-changed` if a file is no longer as the plan found it. */
export async function applyAddition(plan: FollowedPlan, observer: Observer = {}): Promise<void> {
  const { folder, repository } = plan.location;
  // As Nix does for flake.lock: git knows the new files, and nothing is staged behind the user's back.
  const track = async (paths: string[]): Promise<unknown> =>
    repository && addToIndex(repository, paths, { intentToAdd: true });
  await writeAndTrack(folder, plan, track, observer);
}
