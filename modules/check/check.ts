// `check`, on the main thread: it spreads the targets over workers, and adds what only the disk and the lock can tell.
import { basename, dirname } from "node:path/posix";
import { DendraError, type Diagnostic } from "../../failsafe/error.ts";
import type { Session, SessionOptions, TaskOptions } from "../../flake/evaluation/session.ts";
import { isUnder } from "../module-roots.ts";
import type { CheckReport, Finding, Fix, Target } from "../results.ts";
import { withoutModules } from "../set-aside.ts";
import { qualifiedName, targetLabel } from "../targets.ts";
import type * as Tasks from "../tasks.ts";
import { WorkTree } from "../work-tree.ts";
import type { FlakeReport } from "./check-flake.ts";
import type { TargetReport } from "./check-target.ts";
import { despiteMissingModule, findingOfError, mergeFindings } from "./findings.ts";
import { lockFindings } from "./lock-findings.ts";
import type { AbsentSecret } from "./named-files.ts";

export interface CheckOptions extends TaskOptions {
  /** Check only these. Unused aspects are then not looked for. */
  targets?: readonly Target[];
  /** Warn of a pin that is older than this. */
  oldPinDays?: number;
}

interface Evaluated {
  flake: FlakeReport;
  targets: Target[];
  reports: TargetReport[];
}

async function evaluate(session: Session, options: CheckOptions): Promise<Evaluated> {
  const tasks = session.tasks<typeof Tasks>("modules", options);
  const flake = await tasks.checkFlake();
  const wanted = options.targets && new Set(options.targets.map(qualifiedName));
  const targets = flake.targets.filter((target) => wanted?.has(qualifiedName(target)) ?? true);
  // The built-in library checks a host in less time than another worker takes to start.
  if (session.library === "builtin") return { flake, targets, reports: await tasks.checkTargets(targets) };
  const emit = options.emit ?? session.options.emit;
  let done = 0;
  const progress = (): void =>
    emit?.({
      type: "progress",
      id: "check",
      label: "checking hosts and homes",
      done,
      total: targets.length,
      unit: "items",
    });
  progress();
  try {
    const check = async (worker: typeof tasks, target: Target): Promise<TargetReport> => {
      const [report] = await worker.checkTargets([target]);
      done++;
      progress();
      return report;
    };
    return {
      flake,
      targets,
      reports: await session.spread<typeof Tasks, Target, TargetReport>("modules", targets, check, options),
    };
  } finally {
    emit?.({ type: "finished", id: "check" });
  }
}

/** To find the other mistakes too, a flake is checked again without the modules that stop it. */
async function evaluatePastBlockers(session: Session, options: CheckOptions): Promise<Evaluated> {
  const first = await evaluate(session, options);
  const { blockers, findings } = first.flake;
  if (blockers.length === 0 || first.targets.length > 0) return first;
  const paths = blockers.map(([path]) => path);
  const rest = await withoutModules(session, paths, (without) => evaluate(without, options));
  const words = new Set(blockers.flatMap(([, text]) => text.match(/[\w'-]+/g) ?? []));
  const stands = (finding: Finding): boolean => !followsFromAbsence(finding, words);
  const reports = rest.reports.map((report) => ({
    ...report,
    findings: [...report.findings.filter(stands), ...despiteMissingModule(report.stated)],
    partial: true,
  }));
  return {
    ...rest,
    flake: { ...rest.flake, findings: [...findings, ...rest.flake.findings.filter(stands)], partial: true },
    reports,
  };
}

/** Whether a finding may be there only because files with these words were left out. */
function followsFromAbsence({ code, message }: Finding, words: ReadonlySet<string>): boolean {
  const mayDeclare = words.has("options") || words.has("imports");
  if (code === "unknown-aspect") return words.has(/'(.*?)'/.exec(message)?.[1] ?? "");
  if (code === "unknown-option") return !message.includes("the nearest is") && mayDeclare;
  return code === "evaluation" || code === "assertion";
}

function untrackedModules(tree: WorkTree, roots: readonly string[], parents: readonly string[]): Finding[] {
  const outermost = [...new Set(roots)].filter(
    (root) => !roots.some((other) => other !== root && isUnder(other, root)),
  );
  const under = (folders: string[]): string[] =>
    (folders.length > 0 ? tree.untracked(folders) : []).flatMap(({ status, path }) =>
      status === "untracked" ? path : [],
    );
  const defaults = under([...new Set(parents)]).filter(
    (path) => basename(path) === "default.nix" && parents.includes(dirname(dirname(path))),
  );
  return [...new Set([...under(outermost), ...defaults])].map((path) => ({
    code: "untracked-module",
    severity: "error",
    message: `git does not track ${path}, so Nix skips it without a word`,
    file: path,
    line: 1,
    fix: { kind: "track", path },
  }));
}

function secretFinding(tree: WorkTree | undefined, { option, path, file, line }: AbsentSecret): Finding {
  const base = { severity: "error", file, line } as const;
  if (!tree?.has(path))
    return { ...base, code: "missing-secret", message: `${option} names ${path}, which does not exist` };
  const message = `${option} names ${path}, which git does not track`;
  return { ...base, code: "untracked-secret", message, fix: { kind: "track", path } };
}

/** The commonest cause of an unknown aspect is a new file that git has not been told of. */
function blameUntracked(tree: WorkTree, untracked: readonly Finding[], finding: Finding): Finding {
  const name = finding.code === "unknown-aspect" ? /'(.*?)'/.exec(finding.message)?.[1] : undefined;
  const cause =
    name &&
    untracked.find(({ file }) =>
      tree
        .read(file)
        .split(/[^\w'-]+/)
        .includes(name),
    );
  return cause ? { ...finding, hint: `It may be in ${cause.file}, which git does not track.` } : finding;
}

/** A package may be a host's image or VM, and then fails as the host does, with less to say. */
function repeats(finding: Finding, known: readonly Finding[]): boolean {
  return known.some(
    ({ code, severity, file, line }) =>
      severity === "error" &&
      ((file === finding.file && line === finding.line) ||
        (code === finding.code && code !== "evaluation" && code !== "untracked-file")),
  );
}

export async function check(session: Session, options: CheckOptions = {}): Promise<CheckReport> {
  const [{ flake, targets, reports }, ofLock] = await Promise.all([
    evaluatePastBlockers(session, options),
    lockFindings(session.options, options.oldPinDays),
  ]);
  const tree = WorkTree.of(session.options);
  const laidOver = session.options.overlay ?? {};
  const roots = [...flake.roots, ...reports.flatMap((report) => report.roots)];
  const untracked = (
    tree
      ? untrackedModules(
          tree,
          roots,
          reports.flatMap(({ parents }) => parents),
        )
      : []
  ).filter(({ file }) => !Object.hasOwn(laidOver, file));
  const ofTargets = reports.flatMap(({ findings, secrets }, index) => {
    // Evaluation may stumble over the same file, with less to say.
    const unexplained = findings.filter(({ message }) => !secrets.some(({ path }) => message.includes(path)));
    const all = [...unexplained, ...secrets.map((secret) => secretFinding(tree, secret))];
    const targetsOf = [targetLabel(targets[index], flake.targets)];
    return all.map((finding) => ({
      ...(tree ? blameUntracked(tree, untracked, finding) : finding),
      targets: targetsOf,
    }));
  });
  const seesAll = !options.targets && targets.length > 0 && !flake.partial && reports.every(({ partial }) => !partial);
  const used = [...new Set(reports.flatMap((report) => report.aspects))];
  const tasks = session.tasks<typeof Tasks>("modules", options);
  const unused = seesAll ? await tasks.unusedAspects(used) : [];
  // An input that only a package needs may send the session to the built-in library. The hosts were checked by then.
  const { library } = session;
  const outputs = options.targets ? { findings: [], unchecked: [] } : await tasks.checkOutputs();
  const known = [...flake.findings, ...ofTargets];
  const ofOutputs = outputs.findings.filter((finding) => !repeats(finding, known));
  return {
    library,
    targets,
    findings: mergeFindings([...flake.findings, ...ofLock, ...untracked, ...ofTargets, ...ofOutputs, ...unused]),
    unchecked: [flake, outputs, ...reports].flatMap((report) => report.unchecked),
  };
}

/** The report for a flake that cannot be opened, if the fault lies in its flake.nix or flake.lock. */
export function reportOfUnreadable(error: Diagnostic, { builtin }: SessionOptions): CheckReport | undefined {
  const inLock =
    error.location?.file === "flake.lock" || /^(invalid|unsupported)-lock$|^lock-conflict$/.test(error.code);
  if (!inLock && error.location === undefined) return undefined;
  const finding = findingOfError(error, { file: "flake.lock", line: null });
  return {
    library: builtin ? "builtin" : "pinned",
    targets: [],
    findings: [inLock ? { ...finding, code: "stale-lock" } : finding],
    unchecked: [{ subject: "the flake", reason: "its modules, hosts and homes" }],
  };
}

/** Applies the fixes, all or none. The session must be reloaded afterwards. */
export async function applyFixes(session: Session, fixes: readonly Fix[]): Promise<void> {
  if (fixes.length === 0) return;
  const tree = WorkTree.of(session.options);
  if (!tree)
    throw new DendraError("no-repository", "there is nothing to track, since this flake is not a git work tree");
  await tree.track([...new Set(fixes.map(({ path }) => path))]);
}
