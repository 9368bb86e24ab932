import { toDiagnostic } from "../../../failsafe/error.ts";
import { parseReference } from "../../../fetch/reference.ts";
import { applyPlan } from "../../../flake/apply.ts";
import { planAdd, planRemove } from "../../../flake/inputs/add-remove.ts";
import { planFollow } from "../../../flake/inputs/follow.ts";
import { planPin, planUnpin } from "../../../flake/inputs/pin.ts";
import { planResolve } from "../../../flake/inputs/resolve-conflict.ts";
import { planUpdate } from "../../../flake/inputs/update.ts";
import { type InputsPlan, planLock } from "../../../flake/plan.ts";
import { patchesOf } from "../../../flake/plan-patches.ts";
import { previewPlan } from "../../commands/inputs/preview.ts";
import { renderChanges } from "../../commands/inputs/render-changes.ts";
import { inline, paragraphs } from "../../commands/inspect/text.ts";
import { renderPatch } from "../../render-patch.ts";
import { loadSettings } from "../../settings.ts";
import { printable } from "../../style.ts";
import { Picker } from "../dialogs/picker.ts";
import { Prompt } from "../dialogs/prompt.ts";
import type { Job } from "../job.ts";
import { theme } from "../screen/theme.ts";

interface Presentation {
  title: string;
  /** What to say when the plan changes no file. */
  unchanged?: string;
  preview?: boolean;
}

async function carryOut(
  job: Job,
  makePlan: () => Promise<InputsPlan>,
  { title, unchanged = "Nothing to change.", preview }: Presentation,
): Promise<string> {
  const { options, model } = job;
  const plan = await job.fetching(makePlan);
  if (plan.files.length === 0) return unchanged;
  const effects = preview && (await previewPlan({ options, flags: {}, palette: theme }, plan));
  const changes = paragraphs(
    ...(await patchesOf(plan)).map(({ patch }) => renderPatch(patch, theme)),
    renderChanges(plan.changes, theme),
    ...plan.notes.map((note) => `${theme.cyan("note:")} ${printable(note)}`),
    effects ? effects.text : undefined,
  );
  const names = plan.files.map(({ path }) => path).join(", ");
  await job.review(title, changes, `Write ${names}?`);
  await applyPlan(plan, options);
  model.listOf("Inputs").marked.clear();
  model.refresh();
  return `Wrote ${names}.`;
}

export async function update(job: Job, inputs: string[], { preview = false } = {}): Promise<string> {
  job.runs("update", ...inputs, ...(preview ? ["--preview"] : []));
  const { frozen, tagRanges } = await loadSettings(job.options);
  const title = `Update ${inputs.join(", ") || "every input"}`;
  return carryOut(job, () => planUpdate(job.options, { inputs, frozen, tagRanges }), {
    title,
    unchanged: "Nothing to update.",
    preview,
  });
}

export function lock(job: Job, hasConflict = false): Promise<string> {
  job.runs("lock", ...(hasConflict ? ["--resolve"] : []));
  return carryOut(job, () => (hasConflict ? planResolve : planLock)(job.options), { title: "Lock" });
}

export async function pin(job: Job, input: string): Promise<string> {
  const title = `Pin ${inline(input)}`;
  const revision = await job.ask(
    new Prompt({ title, hint: "A commit, tag or branch. Leave it empty for the revision that is locked." }),
  );
  job.runs("inputs", "pin", input, ...(revision ? [revision] : []));
  return carryOut(job, () => planPin(job.options, input, revision || undefined), {
    title,
    unchanged: "It is pinned already.",
  });
}

export function unpin(job: Job, input: string): Promise<string> {
  job.runs("inputs", "unpin", input);
  return carryOut(job, () => planUnpin(job.options, input), { title: `Unpin ${input}` });
}

export async function follow(job: Job, inputs: string[]): Promise<string> {
  job.runs("inputs", "follow", ...inputs);
  const { followExclusions: exclude } = await loadSettings(job.options);
  const unchanged = "No duplicate is left that a follows could remove.";
  return carryOut(job, () => planFollow(job.options, { inputs, exclude }), { title: "Remove duplicates", unchanged });
}

export function remove(job: Job, input: string): Promise<string> {
  job.runs("inputs", "remove", input);
  return carryOut(job, () => planRemove(job.options, [input]), { title: `Remove ${input}` });
}

function referenceAdvice(text: string): string | undefined {
  try {
    parseReference(text, { isFlake: false });
    return undefined;
  } catch (error) {
    return inline(toDiagnostic(error).message);
  }
}

const inputKinds = new Map([
  ["A flake, whose inputs follow those you have", ["--follow"]],
  ["A flake, with its own inputs", []],
  ["Plain files, with no flake.nix", ["--no-flake"]],
]);

export async function add(job: Job): Promise<string> {
  const title = "Add an input";
  const reference = await job.ask(
    new Prompt({ title, hint: "A reference, such as github:nix-community/disko", advice: referenceAdvice }),
  );
  const name = await job.ask(new Prompt({ title: "Its name", hint: "Leave it empty for the name of the repository." }));
  const [kind] = await job.ask(new Picker({ title: "What it is", choices: [...inputKinds.keys()] }));
  const flags = inputKinds.get(kind) ?? [];
  job.runs("inputs", "add", ...(name ? [name] : []), reference, ...flags);
  const { followExclusions: exclude } = await loadSettings(job.options);
  const input = {
    reference,
    name: name || undefined,
    follow: flags.includes("--follow"),
    flake: !flags.includes("--no-flake"),
    exclude,
  };
  return carryOut(job, () => planAdd(job.options, input), { title });
}
