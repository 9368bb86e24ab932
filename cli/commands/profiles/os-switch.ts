import { withConnections } from "../../../profiles/machines/ssh.ts";
import { applyHosts, type HostResult } from "../../../profiles/system/apply.ts";
import { type HostAction, type HostOptions, type HostsPlan, planHosts } from "../../../profiles/system/plan.ts";
import type { Invocation, Run } from "../../invocation.ts";
import { renderDiagnostic } from "../../render-diagnostic.ts";
import { type Palette, paletteFor, printable } from "../../style.ts";
import { ask, type PasswordFlags, passwordFor, reviewer, showPreview } from "./dialogue.ts";
import type { BuildFlags } from "./flags.ts";
import { optionsOf, outLinkOf } from "./options.ts";
import { renderColumns } from "./render.ts";

interface HostFlags extends BuildFlags, PasswordFlags {
  targetHost?: string[];
}

export function describeSuccess({ generation, path = "", runner }: HostResult, action: HostAction): string {
  if (action === "switch") return `switched to generation ${generation}`;
  if (action === "boot") return `boots generation ${generation} next`;
  if (action === "test") return "activated until the next boot";
  return action === "dry-activate" ? "checked; nothing was activated" : (runner ?? path);
}

function renderResults(results: HostResult[], action: HostAction, { green, red }: Palette): string {
  const describe = (result: HostResult): string => {
    const { status, error } = result;
    if (error) return red(printable(`${status.replace("-", " ")}: ${error.message.split("\n")[0].replace(/:$/, "")}`));
    if (status === "dry-run" || status === "declined") return `${status.replace("-", " ")}: nothing was changed`;
    return green(printable(describeSuccess(result, action)));
  };
  // One build prints its path alone, for scripts. One failure has been told already.
  if (results.length === 1 && results[0].status === "built") return printable(describeSuccess(results[0], action));
  if (results.length === 1 && results[0].error) return "";
  return renderColumns(
    results.map((result) => [printable(result.name), printable(result.destination ?? ""), describe(result)]),
  );
}

/** Hosts without a preview are asked about one by one, once they are built. */
function agree(invocation: Invocation, { hosts }: HostsPlan, action: HostAction): Promise<boolean> | true {
  for (const { target, preview } of hosts) if (preview) showPreview(invocation, target.name, preview);
  const previewed = hosts.filter(({ preview }) => preview?.changes);
  const names = previewed.map(({ target, destination }) => target.name + (destination ? ` on ${destination}` : ""));
  return names.length === 0 || action === "dry-activate" || ask(invocation, `Build and ${action} ${names.join(", ")}?`);
}

function showErrors(invocation: Invocation, results: HostResult[]): void {
  const rendering = { palette: paletteFor(process.stderr), showTrace: invocation.flags.showTrace };
  for (const { name, error } of results) {
    const prefix = results.length > 1 ? `${name}: ` : "";
    if (error) invocation.remark(renderDiagnostic({ ...error, message: prefix + error.message }, rendering));
  }
}

async function planAndApply(invocation: Invocation, options: HostOptions): Promise<HostResult[]> {
  const plan = await planHosts(options);
  if (await agree(invocation, plan, options.action)) return applyHosts(plan, options);
  return plan.hosts.map(({ target, destination }) => ({ ...target, destination, status: "declined" }));
}

export function runOnHosts(action: HostAction): Run<HostFlags> {
  return async (invocation) => {
    const options: HostOptions = {
      ...optionsOf(invocation),
      action,
      names: invocation.args,
      targetHosts: invocation.flags.targetHost,
      outLink: outLinkOf(invocation),
      password: await passwordFor(invocation),
      review: reviewer(invocation),
    };
    const hosts = await withConnections({}, (connections) => planAndApply(invocation, { ...options, connections }));
    showErrors(invocation, hosts);
    invocation.report({ action, hosts }, () => renderResults(hosts, action, invocation.palette));
    if (options.signal?.aborted) return 130;
    return hosts.some(({ error, status }) => error || status === "declined") ? 1 : 0;
  };
}
