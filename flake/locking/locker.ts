// Computes the lock that a flake should have, by Nix's rules, with all inputs in flight at once.
//
// An input keeps its old pin while its declaration is unchanged, and then its flake.nix is not read: its own inputs are
// implied by the lock. A new, changed or updated input is fetched, and its inputs start from its own flake.lock.

import { DendraError, type Diagnostic, toDiagnostic } from "../../failsafe/error.ts";
import type { Observer } from "../../failsafe/events.ts";
import { describeReference, type Reference, sameReference, textOf } from "../../fetch/reference.ts";
import { isUnavailable } from "../../fetch/unavailable.ts";
import {
  type Edge,
  formatInputPath,
  type InputPath,
  isFollows,
  type LockedNode,
  type LockGraph,
  lockLimits,
  nodeAt,
  samePath,
  sortedByName,
} from "../../lock/graph.ts";
import type { FlakeDeclarations } from "../declarations.ts";
import type { FlakeSource } from "../flake-source.ts";
import { Complaints } from "./complaints.ts";
import type { InputLoader } from "./input-loader.ts";
import { applyOverrides, keepable, reasonsToReread, type Wanted } from "./rules.ts";
import { type Declared, declaredBy, impliedInputs, overrideAt, type Prior, priorBelow, type Scope } from "./scope.ts";

export interface LockRequest extends Observer {
  declarations: FlakeDeclarations;
  source: FlakeSource;
  old: LockGraph;
  loader: InputLoader;
  /** `--override-input`, in the shape of declarations. */
  commandLine: FlakeDeclarations["inputs"];
  /** Inputs to move to their latest revision. */
  updates?: InputPath[];
  /** Inputs that keep their pins although one above them is updated. */
  held?: InputPath[];
  /** Leave an input as it was when its update fails. */
  keepGoing?: boolean;
  /** Also act on two edits that Nix overlooks: a changed `flake = false`, and a removed follows deep in the graph. */
  repair: boolean;
}

/** An input that needs a pin which the run was not allowed to fetch. Its node in the graph has no hash and no inputs. */
export interface PendingInput {
  input: string;
  /** Absent when it is declared by a flake that is not at hand. */
  reference?: Reference;
}

export interface FailedInput {
  input: string;
  error: Diagnostic;
}

export class Locker {
  readonly pending: PendingInput[] = [];
  readonly failures: FailedInput[] = [];
  /** The relative inputs whose folders were looked at, as opposed to taken from a lock. */
  readonly reread: string[] = [];
  private count = 0;
  private readonly complaints: Complaints;

  constructor(private readonly request: LockRequest) {
    this.complaints = new Complaints(request.declarations, request);
  }

  async run(): Promise<LockGraph> {
    const { declarations, source, old, commandLine } = this.request;
    const inputs = await this.lockInputs(declaredBy(declarations.inputs, { owner: [] }), {
      path: [],
      prior: { node: old, base: [] },
      ownPins: [],
      overrides: [declaredBy(commandLine, { owner: [], commandLine: true })],
      sources: [async () => source],
      importers: [],
      trusted: false,
      own: true,
      updating: true,
    });
    return { inputs };
  }

  private async lockInputs(declared: Map<string, Declared>, scope: Scope): Promise<Map<string, Edge>> {
    this.request.signal?.throwIfAborted();
    this.count += declared.size;
    if (scope.path.length > lockLimits.depth || this.count > lockLimits.inputs) {
      const message = `the inputs are past the limit of ${lockLimits.depth} levels or ${lockLimits.inputs} in all`;
      throw new DendraError("input-limit", message, { hint: "Make repeated inputs follow one copy." });
    }
    this.complaints.warnOfIdleOverrides(declared, scope);
    const inputs = sortedByName(declared);
    // Waiting for all of them makes the error that is reported independent of timing.
    const results = await Promise.allSettled(inputs.map(([name, own]) => this.lockInput(name, own, scope)));
    return new Map(
      results.map((result, index) => {
        if (result.status === "rejected") throw this.complaints.blame(result.reason, [...scope.path, inputs[index][0]]);
        return [inputs[index][0], result.value];
      }),
    );
  }

  private async lockInput(name: string, own: Declared, scope: Scope): Promise<Edge> {
    const wanted = applyOverrides(name, own, scope);
    if (!("reference" in wanted)) return wanted;
    const updated = scope.updating && Boolean(this.request.updates?.some((path) => samePath(path, wanted.path)));
    try {
      return await this.settle(wanted, scope, updated);
    } catch (error) {
      if (this.request.loader.fetching === "local" && isUnavailable(error)) return this.leavePending(wanted);
      const canStay = updated && this.request.keepGoing && keepable(wanted, scope, this.request);
      if (!canStay || this.request.signal?.aborted) throw error;
      const failure = toDiagnostic(this.complaints.blame(error, wanted.path));
      this.failures.push({ input: formatInputPath(wanted.path), error: failure });
      return this.settle(wanted, { ...scope, updating: false }, false);
    }
  }

  private async settle(wanted: Wanted, scope: Scope, updated: boolean): Promise<LockedNode> {
    const prior = keepable(wanted, scope, this.request);
    if (prior && !updated) return this.keep(wanted, prior, scope);
    if (wanted.parent) return this.lockRelative(wanted, wanted.parent, scope);
    const { path, reference, original, flake } = wanted;
    const { loader } = this.request;
    const input = formatInputPath(path);
    if (loader.fetching === "never") return this.leavePending(wanted);
    const last = nodeAt(this.request.old, path);
    if (last && (await this.wouldStay(wanted, last))) return this.keep(wanted, { node: last, base: [] }, scope);
    if (!flake) return { inputs: new Map(), original, locked: await loader.pinPlain(input, reference), flake };
    const [locked, source] = await loader.pinFlake(input, reference, wanted.commandLine ? "all" : "limited");
    return { inputs: await this.lockAfresh(wanted, source, scope), original, locked, flake };
  }

  /** An update of an input that has not moved, and that brings no pins of its own, needs no download. */
  private async wouldStay(wanted: Wanted, node: LockedNode): Promise<boolean> {
    if (wanted.commandLine || node.flake !== wanted.flake || !sameReference(node.original, wanted.reference))
      return false;
    const allFollow = [...node.inputs].every(
      ([name, edge]) => isFollows(edge) && overrideAt(wanted.overrides, [name])?.declaration.follows,
    );
    return allFollow && this.request.loader.isUnmoved(formatInputPath(wanted.path), wanted.reference, node.locked);
  }

  private async keep(wanted: Wanted, prior: Prior<LockedNode>, above: Scope): Promise<LockedNode> {
    const { path } = wanted;
    const open = (required: boolean): Promise<FlakeSource | undefined> =>
      wanted.parent
        ? this.relativeSource(wanted, wanted.parent, above)
        : this.request.loader.reread(formatInputPath(path), prior.node.locked, required);
    const scope: Scope = {
      ...above,
      path,
      prior,
      ownPins: above.ownPins.map((pins) => () => priorBelow(pins(), wanted.name)),
      overrides: wanted.overrides,
      sources: [...above.sources, async () => (await open(true)) ?? unavailable(path)],
      trusted: true,
      own: false,
    };
    const { abandoned, required, doubted } = reasonsToReread(scope, above, this.request);
    const source = prior.node.flake && (required || doubted) ? await open(required) : undefined;
    if (!source) {
      for (const below of abandoned) this.pending.push({ input: formatInputPath([...path, ...below]) });
      return { ...prior.node, inputs: await this.lockInputs(impliedInputs(prior, path), scope) };
    }
    if (wanted.parent) this.reread.push(formatInputPath(path));
    const ownPins = [...scope.ownPins, () => ({ node: source.lock(), base: path })];
    const declared = declaredBy(source.declarations().inputs, { owner: path });
    return {
      ...prior.node,
      inputs: await this.lockInputs(declared, { ...scope, ownPins, trusted: false, own: source.own }),
    };
  }

  private async lockAfresh(wanted: Wanted, source: FlakeSource, above: Scope): Promise<Map<string, Edge>> {
    const { path, reference, overrides } = wanted;
    if (above.importers.some((importer) => sameReference(importer, reference))) {
      throw new DendraError("circular-import", `the flake '${describeReference(reference)}' imports itself`, {
        hint: `Break the circle with a follows: \`inputs.${path.join(".inputs.")}.follows = "";\`.`,
      });
    }
    return this.lockInputs(declaredBy(source.declarations().inputs, { owner: path }), {
      path,
      prior: { node: source.lock(), base: path },
      ownPins: [],
      overrides,
      sources: [...above.sources, async () => source],
      importers: [...above.importers, reference],
      trusted: false,
      own: source.own,
      updating: above.updating,
    });
  }

  private async relativeSource({ reference }: Wanted, parent: InputPath, scope: Scope): Promise<FlakeSource> {
    const source = await scope.sources[parent.length]();
    return source.relative(String(reference.path)).relative(textOf(reference, "dir") ?? ".");
  }

  private async lockRelative(wanted: Wanted, parent: InputPath, scope: Scope): Promise<LockedNode> {
    const { reference, original, flake } = wanted;
    const inputs = flake
      ? await this.lockAfresh(wanted, await this.relativeSource(wanted, parent, scope), scope)
      : new Map();
    this.reread.push(formatInputPath(wanted.path));
    const node = { inputs, original, locked: reference, flake, parent };
    if (scope.prior.base.length > 0) this.complaints.warnOfDrift(wanted, node, scope.prior);
    return node;
  }

  private leavePending({ path, reference, original, flake }: Wanted): LockedNode {
    this.pending.push({ input: formatInputPath(path), reference });
    return { inputs: new Map(), original, locked: reference, flake };
  }
}

function unavailable(path: InputPath): never {
  throw new DendraError("not-fetched", `the source of input '${formatInputPath(path)}' is not on this machine`, {
    hint: "Run `dendra lock` with the network.",
  });
}
