// Dendra as a library. What is exported here keeps working in later releases. Nothing prints: pass `emit` for
// warnings and progress, and `signal` to cancel. Every failure is a `DendraError`.

import { loadMirrors, loadSettings } from "./cli/settings.ts";
import { applyPlan } from "./flake/apply.ts";
import { type Session, withSession } from "./flake/evaluation/session.ts";
import type * as Tasks from "./flake/evaluation/tasks.ts";
import { type InputListing, listInputs as listInputsOf } from "./flake/inputs/list.ts";
import { findOutdated, type InputFreshness } from "./flake/inputs/outdated.ts";
import { planUpdate } from "./flake/inputs/update.ts";
import type { EvaluationOptions, FlakeOptions } from "./flake/options.ts";
import { type InputsPlan, planLock } from "./flake/plan.ts";
import { lockStatus, type StaleInput } from "./flake/staleness.ts";
import type { InputChange } from "./lock/diff.ts";
import * as inspection from "./modules/inspect.ts";
import type {
  CheckReport,
  Difference,
  Explanation,
  Graph,
  ModuleTree,
  OptionList,
  Outline,
} from "./modules/results.ts";
import { fromByteString } from "./store/bytes.ts";

export { DendraError, type Diagnostic } from "./failsafe/error.ts";
export type { EngineEvent } from "./failsafe/events.ts";
export type {
  CheckReport,
  Difference,
  EvaluationOptions,
  Explanation,
  FlakeOptions,
  Graph,
  InputChange,
  InputFreshness,
  InputListing,
  ModuleTree,
  OptionList,
  Outline,
  StaleInput,
};

export interface LockOptions extends FlakeOptions {
  /** Work out the changes, and write nothing. */
  dryRun?: boolean;
}

export interface UpdateOptions extends LockOptions {
  /** By default, all that the settings do not freeze. */
  inputs?: string[];
  exclude?: string[];
  /** Also move version tags in flake.nix. */
  tags?: boolean;
}

export interface LockResult {
  changes: InputChange[];
  /** The files that were written, or that would be in a dry run, from the flake's folder. */
  files: string[];
}

/** A flake that is open for questions. A target is a host's or home's name, as on the command line. */
export interface Inspector {
  show(): Promise<Outline>;
  tree(): Promise<ModuleTree>;
  graph(): Promise<Graph>;
  why(target: string, option: string): Promise<Explanation>;
  options(target: string, filter?: { set?: boolean }): Promise<OptionList>;
  diff(before: string, after: string): Promise<Difference>;
  check(): Promise<CheckReport>;
}

const withMirrors = <Options extends FlakeOptions>(options: Options): Options => ({ loadMirrors, ...options });

async function carryOut(plan: InputsPlan, options: LockOptions): Promise<LockResult> {
  if (!options.dryRun) await applyPlan(plan, { emit: options.emit, signal: options.signal });
  return { changes: plan.changes, files: plan.files.map(({ path }) => path) };
}

/** `dendra lock` */
export async function lock(options: LockOptions = {}): Promise<LockResult> {
  return carryOut(await planLock(withMirrors(options)), options);
}

/** `dendra update` */
export async function update(options: UpdateOptions = {}): Promise<LockResult> {
  const { inputs, exclude, tags } = options;
  const { frozen, tagRanges } = await loadSettings(options);
  return carryOut(await planUpdate(withMirrors(options), { inputs, exclude, tags, frozen, tagRanges }), options);
}

/** `dendra lock --check`. The list is empty when the lock is current. */
export async function staleInputs(options: FlakeOptions = {}): Promise<StaleInput[]> {
  return (await lockStatus(options)).stale;
}

/** `dendra inputs` */
export function listInputs(options: FlakeOptions = {}): Promise<InputListing> {
  return listInputsOf(withMirrors(options));
}

/** `dendra outdated` */
export async function outdated(options: FlakeOptions = {}): Promise<InputFreshness[]> {
  return findOutdated(withMirrors(options), await loadSettings(options));
}

/** `dendra eval --json ATTRIBUTE`, parsed. An integer beyond 2^53 is rounded. */
export async function evaluate(attribute: string, options: EvaluationOptions = {}): Promise<unknown> {
  const json = await withSession({ ...withMirrors(options), purpose: "evaluate" }, (session) =>
    session.tasks<typeof Tasks>("flake/evaluation").evaluate({ attribute, format: "json" }),
  );
  return JSON.parse(fromByteString(json));
}

function inspectorOf(session: Session): Inspector {
  const side = async (name: string): Promise<inspection.Side> => ({
    session,
    target: await inspection.resolveTarget(session, name),
  });
  return {
    show: () => inspection.outlinePastErrors(session),
    tree: () => inspection.moduleTree(session),
    graph: () => inspection.graph(session),
    why: async (name, option) => inspection.why(session, (await side(name)).target, option),
    options: async (name, filter) => inspection.listOptions(session, (await side(name)).target, filter),
    diff: async (before, after) => inspection.diffTargets(await side(before), await side(after)),
    check: () => inspection.check(session),
  };
}

/** Opens the flake while `use` runs. Its questions share one evaluation. */
export function inspect<Result>(
  options: EvaluationOptions,
  use: (flake: Inspector) => Promise<Result>,
): Promise<Result> {
  return withSession(withMirrors(options), (session) => use(inspectorOf(session)));
}
