// Finds the first way of making a change that evaluates.
//
// Each way is tried in memory on the built-in library, which is quick and needs no input. The one that passes is then
// checked on the pinned inputs, for the hosts and homes that it touches, if those inputs can be had. Where the built-in
// library cannot see enough, as in a repository built on a framework, the whole search runs on the pinned inputs.
import { DendraError, type Diagnostic, toDiagnostic } from "../../failsafe/error.ts";
import { Session } from "../../flake/evaluation/session.ts";
import type { EvaluationOptions } from "../../flake/options.ts";
import type { Library } from "../../modules/results.ts";
import { type Draft, UnclearConvention } from "./draft.ts";
import type { Generator } from "./generator.ts";
import { type Survey, surveyFlake, surveyText } from "./survey.ts";
import { Trial } from "./trial.ts";

export interface Rejection {
  reason: Diagnostic;
  /** The best draft that there was, if any. */
  draft?: Draft;
}

export interface Search {
  survey: Survey;
  result: Draft | Rejection;
  /** The most exact library that had a say. */
  library: Library;
}

/** These are as true on the pinned inputs as on the built-in library. */
const certainErrors = new Set(["syntax", "internal", "interrupted"]);

export class Planner {
  private pinned: Session | undefined;

  constructor(
    private readonly generator: Generator,
    private readonly folder: string,
    private readonly options: EvaluationOptions,
  ) {}

  async run(): Promise<Search> {
    const quick = await Session.open({ ...this.options, builtin: true });
    try {
      const survey = await this.quickSurvey(quick);
      const isBlind = survey.gap !== undefined && survey.targets.length === 0;
      const exact = isBlind ? await this.searchPinned() : undefined;
      if (exact) return exact;
      const found = await this.search(survey, quick);
      const isOpen = "reason" in found.result && found.library === "builtin" && !isBlind;
      return (isOpen ? await this.searchPinned() : undefined) ?? found;
    } finally {
      quick.close();
      this.pinned?.close();
    }
  }

  private async quickSurvey(session: Session): Promise<Survey> {
    try {
      return await surveyFlake(session, this.folder);
    } catch (error) {
      if (!(error instanceof DendraError) || certainErrors.has(error.code)) throw error;
      return { ...surveyText(this.folder), gap: toDiagnostic(error) };
    }
  }

  /** Undefined if the pinned inputs are not wanted or cannot be had. */
  private async pinnedSession(): Promise<Session | undefined> {
    if (this.options.builtin) return undefined;
    this.pinned ??= await Session.open(this.options);
    return this.pinned.library === "pinned" ? this.pinned : undefined;
  }

  private async searchPinned(): Promise<Search | undefined> {
    const session = await this.pinnedSession();
    if (!session) return undefined;
    await session.reload({ overlay: {} });
    // The session turns to the built-in library when an input fails it, and then has nothing new to say.
    const survey = await surveyFlake(session, this.folder).catch((error) => {
      if (session.library === "pinned") throw error;
    });
    return survey && session.library === "pinned" ? this.search(survey, session) : undefined;
  }

  private async search(survey: Survey, session: Session): Promise<Search> {
    const trial = new Trial(session);
    const rejections: Rejection[] = [];
    let { library } = session;
    const objection = async (draft: Draft): Promise<Diagnostic | undefined> => {
      const first = await trial.objection(draft);
      const pinned = first || session === this.pinned ? undefined : await this.pinnedSession();
      if (!pinned) return first;
      const second = await new Trial(pinned).newError(draft, draft.targets());
      library = pinned.library;
      return second;
    };
    for (const attempt of this.attemptsFor(survey)) {
      try {
        const draft = await attempt((unfinished, target) => trial.probe(unfinished, target));
        const reason = await objection(draft);
        if (!reason) return { survey, library, result: explained(draft, rejections) };
        rejections.push({ reason, draft });
      } catch (error) {
        // Imitating odd text can yield something that does not parse, which is no fault of the user's.
        if (!(error instanceof UnclearConvention || (error instanceof DendraError && error.code === "syntax")))
          throw error;
        rejections.push({ reason: { code: "unclear-convention", message: error.message } });
      }
    }
    return { survey, library, result: bestRejection(survey, rejections) };
  }

  private attemptsFor(survey: Survey): ReturnType<Generator["attempts"]> {
    try {
      return this.generator.attempts(survey);
    } catch (error) {
      // A name may well be in the part of the flake that could not be read.
      if (survey.gap && survey.targets.length === 0 && toDiagnostic(error).code.startsWith("unknown-")) return [];
      throw error;
    }
  }
}

function explained(draft: Draft, [first]: Rejection[]): Draft {
  if (draft.leftOut && first)
    draft.notes.push(`It does without ${draft.leftOut}, which would fail: ${first.reason.message}`);
  if (draft.oldError)
    draft.notes.unshift(`An error was there before, and may hide new ones: ${draft.oldError.message}`);
  return draft;
}

function bestRejection({ gap, targets }: Survey, rejections: Rejection[]): Rejection {
  const best = rejections.find(({ draft }) => draft) ?? rejections[0];
  if (!gap || targets.length > 0) return best;
  return { ...best, reason: { ...gap, message: `its hosts cannot be evaluated: ${gap.message}` } };
}
