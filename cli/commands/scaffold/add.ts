import { patchesOf } from "../../../flake/plan-patches.ts";
import {
  type AdditionRequest,
  applyAddition,
  type FollowedPlan,
  planAddition,
  type SnippetPlan,
} from "../../../templates/add.ts";
import type { Invocation, Run } from "../../invocation.ts";
import { renderDiagnostic } from "../../render-diagnostic.ts";
import { renderPatch } from "../../render-patch.ts";
import { paletteFor, printable } from "../../style.ts";

interface AddFlags {
  system?: string;
  feature?: string[];
  user?: string[];
  host?: string[];
  class?: string[];
  hardware?: string;
  from?: string;
  admin?: boolean;
}

function requestOf(kind: AdditionRequest["kind"], { args: [name], flags }: Invocation<AddFlags>): AdditionRequest {
  const { system, hardware, from, admin, host: hosts } = flags;
  if (kind === "host") return { kind, name, system, hardware, from, features: flags.feature, users: flags.user };
  return kind === "user" ? { kind, name, system, admin, hosts } : { kind, name, hosts, classes: flags.class };
}

function reportSnippets(invocation: Invocation, { kind, name }: AdditionRequest, plan: SnippetPlan): void {
  const message = `nothing was changed, as Dendra could not add the ${kind} in this repository's way: ${plan.reason.message}`;
  const byHand = "by hand, starting from what follows, then run `git add` and `dendra check`.";
  const hint =
    plan.reason.code === "needs-input"
      ? `Run this again where the flake's inputs can be had, without --builtin. Or add it ${byHand}`
      : `Add it ${byHand}`;
  invocation.remark(renderDiagnostic({ ...plan.reason, message, hint }, { palette: paletteFor(process.stderr) }));
  invocation.report({ kind, name, ...plan, written: false, files: [] }, ({ snippets }) =>
    snippets
      .map(({ where, text }) => `${invocation.palette.bold(`# In ${printable(where)}:`)}\n${printable(text)}`)
      .join("\n\n"),
  );
}

function describeCheck({ library, targets }: FollowedPlan): string {
  const subject = targets.length > 0 ? targets.map(({ name }) => name).join(", ") : "the flake";
  return library === "pinned"
    ? `Checked ${subject} on the pinned inputs.`
    : `Checked ${subject} on the built-in library only. \`dendra check\` uses the pinned inputs once it can fetch them.`;
}

export const runAdd =
  (kind: AdditionRequest["kind"]): Run<AddFlags> =>
  async (invocation) => {
    const { flags, palette, options } = invocation;
    const request = requestOf(kind, invocation);
    const plan = await planAddition(request, options);
    if (plan.outcome === "snippet") {
      reportSnippets(invocation, request, plan);
      return 1;
    }
    const patches = await patchesOf(plan);
    const diff = patches.map(({ patch }) => renderPatch(patch, palette)).join("\n");
    if (!flags.dryRun) {
      if (invocation.interactive && !flags.yes) invocation.remark(diff);
      if (!(await invocation.confirm(`Add the ${kind} '${request.name}'?`))) {
        invocation.remark("Nothing was changed.");
        return 1;
      }
      await applyAddition(plan, options);
    }
    const files = plan.files.map(({ path, before }) => ({
      path,
      action: before ? "edited" : "created",
      patch: patches.find((each) => each.path === path)?.patch,
    }));
    const { outcome, library, targets, notes } = plan;
    invocation.report(
      { kind, name: request.name, outcome, written: !flags.dryRun, library, targets, files, notes },
      () => {
        const listing = files
          .map(({ action, path }) => `${palette.green(action.padEnd(7))} ${printable(path)}`)
          .join("\n");
        const closing = flags.dryRun ? ["Nothing was written: this was a dry run."] : [];
        return [flags.dryRun ? diff : listing, "", ...[describeCheck(plan), ...notes, ...closing].map(printable)].join(
          "\n",
        );
      },
    );
    return 0;
  };
