import { type OpenOptions, openFlake } from "../open.ts";
import { evaluationSettings } from "./evaluation-settings.ts";
import { lockedFlakeOf } from "./locked-flake.ts";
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
    /** When the files were last seen to be what the plan says. */
    private time: number,
  ) {}

  static async of(options: SessionOptions): Promise<Reading> {
    const time = Date.now();
    const { gitRef, lock, overlay, builtin, withoutFlake, cwd = process.cwd() } = options;
    const settings = evaluationSettings(options);
    const how: OpenOptions = { gitRef, lock, overlay, tolerant: builtin };
    const flake = withoutFlake ? undefined : lockedFlakeOf(await openFlake(options, how), overlay);
    if (flake?.lockChanged && settings.purpose === "evaluate" && !builtin && !lock && !options.overrides?.length) {
      const message = "flake.lock does not match flake.nix, so the inputs were locked for this run only";
      options.emit?.({ type: "warning", message, hint: "Run `dendra lock` to keep them." });
    }
    return new Reading({ settings, flake, cwd }, time);
  }

  /** Whether what was evaluated so far rests on the plan alone. */
  isSound(): boolean {
    const { flake } = this.plan;
    const now = Date.now();
    if (this.hadFailure || (flake?.folder !== undefined && !isUnchangedSince(flake.source, this.time))) return false;
    this.time = now;
    return true;
  }
}
