import type { OpenOptions } from "../open.ts";
import { evaluationSettings } from "./evaluation-settings.ts";
import { prepareFlake } from "./locked-flake.ts";
import { MessageLog } from "./message-log.ts";
import type { EvaluationPlan } from "./plan.ts";
import type { SessionOptions } from "./session.ts";
import { isUnchangedSince } from "./source-stability.ts";

/** The flake as it stood at one moment, and what has come of evaluating it. A reload makes a new one. */
export class Reading {
  /** The warnings and traces that the user has seen. */
  readonly shown = new MessageLog();
  /** A fetch or a build failed, and a result may say so. It might succeed another time. */
  hadFailure = false;

  private constructor(
    readonly plan: EvaluationPlan,
    private readonly time: number,
  ) {}

  static async of(options: SessionOptions): Promise<Reading> {
    const time = Date.now();
    const { gitRef, lock, overlay, builtin, withoutFlake, cwd = process.cwd() } = options;
    const settings = evaluationSettings(options);
    const how: OpenOptions = { gitRef, lock, overlay, tolerant: builtin };
    const flake = withoutFlake ? undefined : await prepareFlake(options, how);
    return new Reading({ settings, flake, cwd }, time);
  }

  /** Whether what was evaluated so far rests on the plan alone. */
  isSound(): boolean {
    const { flake } = this.plan;
    const inPlace = flake?.folder === undefined ? [] : [flake.source];
    return !this.hadFailure && inPlace.every((source) => isUnchangedSince(source, this.time));
  }
}
