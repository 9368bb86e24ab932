import { hostname } from "node:os";
import { DendraError, toDiagnostic } from "../../../failsafe/error.ts";
import type { Target } from "../../../modules/results.ts";
import { applyFilesOnlySwitch, planFilesOnlySwitch } from "../../../profiles/files-only/switch.ts";
import { applyHomeSwitch, buildHome, planHomeSwitch } from "../../../profiles/home/switch.ts";
import { refuseCollisions } from "../../../profiles/links/collisions.ts";
import { parseDestination, withConnections } from "../../../profiles/machines/ssh.ts";
import type { Preview, Review } from "../../../profiles/preview/preview.ts";
import { applyHosts, type HostResult } from "../../../profiles/system/apply.ts";
import { type HostOptions, planHosts } from "../../../profiles/system/plan.ts";
import { counted, inline, paragraphs } from "../../commands/inspect/text.ts";
import { reviewer } from "../../commands/profiles/dialogue.ts";
import { renderBackups, renderChanges } from "../../commands/profiles/render.ts";
import { Prompt } from "../dialogs/prompt.ts";
import type { Job } from "../job.ts";
import { theme } from "../screen/theme.ts";
import { pastCollisions } from "./collisions.ts";

/** Nix itself would write a lock that is out of date, with no diff shown. */
const nixFlags = ["--no-write-lock-file"];

function previewText({ changes, unavailable }: Preview = {}): string {
  return changes
    ? renderChanges(changes, theme)
    : `There is no preview before it is built: ${inline(unavailable ?? "")}\nYou will be asked again then.`;
}

function requireSuccess([result]: HostResult[]): HostResult {
  if (result.error) throw DendraError.from(result.error);
  return result;
}

export async function build(job: Job, { kind, name }: Target): Promise<string> {
  job.runs(kind === "home" ? "home" : "os", "build", name, "--no-link");
  if (kind === "home") return `Built ${(await buildHome({ ...job.options, nixFlags, name })).path}`;
  const options: HostOptions = { ...job.options, nixFlags, action: "build", names: [`${kind}:${name}`] };
  return `Built ${requireSuccess(await applyHosts(await planHosts(options), options)).path}`;
}

export function switchFilesOnly(job: Job, { name }: Target): Promise<string> {
  return pastCollisions(job, ["home", "switch", name, "--files-only"], async (backup) => {
    const options = { ...job.options, name, backup };
    const plan = await planFilesOnlySwitch(options);
    refuseCollisions(plan.collisions);
    const skips = plan.skipped.map(({ path, reason }) => theme.yellow(inline(`skipped ~/${path}: ${reason}`)));
    const changes = paragraphs(
      renderChanges(plan.changes, theme),
      [...skips, ...renderBackups(plan.backups, "future")].join("\n"),
    );
    await job.review(`The files of ${name}`, changes, `Link ${counted(plan.linked.length, "file")}?`);
    const { generation } = await applyFilesOnlySwitch(plan, options).finally(() => job.model.refresh());
    return `${name} is at generation ${generation}. No activation script was run.`;
  });
}

export function switchHome(job: Job, { name }: Target): Promise<string> {
  const review = ({ changes }: Review): Promise<boolean> =>
    job.review(`${name}, as built`, renderChanges(changes, theme), `Activate ${name}?`);
  return pastCollisions(job, ["home", "switch", name], async (backup) => {
    const options = { ...job.options, nixFlags, name, backup, review };
    const plan = await planHomeSwitch(options);
    const changes = paragraphs(previewText(plan.preview), renderBackups(plan.backups, "future").join("\n"));
    await job.review(name, changes, plan.complete ? `Switch to ${name}?` : `Build ${name}?`);
    const { generation } = await applyHomeSwitch(plan, options).finally(() => job.model.refresh());
    return `${name} is at generation ${generation}.`;
  });
}

function destinationAdvice(text: string): string | undefined {
  try {
    if (text) parseDestination(text);
    return undefined;
  } catch (error) {
    return inline(toDiagnostic(error).message);
  }
}

/** A host with another name than this machine's is most likely meant for another machine. */
function askDestination(job: Job, name: string): Promise<string> {
  const here = hostname().split(".")[0];
  const hint = `An ssh destination. Leave it empty for this machine, ${inline(here)}.`;
  return job.ask(
    new Prompt({
      title: `Where to switch ${inline(name)}`,
      hint,
      initial: name === here ? "" : `root@${name}`,
      advice: destinationAdvice,
    }),
  );
}

export async function switchHost(job: Job, { kind, name }: Target): Promise<string> {
  const destination = await askDestination(job, name);
  const mayNeedPassword = destination !== "" && !/(^|\/)root@/.test(destination);
  const hint = "Leave it empty if sudo there asks for none.";
  const password =
    (mayNeedPassword && (await job.ask(new Prompt({ title: "Password for sudo", hint, secret: true })))) || undefined;
  const targetHosts = destination ? [destination] : [];
  job.runs(
    "os",
    "switch",
    name,
    ...(destination ? ["--target-host", destination] : []),
    ...(password ? ["--ask-elevate-password"] : []),
  );
  const request = { ...job.options, nixFlags, names: [`${kind}:${name}`], targetHosts, password };
  // One login serves the preview and the switch, so that ssh asks for its own password once.
  return withConnections({}, (connections) => previewAndSwitch(job, { ...request, action: "switch", connections }));
}

async function previewAndSwitch(job: Job, options: HostOptions): Promise<string> {
  const [destination] = options.targetHosts ?? [];
  const plan = await (destination ? job.onTerminal(() => planHosts(options)) : planHosts(options));
  const [{ target, preview, error }] = plan.hosts;
  if (error) throw DendraError.from(error);
  const where = `${target.name} on ${destination || "this machine"}`;
  await job.review(where, previewText(preview), `Build and switch ${where}?`);
  const results = await job.onTerminal((invocation) => applyHosts(plan, { ...options, review: reviewer(invocation) }));
  job.model.refresh();
  const { status, generation } = requireSuccess(results);
  return status === "declined" ? "Nothing was changed." : `${where} is at generation ${generation}.`;
}
