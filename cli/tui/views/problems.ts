import type { CheckReport, Finding, Place } from "../../../modules/results.ts";
import { counted, inline, paragraphs, placeText, section } from "../../commands/inspect/text.ts";
import { printable } from "../../style.ts";
import { editPlaces, whyNotEditable } from "../actions/editor.ts";
import { type Binding, onRow, whyNotWritable } from "../bindings.ts";
import { questions } from "../data/questions.ts";
import { startJob } from "../job.ts";
import type { Model } from "../model.ts";
import { theme } from "../screen/theme.ts";
import { sourceText } from "./source-text.ts";
import { matchesFilter, type View } from "./view.ts";
import { facts, framing } from "./wording.ts";

const { cyan, dim, green, red, yellow } = theme;

const placesOf = (finding: Finding): Place[] => [finding, ...(finding.related ?? [])];
const severityText = ({ severity }: Finding): string => (severity === "error" ? red : yellow)(severity);

function allClear({ targets = [], unchecked = [] }: Partial<CheckReport> = {}): string {
  const scope = targets.length > 0 ? targets.map(({ name }) => inline(name)).join(", ") : "the flake";
  const gaps = unchecked.map(({ subject, reason }) => dim(inline(`${subject}: ${reason}`)));
  return paragraphs(green(`No problems were found in ${scope}.`), section("Not checked", gaps.join("\n"), theme));
}

function gapsLine(unchecked: CheckReport["unchecked"]): string | undefined {
  const [subjects, reasons] = (["subject", "reason"] as const).map((key) => [
    ...new Set(unchecked.map((each) => each[key])),
  ]);
  return unchecked[0] && dim(inline(`Not checked on ${subjects.join(", ")}: ${reasons.join("; ")}`));
}

/** The findings that have a cure, each with the action that another view has for it. */
function remedyOf({ fix, code }: Finding): ((model: Model) => Promise<void>) | undefined {
  const inputs = (): Promise<typeof import("../actions/inputs.ts")> => import("../actions/inputs.ts");
  if (fix)
    return (model) => startJob(model, async (job) => (await import("../actions/track.ts")).track(job, [fix.path]));
  if (code === "duplicate-nixpkgs") return (model) => startJob(model, async (job) => (await inputs()).follow(job, []));
  return code === "stale-lock" ? (model) => startJob(model, async (job) => (await inputs()).lock(job)) : undefined;
}

const bindings: Binding[] = [
  onRow<Finding>({
    keys: ["e"],
    label: "edit",
    help: "Open the line in $EDITOR",
    unavailable: (model, finding) => whyNotEditable(model, placesOf(finding)),
    run: (model, finding) => editPlaces(model, placesOf(finding)),
  }),
  onRow<Finding>({
    keys: ["f"],
    label: "fix",
    help: "Apply the fix: track the file, lock, or write the follows",
    command: "check --fix",
    unavailable: (model, finding) =>
      remedyOf(finding) ? whyNotWritable(model) : "This one has to be fixed by hand. Press e to edit.",
    run: (model, finding) => remedyOf(finding)?.(model),
  }),
];

export const problemsView: View<Finding> = {
  name: "Problems",
  listShare: 0.5,
  alwaysStacked: true,
  bindings,
  list(model) {
    const answer = model.answers.get(questions.check);
    const { findings = [], unchecked = [] } = answer.value ?? {};
    const frame = framing(model, answer, allClear(answer.value));
    const errors = findings.filter(({ severity }) => severity === "error").length;
    const tally = [
      errors > 0 && counted(errors, "error"),
      findings.length > errors && counted(findings.length - errors, "warning"),
    ];
    const gaps = findings.length > 0 && !answer.pending ? gapsLine(unchecked) : undefined;
    return {
      title: tally.filter(Boolean).join(", ") || "Problems",
      ...frame,
      banner: model.answers.fault ? undefined : (frame.banner ?? gaps),
      items: findings.filter(({ severity, code, file, message }) =>
        matchesFilter(model, severity, code, file, message),
      ),
    };
  },
  key: ({ code, file, line, message }) => `${code} ${file} ${line} ${message}`,
  cells: (finding) => [
    severityText(finding),
    cyan(placeText(finding).replace(/^.*\/(?=.*\/)/, "…/")),
    inline(finding.message.trim().split("\n")[0]),
  ],
  detail(finding, model, layout) {
    const { code, message, hint, related = [], targets = [] } = finding;
    const text = paragraphs(
      `${severityText(finding)}: ${printable(message.trim())}${hint ? `\n${cyan("hint:")} ${printable(hint)}` : ""}`,
      finding.line !== null && sourceText(model, finding, layout),
      facts([
        ["On", targets.map(inline).join(", ")],
        ["See also", related.map((each) => `${cyan(placeText(each))}: ${inline(each.message)}`).join("\n")],
      ]),
    );
    return { title: placeText(finding), source: dim(code), text };
  },
  command: () => ["check"],
};
