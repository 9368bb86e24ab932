// The three single lines around the panes.
import { basename } from "node:path";
import { inline } from "../../commands/inspect/text.ts";
import { describeActivity } from "../../progress.ts";
import { keyLabel } from "../bindings.ts";
import { questions } from "../data/questions.ts";
import type { Model } from "../model.ts";
import { clip, spread, widthOf } from "./cells.ts";
import { theme } from "./theme.ts";

const { bold, cyan, dim, inverse, red, yellow } = theme;

function problemCount(model: Model): string {
  const findings = (model.location && model.answers.get(questions.quickCheck).value?.findings) || [];
  const paint = findings.some(({ severity }) => severity === "error") ? red : yellow;
  return findings.length > 0 ? bold(paint(`(${findings.length})`)) : "";
}

export function headerLine(model: Model, names: readonly string[], width: number): string {
  const tabs = (short: boolean): string =>
    names
      .map((name, index) => {
        if (name === model.view.name) return inverse(bold(` ${index + 1} ${name} `));
        return ` ${dim(String(index + 1))}${short ? "" : ` ${name}`} `;
      })
      .join("") + problemCount(model);
  const left = tabs(widthOf(tabs(false)) > width);
  const { folder } = model.location ?? {};
  const flake = inline(folder ? basename(folder) : (model.options.flake ?? ""));
  const offline = model.options.offline ? "offline" : model.answers.networkFails ? "no network" : "";
  const corners = [[flake, offline].filter(Boolean).join(" · "), offline];
  return spread(left, dim(corners.find((text) => widthOf(left + text) < width) ?? ""), width);
}

export const commandText = (command: string): string => `${dim("$")} ${inline(command)}`;

/** On the left what just happened, or else the command line for what is shown. On the right what is under way. */
export function statusLine(model: Model, width: number): string {
  const { job, notice, dialog } = model;
  const progress = [...model.activities.values()].at(-1);
  const doing = (progress && describeActivity(progress)) ?? (job ? "working" : model.answers.doing);
  const seconds = model.busySeconds > 1 ? ` ${model.busySeconds}s` : "";
  const activity = doing && !(job && dialog) ? cyan(`${clip(inline(doing), width >> 1)}…${seconds}`) : "";
  const command = dialog?.command ?? job?.command ?? (dialog ? undefined : model.shownCommand());
  const left = notice ?? (command ? commandText(command) : "");
  return spread(` ${left}`, activity && !(notice && widthOf(left + activity) > width - 3) ? `${activity} ` : "", width);
}

/** The keys that apply, as many as fit. Those that stay in sight come last. */
export function footerLine(model: Model, width: number): string {
  const offered = model.bindings().filter((binding) => binding.label && !binding.unavailable?.(model));
  const entries = offered.map(({ keys, label, always }) => ({
    always,
    text: `${bold(cyan(keyLabel(keys[0])))} ${label}`,
  }));
  const join = (): string => ` ${entries.map(({ text }) => text).join("  ")}`;
  while (widthOf(join()) > width && entries.some(({ always }) => !always)) {
    entries.splice(
      entries.findLastIndex(({ always }) => !always),
      1,
    );
  }
  return clip(join(), width);
}
