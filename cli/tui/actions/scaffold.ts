import type { PlannedFile } from "../../../flake/plan.ts";
import { patchesOf } from "../../../flake/plan-patches.ts";
import type { Target } from "../../../modules/results.ts";
import { targetLabel } from "../../../modules/targets.ts";
import { type AdditionRequest, applyAddition, planAddition } from "../../../templates/add.ts";
import { applyInit, planInit } from "../../../templates/init.ts";
import type { InitRequest } from "../../../templates/init-request.ts";
import { type NameKind, nameAdvice, systems } from "../../../templates/names.ts";
import { counted, inline, paragraphs, section } from "../../commands/inspect/text.ts";
import { renderDiagnostic } from "../../render-diagnostic.ts";
import { renderPatch } from "../../render-patch.ts";
import { printable } from "../../style.ts";
import { Picker } from "../dialogs/picker.ts";
import { Prompt } from "../dialogs/prompt.ts";
import type { Job } from "../job.ts";
import { theme } from "../screen/theme.ts";

const repeated = (flag: string, values: readonly string[] = []): string[] => values.flatMap((value) => [flag, value]);

async function diffOf(files: PlannedFile[]): Promise<string> {
  return paragraphs(...(await patchesOf({ files })).map(({ patch }) => renderPatch(patch, theme)));
}

function askName(job: Job, kind: NameKind, example: string): Promise<string> {
  return job.ask(
    new Prompt({
      title: `Add a ${kind}`,
      hint: `Its name, such as ${example}`,
      advice: (name) => nameAdvice(kind, name),
    }),
  );
}

async function askTargets(job: Job, title: string, targets: Target[]): Promise<string[]> {
  const choices = targets.map((target) => targetLabel(target, targets));
  return choices.length > 0 ? job.ask(new Picker({ title, choices, many: true })) : [];
}

async function add(job: Job, request: AdditionRequest, flags: string[]): Promise<string | undefined> {
  const { kind, name } = request;
  job.runs("add", kind, name, ...flags);
  const plan = await planAddition(request, job.options);
  if (plan.outcome === "snippet") {
    const snippets = plan.snippets.map(({ where, text }) => section(`In ${inline(where)}:`, printable(text), theme));
    return job.present(
      `Nothing was changed; add the ${kind} by hand`,
      paragraphs(renderDiagnostic(plan.reason, { palette: theme }), ...snippets),
    );
  }
  const checked = theme.dim(`It evaluates on the ${plan.library === "pinned" ? "pinned inputs" : "built-in library"}.`);
  await job.review(
    `Add the ${kind} ${name}`,
    paragraphs(await diffOf(plan.files), checked, ...plan.notes.map(printable)),
    `Write ${counted(plan.files.length, "file")}?`,
  );
  await applyAddition(plan, job.options);
  job.model.refresh();
  return `Added the ${kind} ${name}.`;
}

export async function addHost(job: Job): Promise<string | undefined> {
  const name = await askName(job, "host", "server");
  const usual = "as most other hosts";
  const [choice] = await job.ask(new Picker({ title: "Its system", choices: [usual, ...systems] }));
  const system = choice === usual ? undefined : choice;
  return add(job, { kind: "host", name, system }, system ? ["--system", system] : []);
}

export async function addUser(job: Job, targets: Target[]): Promise<string | undefined> {
  const name = await askName(job, "user", "ada");
  const hosts = await askTargets(
    job,
    "Hosts that get the account",
    targets.filter(({ kind }) => kind !== "home"),
  );
  return add(job, { kind: "user", name, hosts: hosts.length > 0 ? hosts : undefined }, repeated("--host", hosts));
}

export async function addFeature(job: Job, targets: Target[]): Promise<string | undefined> {
  const name = await askName(job, "feature", "backup");
  const hosts = await askTargets(job, "Hosts and homes that import it", targets);
  return add(job, { kind: "feature", name, hosts: hosts.length > 0 ? hosts : undefined }, repeated("--host", hosts));
}

async function askWizard({ model, options }: Job): Promise<InitRequest | undefined> {
  const request = await new Promise<InitRequest | undefined>((resolve) => {
    model.wizard = resolve;
    options.signal?.addEventListener("abort", () => resolve(undefined));
    model.changed();
  });
  model.wizard = undefined;
  return request;
}

export async function init(job: Job): Promise<string | undefined> {
  const request = await askWizard(job);
  if (!request) return "Nothing was changed.";
  const { template, system, hosts, users, extras = [] } = request;
  const choices = [
    ...repeated("--template", template ? [template] : []),
    ...repeated("--system", system ? [system] : []),
  ];
  job.runs(
    "init",
    ...choices,
    ...repeated("--host", hosts),
    ...repeated("--user", users),
    ...extras.map((extra) => `--${extra}`),
  );
  const plan = await planInit(request, job.options);
  const listing = plan.files.map(({ path }) => theme.green(`+ ${inline(path)}`)).join("\n");
  await job.review(
    `A new repository in ${plan.folder}`,
    paragraphs(listing, await diffOf(plan.files)),
    `Write ${counted(plan.files.length, "file")}?`,
  );
  const { lock } = await applyInit(plan, job.options);
  job.model.refresh();
  return "error" in lock
    ? `Created the repository, but not its lock: ${lock.error.message}`
    : "Created the repository.";
}
