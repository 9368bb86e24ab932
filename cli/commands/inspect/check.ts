import { DendraError, toDiagnostic } from "../../../failsafe/error.ts";
import { Session } from "../../../flake/evaluation/session.ts";
import { groupBy } from "../../../modules/group-by.ts";
import { applyFixes, check, reportOfUnreadable, resolveTarget } from "../../../modules/inspect.ts";
import type { CheckReport, Finding } from "../../../modules/results.ts";
import type { Invocation } from "../../invocation.ts";
import { type Palette, printable } from "../../style.ts";
import { counted, indent, inline, paragraphs, placeText } from "./text.ts";

interface CheckFlags {
  fix?: boolean;
  strict?: boolean;
  oldPin?: number;
}

/** Tracking a module can reveal a secret that is untracked too. */
const mostFixRounds = 4;

/** `file:line: severity: message`, which editors and CI systems know how to follow. */
function findingText(finding: Finding, palette: Palette): string {
  const { severity, code, message, hint, related = [], targets, output, fix } = finding;
  const [first, ...rest] = printable(message).split("\n");
  const label = (severity === "error" ? palette.red : palette.yellow)(`${severity}:`);
  const advice = fix ? `\`dendra check --fix\` has git track ${fix.path}.` : hint;
  const details = [
    ...rest.filter((line) => line.trim() !== ""),
    ...related.map((each) => `${placeText(each)}: ${inline(each.message)}`),
    ...(targets ? [palette.dim(`on ${targets.map(inline).join(", ")}`)] : []),
    ...(output ? [palette.dim(`in ${inline(output)}`)] : []),
    ...(advice ? [`${palette.cyan("hint:")} ${printable(advice)}`] : []),
  ];
  return [
    `${palette.bold(placeText(finding))}: ${label} ${first} ${palette.dim(`[${code}]`)}`,
    ...details.map((line) => indent(line)),
  ].join("\n");
}

function summaryText({ findings, targets }: CheckReport, { red, yellow, green }: Palette): string {
  const errors = findings.filter(({ severity }) => severity === "error").length;
  const warnings = findings.length - errors;
  const homes = targets.filter(({ kind }) => kind === "home").length;
  const scope = [targets.length > homes && counted(targets.length - homes, "host"), homes > 0 && counted(homes, "home")]
    .filter(Boolean)
    .join(" and ");
  const tally = [
    errors > 0 ? red(counted(errors, "error")) : green("no errors"),
    ...(warnings > 0 ? [yellow(counted(warnings, "warning"))] : []),
  ];
  return `Checked ${scope || "the flake"}: ${tally.join(", ")}.`;
}

function renderReport(report: CheckReport, palette: Palette): string {
  const unchecked = [...groupBy(report.unchecked, ({ reason }) => [reason])].map(([reason, items]) =>
    palette.dim(inline(`Not checked on ${items.map(({ subject }) => subject).join(", ")}: ${reason}.`)),
  );
  return paragraphs(
    report.findings.map((finding) => findingText(finding, palette)).join("\n"),
    [...unchecked, summaryText(report, palette)].join("\n"),
  );
}

async function checkAndFix(
  invocation: Invocation<CheckFlags>,
  session: Session,
): Promise<CheckReport & { fixed?: string[] }> {
  const { fix, dryRun, oldPin } = invocation.flags;
  const named = await Promise.all(invocation.args.map((name) => resolveTarget(session, name)));
  const run = (): Promise<CheckReport> =>
    check(session, { targets: named.length > 0 ? named : undefined, oldPinDays: oldPin });
  let report = await run();
  if (!fix) return report;
  const fixed = new Set<string>();
  for (let round = 0; round < mostFixRounds; round++) {
    const fixes = report.findings.flatMap((finding) =>
      finding.fix && !fixed.has(finding.fix.path) ? [finding.fix] : [],
    );
    if (fixes.length === 0) break;
    if (!dryRun) await applyFixes(session, fixes);
    for (const path of new Set(fixes.map((each) => each.path))) {
      invocation.remark(`${dryRun ? "would track" : "tracked"} ${inline(path)}`);
      if (!dryRun) fixed.add(path);
    }
    if (dryRun) break;
    await session.reload();
    report = await run();
  }
  return { ...report, fixed: [...fixed] };
}

async function checkFlake(invocation: Invocation<CheckFlags>): Promise<CheckReport> {
  let session: Session;
  try {
    session = await Session.open(invocation.options);
  } catch (error) {
    const report = reportOfUnreadable(toDiagnostic(error), invocation.options);
    if (report === undefined) throw error;
    return report;
  }
  try {
    return await checkAndFix(invocation, session);
  } finally {
    session.close();
  }
}

export async function runCheck(invocation: Invocation<CheckFlags>): Promise<number> {
  if (invocation.flags.dryRun && !invocation.flags.fix) throw new DendraError("usage", "--dry-run goes with --fix");
  const report = await checkFlake(invocation);
  invocation.report(report, () => renderReport(report, invocation.palette));
  return report.findings.some(({ severity }) => severity === "error" || invocation.flags.strict) ? 1 : 0;
}
