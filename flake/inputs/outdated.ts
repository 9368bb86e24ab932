import { DendraError, type Diagnostic, toDiagnostic } from "../../failsafe/error.ts";
import { compareLink } from "../../fetch/compare-link.ts";
import type { Fetcher } from "../../fetch/fetcher.ts";
import { isForge, isLocked, isRelative, type Reference, textOf } from "../../fetch/reference.ts";
import { isFollows, type LockedNode, sortedByName } from "../../lock/graph.ts";
import { ageInDays } from "../../lock/pin-time.ts";
import type { FlakeOptions } from "../options.ts";
import { inWorkspace } from "../plan.ts";
import { looksLikeRelease, looksLikeVersion, newerReleaseBranch, newerTags, shortRefName } from "./releases.ts";
import { unknownInput } from "./unknown-input.ts";
import { rangeFor, type UpdateRequest } from "./update.ts";

export interface InputFreshness {
  input: string;
  original: Reference;
  locked: Reference;
  /** `pinned`: its declaration names the revision. `unknown`: only a download could tell. */
  status: "current" | "outdated" | "pinned" | "unknown" | "failed";
  ageInDays?: number;
  frozen: boolean;
  /** Where `update` would move it, if anywhere. */
  latest?: { rev?: string; url?: string; lastModified?: number };
  compare?: string;
  /** The highest version tag, if it is above the declared one. */
  newerTag?: string;
  /** The tag that `update --tags` would move to. */
  allowedTag?: string;
  /** The latest `nixos-YY.MM` or like branch, if it is above the declared one. */
  newerBranch?: string;
  error?: Diagnostic;
}

type Findings = Partial<InputFreshness> & Pick<InputFreshness, "status">;

async function newerRevision(
  fetcher: Fetcher,
  name: string,
  reference: Reference,
  locked: Reference,
): Promise<Findings> {
  if (isLocked(reference)) return { status: "pinned" };
  if (reference.type === "path" || reference.type === "file" || reference.type === "hg") return { status: "unknown" };
  const { rev, url, lastModified, narHash } = await fetcher.resolveLatest(reference, { name });
  if (narHash && narHash === locked.narHash) return { status: "current" };
  if (rev && locked.rev ? rev === locked.rev : url && url === locked.url && url !== reference.url)
    return { status: "current" };
  if (!rev && (!url || url === reference.url)) return { status: "unknown" };
  return {
    status: "outdated",
    latest: { rev, url, lastModified },
    compare: rev && compareLink(locked, { ...locked, rev }),
  };
}

async function newerReleases(
  fetcher: Fetcher,
  name: string,
  reference: Reference,
  range: string | undefined,
): Promise<Partial<InputFreshness>> {
  const ref = isForge(reference) || reference.type === "git" ? textOf(reference, "ref") : undefined;
  if (!ref || !(looksLikeVersion(ref) || looksLikeRelease(ref))) return {};
  const { tags, branches } = await fetcher.listRefs(reference, { name });
  const { newest, allowed } = newerTags(
    shortRefName(ref),
    tags.map((each) => each.name),
    range,
  );
  return {
    newerTag: newest,
    allowedTag: allowed,
    newerBranch: newerReleaseBranch(
      shortRefName(ref),
      branches.map((each) => each.name),
    ),
  };
}

async function examine(
  fetcher: Fetcher,
  name: string,
  { original, locked }: LockedNode,
  range: string | undefined,
): Promise<Findings> {
  try {
    const reference = await fetcher.resolveRegistry(original, "limited", name);
    const [revision, releases] = await Promise.all([
      newerRevision(fetcher, name, reference, locked),
      newerReleases(fetcher, name, reference, range),
    ]);
    const superseded = revision.status === "current" && (releases.newerTag ?? releases.newerBranch);
    return { ...revision, ...releases, status: superseded ? "outdated" : revision.status };
  } catch (error) {
    return { status: "failed", error: toDiagnostic(error) };
  }
}

/** What is newer than each of the flake's own pins. It asks the hosts, and downloads no source. */
export function findOutdated(
  options: FlakeOptions,
  { inputs = [], frozen = [], tagRanges }: Pick<UpdateRequest, "inputs" | "frozen" | "tagRanges"> = {},
): Promise<InputFreshness[]> {
  return inWorkspace(options, async ({ root, saved, fetcher }) => {
    if (!root.lockBytes && root.declarations.inputs.size > 0)
      throw new DendraError("no-lock", "the flake has no flake.lock", { hint: "Run `dendra lock`." });
    const unknown = inputs.find((name) => !saved.inputs.has(name));
    if (unknown !== undefined) throw unknownInput(unknown, saved.inputs.keys());
    const pins = sortedByName(saved.inputs).flatMap(([input, edge]) =>
      isFollows(edge) || isRelative(edge.locked) || (inputs.length > 0 && !inputs.includes(input))
        ? []
        : [{ input, node: edge }],
    );
    const report = await Promise.all(
      pins.map(async ({ input, node }) => ({
        input,
        original: node.original,
        locked: node.locked,
        ageInDays: ageInDays(node.locked),
        frozen: frozen.includes(input),
        ...(await examine(await fetcher(), input, node, rangeFor(input, tagRanges))),
      })),
    );
    options.signal?.throwIfAborted();
    return report;
  });
}
