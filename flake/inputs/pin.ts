import { DendraError } from "../../failsafe/error.ts";
import type { RemoteRefs } from "../../fetch/job.ts";
import {
  describeReference,
  formatReference,
  isForge,
  isLocked,
  isRelative,
  isRevision,
  parseReference,
  type Reference,
  sameReference,
  without,
  withRefOrRev,
} from "../../fetch/reference.ts";
import { type LockedNode, nodeAt, splitInputPath, withEdge } from "../../lock/graph.ts";
import { sourceOf } from "../../lock/source-identity.ts";
import type { InputDeclaration } from "../declarations.ts";
import { changeReference } from "../editing/change-reference.ts";
import { referenceBeforePin } from "../editing/edit-declarations.ts";
import type { FlakeOptions } from "../options.ts";
import { type InputsPlan, inWorkspace, lockAfter, planIntent, type Workspace } from "../plan.ts";
import { unknownInput } from "./unknown-input.ts";

type Pinnable = InputDeclaration & { reference: Reference };

const hasRevisions = (reference: Reference): boolean =>
  isForge(reference) || reference.type === "git" || reference.type === "hg";
const withoutPin = (reference: Reference): Reference =>
  without(reference, "rev", "narHash", "lastModified", "revCount");

function pinnable({ root, saved }: Workspace, name: string): Pinnable {
  const declaration = root.declarations.inputs.get(name);
  if (!declaration && nodeAt(saved, splitInputPath(name))) {
    throw new DendraError("not-pinnable", `input '${name}' is declared by a dependency, and not by this flake`, {
      hint: `To move it, run \`dendra lock --override-input ${name} REF\`. To hold it, list it under \`frozen\` in the settings.`,
    });
  }
  if (!declaration) throw unknownInput(name, root.declarations.inputs.keys());
  const { follows, location, reference = { type: "indirect", id: name } } = declaration;
  if (!follows && !isRelative(reference)) return { ...declaration, reference };
  const reason = follows ? `follows '${follows.join("/")}'` : "is part of this flake's own tree";
  throw new DendraError("not-pinnable", `input '${name}' ${reason}, so it has no revision of its own`, { location });
}

/** The declaration that can mean nothing but this pin. */
function pinnedReference({ original, locked }: LockedNode): Reference {
  if (!hasRevisions(locked)) return without(locked, "rev", "revCount", "lastModified");
  // After a registry lookup or an override, only the lock says where the revision is found.
  const declared = original.type === locked.type && sourceOf(original) === sourceOf(locked) ? original : locked;
  return withRefOrRev(withoutPin(declared), { rev: String(locked.rev) });
}

/** To a git remote a short name means a branch, so a tag has to be spelled out, and so has a commit. */
function gitTarget(base: Reference, revision: string, { tags, branches }: RemoteRefs): { ref?: string; rev?: string } {
  if (tags.some(({ name }) => name === revision)) return { ref: `refs/tags/${revision}` };
  if (!/^[0-9a-f]{7,}$/.test(revision) || branches.some(({ name }) => name === revision)) return { ref: revision };
  const tips = new Set([...tags, ...branches].map(({ rev }) => rev).filter((rev) => rev.startsWith(revision)));
  if (tips.size === 1) return { rev: [...tips][0] };
  if (String(base.url).startsWith("file:")) return { ref: revision };
  throw new DendraError("not-pinnable", `${describeReference(base)} cannot be asked for the short hash '${revision}'`, {
    hint: "Give all 40 digits of the commit.",
  });
}

async function referenceAt({ fetcher }: Workspace, declared: Reference, revision: string): Promise<Reference> {
  const base = withoutPin(await (await fetcher()).resolveRegistry(declared, "limited"));
  if (!hasRevisions(base)) {
    throw new DendraError("not-pinnable", `${describeReference(base)} has no revisions to choose from`, {
      hint: "Leave out the revision to pin what is locked now.",
    });
  }
  if (isRevision(revision)) return withRefOrRev(base, { rev: revision });
  const named = withRefOrRev(
    base,
    isForge(base) ? { ref: revision } : gitTarget(base, revision, await (await fetcher()).listRefs(base)),
  );
  return named.rev ? named : withRefOrRev(named, { rev: (await (await fetcher()).resolveLatest(named)).rev });
}

/** What `unpin` needs to be told, when dropping the revision would not bring the declaration back. */
function pinNote(
  { root }: Workspace,
  name: string,
  { reference, written }: Pinnable,
  wanted: Reference,
): string | undefined {
  if (isLocked(reference)) return referenceBeforePin(root, name);
  if (sameReference(withoutPin(wanted), reference)) return undefined;
  return typeof written === "object" ? written.url : formatReference(reference);
}

/** Writes a revision into an input's declaration: the locked one, or a commit, tag or branch head. */
export function planPin(options: FlakeOptions, name: string, revision?: string): Promise<InputsPlan> {
  return inWorkspace(options, async (workspace) => {
    const declaration = pinnable(workspace, name);
    const current = await lockAfter(workspace);
    const node = nodeAt(current, [name]) as LockedNode;
    if (revision === undefined && (isLocked(declaration.reference) || !isLocked(node.locked)))
      return planIntent(workspace, { old: current });
    const wanted =
      revision === undefined ? pinnedReference(node) : await referenceAt(workspace, declaration.reference, revision);
    const edits = changeReference(name, declaration, {
      wanted,
      pinnedFrom: pinNote(workspace, name, declaration, wanted),
    });
    // Pinning what is locked moves nothing, beneath the input either, and needs no network.
    const stays = revision === undefined || wanted.rev === node.locked.rev;
    return planIntent(workspace, {
      edits,
      old: stays ? withEdge(current, [name], { ...node, original: wanted }) : current,
    });
  });
}

/** Lets an input move again, on the branch that it had before `pin` or on `branch`, and locks its latest revision. */
export function planUnpin(options: FlakeOptions, name: string, branch?: string): Promise<InputsPlan> {
  return inWorkspace(options, (workspace) => {
    const declaration = pinnable(workspace, name);
    const { reference, flake, location } = declaration;
    if (!reference.rev && !reference.narHash && branch === undefined) {
      throw new DendraError("not-pinned", `input '${name}' is not pinned`, {
        location,
        hint: `\`dendra update ${name}\` moves it, and \`dendra inputs unpin ${name} BRANCH\` changes its branch.`,
      });
    }
    const spelling = isLocked(reference) ? referenceBeforePin(workspace.root, name) : undefined;
    const unpinned = spelling ? parseReference(spelling, { isFlake: flake }) : withoutPin(reference);
    const wanted = withRefOrRev(unpinned, { ref: branch });
    return planIntent(workspace, { edits: changeReference(name, declaration, { wanted, spelling }) });
  });
}
