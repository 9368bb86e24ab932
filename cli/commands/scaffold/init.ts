import { resolve } from "node:path";
import { DendraError } from "../../../failsafe/error.ts";
import { applyInit, type InitPlan, type InitResult, planInit, requireNoFlake } from "../../../templates/init.ts";
import { choicesFor, type InitRequest, isFlakeTemplate } from "../../../templates/init-request.ts";
import { type NextStep, nextSteps, placeFrom } from "../../../templates/next-steps.ts";
import { type Extra, validateChoices } from "../../../templates/starters.ts";
import type { Invocation } from "../../invocation.ts";
import { renderDiagnostic } from "../../render-diagnostic.ts";
import { type Palette, paletteFor, printable } from "../../style.ts";

interface InitFlags {
  template?: string;
  host?: string[];
  darwinHost?: string[];
  user?: string[];
  system?: string;
  qemuGuest?: boolean;
  agenix?: boolean;
  vmTest?: boolean;
}

function requestOf({ args: [directory], flags }: Invocation<InitFlags>): InitRequest {
  const { template, system, host: hosts, darwinHost: darwinHosts, user: users } = flags;
  const switches: Record<Extra, boolean | undefined> = {
    "qemu-guest": flags.qemuGuest,
    agenix: flags.agenix,
    "vm-test": flags.vmTest,
  };
  const extras = (Object.keys(switches) as Extra[]).filter((extra) => switches[extra]);
  return { directory, template, system, hosts, darwinHosts, users, extras: extras.length > 0 ? extras : undefined };
}

async function completeRequest(invocation: Invocation<InitFlags>): Promise<InitRequest> {
  const request = requestOf(invocation);
  if (!invocation.interactive || invocation.flags.yes || isFlakeTemplate(request.template)) return request;
  validateChoices(choicesFor(request));
  requireNoFlake(resolve(request.directory ?? "."));
  const answered = await (await import("./run-wizard.tsx")).runWizard(request, invocation.options.signal);
  if (answered) return answered;
  throw new DendraError("interrupted", "cancelled; nothing was written");
}

const pathsOf = ({ files, links }: InitPlan): string[] => [...files, ...links].map(({ path }) => path);

function describeLock({ lock }: InitResult): string[] {
  if (lock.status === "none") return [];
  return "error" in lock
    ? [`Not locked, so there is no flake.lock yet: ${lock.error.message}`]
    : ["Locked the inputs."];
}

function renderSteps(steps: NextStep[], { cyan, dim }: Palette): string[] {
  const width = Math.max(...steps.map(({ command }) => command.length));
  return steps.map(({ command, purpose }) => {
    const remark = purpose ? `${" ".repeat(width - command.length)}  ${dim(`# ${printable(purpose)}`)}` : "";
    return `  ${cyan(printable(command))}${remark}`;
  });
}

function renderOutcome(plan: InitPlan, result: InitResult | undefined, steps: NextStep[], palette: Palette): string {
  const place = placeFrom(process.cwd(), plan.folder) || "this folder";
  const summary = [
    `${result ? "Created" : "Would create"} in ${place}:`,
    ...pathsOf(plan).map((path) => `  ${path}`),
    ...(plan.kept.length > 0 ? [`Kept as they were: ${plan.kept.join(", ")}`] : []),
    ...(result ? ["", `Tracked in the git repository ${result.repository}.`, ...describeLock(result)] : []),
    ...(plan.welcomeText ? ["", plan.welcomeText.trimEnd()] : []),
  ];
  return [
    ...summary.map(printable),
    ...(result ? ["", palette.bold("Next:"), ...renderSteps(steps, palette)] : []),
  ].join("\n");
}

export async function runInit(invocation: Invocation<InitFlags>): Promise<number> {
  const { flags, options, palette } = invocation;
  const request = await completeRequest(invocation);
  const plan = await planInit(request, options);
  const result = flags.dryRun ? undefined : await applyInit(plan, options);
  const steps = result ? nextSteps(plan, result, process.cwd()) : [];
  const data = {
    directory: plan.folder,
    template: request.template ?? "dendritic",
    hosts: plan.choices?.hosts ?? [],
    users: plan.choices?.users ?? [],
    files: pathsOf(plan),
    kept: plan.kept,
    written: result !== undefined,
    locked: result?.lock.status === "locked",
    ...result,
    welcomeText: plan.welcomeText,
    next: steps,
  };
  invocation.report(data, () => renderOutcome(plan, result, steps, palette));
  if (result?.lock.status !== "failed") return 0;
  invocation.remark(renderDiagnostic(result.lock.error, { palette: paletteFor(process.stderr) }));
  return options.signal?.aborted ? 130 : 1;
}
