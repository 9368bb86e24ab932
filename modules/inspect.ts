// Inspecting a flake. Every call takes an open session, so a long-lived one answers from what it has evaluated.
import { DendraError, type Diagnostic, toDiagnostic } from "../failsafe/error.ts";
import type { Session, TaskOptions } from "../flake/evaluation/session.ts";
import type { TaskProxy } from "../flake/evaluation/task-proxy.ts";
import { mergeFindings } from "./check/findings.ts";
import type { Difference, Explanation, Graph, ModuleTree, OptionList, Outline, Snapshot, Target } from "./results.ts";
import { withoutModules } from "./set-aside.ts";
import { chooseTarget, qualifiedName } from "./targets.ts";
import type * as Tasks from "./tasks.ts";
import { WorkTree } from "./work-tree.ts";

export { applyFixes, type CheckOptions, check, reportOfUnreadable } from "./check/check.ts";
export { searchOptions } from "./options/search.ts";

function tasksOf(session: Session, options?: TaskOptions): TaskProxy<typeof Tasks> {
  return session.tasks<typeof Tasks>("modules", options);
}

/** Evaluates only their names. */
export async function listTargets(session: Session, options?: TaskOptions): Promise<Target[]> {
  const { targets, failures } = await tasksOf(session, options).listTargets();
  if (targets.length === 0 && failures.length > 0) throw DendraError.from(failures[0].error);
  return targets;
}

/** @param text a name, or `os:NAME`, `darwin:NAME` or `home:NAME` */
export async function resolveTarget(session: Session, text: string, options?: TaskOptions): Promise<Target> {
  const { targets, failures } = await tasksOf(session, options).listTargets();
  const isKnown = targets.some((target) => target.name === text || qualifiedName(target) === text);
  if (!isKnown && failures.length > 0) throw DendraError.from(failures[0].error);
  return chooseTarget(text, targets);
}

export function outline(session: Session, options?: TaskOptions): Promise<Outline> {
  return tasksOf(session, options).outline();
}

/** As `outline`, but flake modules that stop the whole flake are left out, and listed as skipped. */
export async function outlinePastErrors(session: Session, options?: TaskOptions): Promise<Outline> {
  try {
    return await outline(session, options);
  } catch (error) {
    if (!(error instanceof DendraError) || session.options.signal?.aborted) throw error;
    const { blockers, findings } = await tasksOf(session, options).checkFlake();
    const paths = blockers.map(([path]) => path);
    const rest =
      paths.length > 0 && (await withoutModules(session, paths, (other) => outline(other, options)).catch(() => {}));
    if (!rest || rest.hosts.length + rest.homes.length === 0) throw error;
    const causes = mergeFindings(findings).filter(({ file, severity }) => severity === "error" && paths.includes(file));
    const skipped = causes.map(({ file, line, code, message, hint }) => ({
      file,
      line,
      error: { code, message, hint },
    }));
    return { ...rest, skipped: [...skipped, ...rest.skipped], error: toDiagnostic(error) };
  }
}

export function graph(session: Session, options?: TaskOptions): Promise<Graph> {
  return tasksOf(session, options).graph();
}

/** A flake module that cannot be read hides every aspect, so the other files are described as if it were empty. */
async function treePastErrors(session: Session, options?: TaskOptions): Promise<ModuleTree> {
  const tree = await tasksOf(session, options).tree();
  const failed = new Map(tree.files.filter(({ error }) => error).map((file) => [file.path, file]));
  if (failed.size === 0 || tree.files.some(({ targets }) => targets.length > 0)) return tree;
  const rest = await withoutModules(session, [...failed.keys()], (other) => tasksOf(other, options).tree());
  return { ...rest, files: rest.files.map((file) => failed.get(file.path) ?? file) };
}

export async function moduleTree(session: Session, options?: TaskOptions): Promise<ModuleTree> {
  const tree = await treePastErrors(session, options);
  const known = new Set(tree.files.map(({ path }) => path));
  const untracked =
    WorkTree.of(session.options)
      ?.untracked(tree.roots)
      .filter(({ path }) => !known.has(path)) ?? [];
  return { ...tree, files: [...tree.files, ...untracked].sort((a, b) => (a.path < b.path ? -1 : 1)) };
}

/** Only its kind and name, so that an outline's entry gives the same cached result. */
const bare = ({ kind, name }: Target): Target => ({ kind, name });

export function why(session: Session, target: Target, option: string, options?: TaskOptions): Promise<Explanation> {
  return tasksOf(session, options).why({ target: bare(target), option });
}

/** Every option of a target, or with `set` those that the user's files define, with their values. */
export function listOptions(
  session: Session,
  target: Target,
  { set = false, ...options }: TaskOptions & { set?: boolean } = {},
): Promise<OptionList> {
  return tasksOf(session, options).options({ target: bare(target), set });
}

export function snapshot(session: Session, target: Target, options?: TaskOptions): Promise<Snapshot> {
  return tasksOf(session, options).snapshot(bare(target));
}

export interface Side {
  session: Session;
  target: Target;
}

/** A snapshot that also has this side's values for the options that only `other` sets. */
async function completed(
  { session, target }: Side,
  own: Snapshot,
  other: Snapshot,
  options?: TaskOptions,
): Promise<Snapshot> {
  const missing = Object.keys(other.options).filter((option) => !Object.hasOwn(own.options, option));
  if (missing.length === 0) return own;
  const values = await tasksOf(session, options).values({ target: bare(target), options: missing });
  return { ...own, options: { ...own.options, ...values } };
}

/** An error in an earlier revision would otherwise send people to look in files that are fine by now. */
export function blameRevision({ options: { gitRef } }: Session, error: unknown): never {
  if (gitRef === undefined || !(error instanceof DendraError) || error.code === "interrupted") throw error;
  const hint = `This is in ${gitRef}, not in the work tree. Compare with another revision by --from.`;
  throw new DendraError(error.code, error.message, { ...error.details, hint });
}

/** What changes from one target to another, or to the same one in another session. A missing side is empty. */
export async function diffTargets(
  before: Side | undefined,
  after: Side | undefined,
  options?: TaskOptions,
): Promise<Difference> {
  const take = (side: Side | undefined): Promise<Snapshot> | undefined =>
    side && snapshot(side.session, side.target, options).catch((error) => blameRevision(side.session, error));
  const [old, current, { diffSnapshots }] = await Promise.all([
    take(before),
    take(after),
    import("./diff/difference.ts"),
  ]);
  if (!before || !after || !old || !current) {
    const nothing = { options: {}, packages: {}, files: {}, gaps: [] };
    return diffSnapshots(old ?? nothing, current ?? nothing);
  }
  if (old.library !== current.library) {
    throw new DendraError(
      "needs-input",
      "only one side could be evaluated with its pinned inputs, so the two cannot be compared",
      {
        hint: "Fetch the missing inputs by running without --offline, or compare both with --builtin.",
      },
    );
  }
  return diffSnapshots(
    ...(await Promise.all([completed(before, old, current, options), completed(after, current, old, options)])),
  );
}

export interface TargetPreview {
  target: Target;
  difference?: Difference;
  error?: Diagnostic;
}

/** What changes on every host and home between two sessions. One that fails does not hide the rest. */
export async function previewTargets(
  before: Session,
  after: Session,
  options: TaskOptions & { targets?: readonly Target[] } = {},
): Promise<TargetPreview[]> {
  const [old, current] = await Promise.all([listTargets(before, options), listTargets(after, options)]);
  const all = options.targets ?? [
    ...new Map([...current, ...old].map((target) => [qualifiedName(target), target])).values(),
  ];
  const previews: TargetPreview[] = [];
  for (const target of all) {
    const side = (session: Session, has: Target[]): Side | undefined =>
      has.some((each) => qualifiedName(each) === qualifiedName(target)) ? { session, target } : undefined;
    try {
      previews.push({ target, difference: await diffTargets(side(before, old), side(after, current), options) });
    } catch (error) {
      const diagnostic = toDiagnostic(error);
      if (diagnostic.code === "interrupted") throw error;
      previews.push({ target, error: diagnostic });
    }
  }
  return previews;
}
