import { DendraError, toDiagnostic } from "../../failsafe/error.ts";
import { isForge, textOf } from "../../fetch/reference.ts";
import { resolveInput } from "../../lock/follows.ts";
import {
  allInputs,
  compareNames,
  edgeAt,
  formatInputPath,
  type InputPath,
  isFollows,
  type LockGraph,
  splitInputPath,
  startsWithPath,
} from "../../lock/graph.ts";
import { changeReference } from "../editing/change-reference.ts";
import type { InputEdit } from "../editing/input-edit.ts";
import type { FailedInput } from "../locking/locker.ts";
import type { FlakeOptions } from "../options.ts";
import { type InputsPlan, inWorkspace, lockAfter, planIntent, type Workspace } from "../plan.ts";
import { unknownInput } from "./unknown-input.ts";

export interface UpdateRequest {
  /** Input paths such as `a` or `a/b`. By default, all of the flake's own inputs. */
  inputs?: string[];
  exclude?: string[];
  /** Like `exclude`, but from the settings: naming one in `inputs` is an error. */
  frozen?: string[];
  /** Leave an input that fails as it is, and update the rest. */
  keepGoing?: boolean;
  /** Also move version tags in flake.nix. */
  tags?: boolean;
  /** The semver range for an input's tag, in place of its major version. */
  tagRanges?: Record<string, string>;
}

export function rangeFor(name: string, ranges: Record<string, string> = {}): string | undefined {
  return Object.hasOwn(ranges, name) ? ranges[name] : undefined;
}

function requireKnown(paths: InputPath[], { root, saved }: Workspace, lock: LockGraph = saved): void {
  const declared = root.declarations.inputs;
  const unknown = paths.find((path) =>
    path.length > 1 ? resolveInput(lock, path).kind !== "found" : !declared.has(path[0]),
  );
  if (!unknown) return;
  throw unknownInput(formatInputPath(unknown), [
    ...declared.keys(),
    ...allInputs(lock).map(([path]) => formatInputPath(path)),
  ]);
}

function refuseFrozen(named: InputPath[], frozen: InputPath[]): void {
  const path = named.find((input) => frozen.some((prefix) => startsWithPath(input, prefix)));
  if (!path) return;
  throw new DendraError("frozen-input", `input '${formatInputPath(path)}' is frozen`, {
    hint: "Take it out of `frozen` in the settings to update it.",
  });
}

function followsNotes(named: InputPath[], lock: LockGraph): string[] {
  return named.flatMap((path) => {
    const [edge, end] = [edgeAt(lock, path), resolveInput(lock, path)];
    if ((edge && !isFollows(edge)) || end.kind !== "found") return [];
    return [`'${formatInputPath(path)}' follows '${formatInputPath(end.path)}', and moves only with it.`];
  });
}

async function moveTag({ root, fetcher }: Workspace, name: string, range: string | undefined): Promise<InputEdit[]> {
  const { looksLikeVersion, newerTags, shortRefName } = await import("./releases.ts");
  const declaration = root.declarations.inputs.get(name);
  const reference = declaration?.reference;
  const ref = reference && textOf(reference, "ref");
  if (!ref || reference.rev || reference.narHash || !looksLikeVersion(ref)) return [];
  const resolved = await (await fetcher()).resolveRegistry(reference, "limited");
  if (!isForge(resolved) && resolved.type !== "git") return [];
  const { tags } = await (await fetcher()).listRefs(resolved, { name });
  const current = shortRefName(ref);
  const { allowed } = newerTags(
    current,
    tags.map((tag) => tag.name),
    range,
  );
  return allowed
    ? changeReference(name, declaration, { wanted: { ...reference, ref: ref.slice(0, -current.length) + allowed } })
    : [];
}

async function moveTags(
  workspace: Workspace,
  names: string[],
  request: UpdateRequest,
): Promise<[InputEdit[], FailedInput[]]> {
  const failures: FailedInput[] = [];
  const move = async (input: string): Promise<InputEdit[]> => {
    try {
      const edits = await moveTag(workspace, input, rangeFor(input, request.tagRanges));
      // A tag that cannot be locked must stay out of flake.nix, so each is tried alone first.
      if (request.keepGoing && edits.length > 0) await lockAfter(workspace, { edits });
      return edits;
    } catch (error) {
      if (!request.keepGoing || workspace.options.signal?.aborted) throw error;
      failures.push({ input, error: toDiagnostic(error) });
      return [];
    }
  };
  return [(await Promise.all(names.map(move))).flat(), failures];
}

/** Moves inputs to their latest revisions. */
export function planUpdate(options: FlakeOptions, request: UpdateRequest = {}): Promise<InputsPlan> {
  return inWorkspace(options, async (workspace) => {
    const [named, excluded, frozen] = [request.inputs, request.exclude, request.frozen].map((inputs = []) =>
      inputs.map(splitInputPath),
    );
    requireKnown([...named.map((path) => path.slice(0, 1)), ...excluded], workspace);
    refuseFrozen(named, frozen);
    // An input that follows another is held by holding the other.
    const held = [...excluded, ...frozen].map((path) => {
      const end = resolveInput(workspace.saved, path);
      return path.length === 1 && end.kind === "found" && end.path.length > 0 ? end.path : path;
    });
    const wanted = named.length > 0 ? named : [...workspace.root.declarations.inputs.keys()].map((name) => [name]);
    const updates = wanted.filter((path) => !held.some((prefix) => startsWithPath(path, prefix)));
    const [edits, failures] = request.tags
      ? await moveTags(workspace, updates.filter((path) => path.length === 1).flat(), request)
      : [[], []];
    const remaining = updates.filter((path) => !failures.some(({ input }) => input === formatInputPath(path)));
    const plan = await planIntent(workspace, { edits, updates: remaining, held, keepGoing: request.keepGoing });
    requireKnown(named, workspace, plan.lock);
    return {
      ...plan,
      failures: [...failures, ...plan.failures].sort((a, b) => compareNames(a.input, b.input)),
      notes: followsNotes(named, plan.lock),
    };
  });
}
