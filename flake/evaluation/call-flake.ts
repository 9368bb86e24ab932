// Calling a flake: each node of the lock becomes a lazy value, and `outputs` gets its inputs' values and `self`.
import { isRelative } from "../../fetch/reference.ts";
import { canonicalPath } from "../../lang/paths.ts";
import {
  Attrs,
  ContextString,
  call,
  describeType,
  forceAttrs,
  isFunction,
  type Lazy,
  lazy,
  NixError,
  select,
  traced,
} from "../../lang/values/index.ts";
import { findInput } from "../../lock/follows.ts";
import {
  allNodes,
  type Edge,
  formatInputPath,
  type InputPath,
  isFollows,
  type LockedNode,
  type LockNode,
} from "../../lock/graph.ts";
import { toByteString } from "../../store/bytes.ts";
import type { CallableFlake } from "./plan.ts";
import { sourceInfo } from "./source-info.ts";
import type { CalledFlake, CallOptions, InputDescription } from "./task-context.ts";

/** What calling a flake needs from the worker. */
export interface FlakeWorld {
  importFile(path: string): Lazy;
  /** The store path of a pinned input, which is fetched only when it is read. */
  mountInput(input: InputDescription): string;
  /** What the built-in library puts in an input's place, when it is in use. */
  standIn(input: InputDescription, info: Attrs | undefined): Lazy | undefined;
  /** The error for reading an input that was never locked. */
  absent(name: string): Error;
}

/** Where a node's files are. */
interface Place {
  storePath: string;
  /** The store path and what follows it, as Nix spells it, which is not always canonical. */
  outPath: string;
  info: Attrs;
}

const below = (path: string, part: unknown): string => (part ? `${path}/${toByteString(String(part))}` : path);

export class FlakeCall {
  private readonly paths: Map<LockNode, InputPath>;
  private readonly places = new Map<LockNode, Place>();
  private readonly values = new Map<LockNode, Lazy>();
  private rootless: FlakeCall | undefined;

  /** @param kept values of inputs from an earlier call with the same lock, by input path */
  constructor(
    private readonly flake: CallableFlake,
    private readonly world: FlakeWorld,
    private readonly options: CallOptions = {},
    private readonly kept: Map<string, Lazy> = new Map(),
  ) {
    const { source, lock, lockChanged } = flake;
    this.paths = new Map(allNodes(lock).map(([path, node]) => [node, path]));
    const { storePath, locked } = source;
    const info = sourceInfo(storePath, locked, { dirty: lockChanged });
    this.places.set(lock, { storePath, outPath: canonicalPath(below(storePath, locked.dir)), info });
  }

  root(): CalledFlake {
    const { lock, folder } = this.flake;
    const place = this.placeOf(lock);
    const inputs = this.inputsOf(lock);
    const { value, outputs } = this.callOutputs(place, inputs);
    this.values.set(lock, value);
    return { value, outputs, inputs, root: place.outPath, sourceRoot: place.storePath, folder, lock };
  }

  private callOutputs({ storePath, outPath, info }: Place, inputs: Attrs): { value: Lazy; outputs: Lazy } {
    const outputs: Lazy = lazy(() => {
      const declaration = forceAttrs(this.world.importFile(canonicalPath(`${outPath}/flake.nix`)));
      const position = declaration.positionOf("outputs");
      try {
        const callee = select(declaration, "outputs");
        if (!isFunction(callee))
          throw new NixError("type", `'outputs' must be a function, but is ${describeType(callee)}`);
        return forceAttrs(call(callee, inputs.update(Attrs.of({ self: value }))));
      } catch (error) {
        throw traced(error, position);
      }
    });
    const own = { outPath: new ContextString(outPath, storePath), inputs, outputs, sourceInfo: info, _type: "flake" };
    const value: Lazy = lazy(() => forceAttrs(outputs).update(info).update(Attrs.of(own)));
    return { value, outputs };
  }

  private inputsOf(node: LockNode): Attrs {
    return Attrs.from([...node.inputs].map(([name, edge]) => [toByteString(name), lazy(() => this.follow(edge))]));
  }

  /** A follows leads nowhere when it goes through an input that could not be locked. */
  private follow(edge: Edge): Lazy {
    if (!isFollows(edge)) return this.valueOf(edge);
    const node = findInput(this.flake.lock, edge);
    if (node) return this.valueOf(node);
    return this.unlockedValue({
      path: edge,
      reference: { type: "indirect", id: edge[edge.length - 1] },
      isFlake: true,
    });
  }

  private describe(node: LockedNode): InputDescription {
    return { path: this.paths.get(node) ?? [], reference: node.locked, isFlake: node.flake };
  }

  private valueOf(node: LockNode): Lazy {
    const known = this.values.get(node);
    if (known !== undefined) return known;
    const input = this.describe(node as LockedNode);
    const { wrapInput } = this.options;
    const isKept = wrapInput === undefined && !this.reachesRoot(node);
    const value = isKept ? this.keeper().keptValue(node, input) : lazy(() => this.inputValue(node, input));
    const wrapped = wrapInput ? wrapInput(input, value) : value;
    this.values.set(node, wrapped);
    return wrapped;
  }

  /** A lazy value holds on to the call that made it, so kept ones come from a call that has no outputs, and no hosts. */
  private keeper(): FlakeCall {
    if (!this.values.has(this.flake.lock)) return this;
    this.rootless ??= new FlakeCall(this.flake, this.world, {}, this.kept);
    return this.rootless;
  }

  private keptValue(node: LockNode, input: InputDescription): Lazy {
    const key = formatInputPath(input.path);
    const value = this.kept.get(key) ?? lazy(() => this.inputValue(node, input));
    this.kept.set(key, value);
    return value;
  }

  private inputValue(node: LockNode, input: InputDescription): Lazy {
    if (this.flake.unlockedInputs.includes(formatInputPath(input.path))) return this.unlockedValue(input);
    const place = this.placeOf(node);
    const { storePath, outPath, info } = place;
    const standIn = isRelative(input.reference) ? undefined : this.world.standIn(input, info);
    if (standIn !== undefined) return standIn;
    if (input.isFlake) return this.callOutputs(place, this.inputsOf(node)).value;
    return info.update(Attrs.of({ sourceInfo: info, outPath: new ContextString(outPath, storePath) }));
  }

  private unlockedValue(input: InputDescription): Lazy {
    const standIn = this.world.standIn(input, undefined);
    if (standIn === undefined) throw this.world.absent(formatInputPath(input.path));
    return standIn;
  }

  private placeOf(node: LockNode): Place {
    const place = this.places.get(node) ?? this.findPlace(node as LockedNode);
    this.places.set(node, place);
    return place;
  }

  private findPlace(node: LockedNode): Place {
    const input = this.describe(node);
    const { locked } = node;
    if (!isRelative(locked)) {
      const storePath = this.world.mountInput(input);
      return { storePath, outPath: below(storePath, locked.dir), info: sourceInfo(storePath, locked) };
    }
    const parent = this.placeOf(findInput(this.flake.lock, node.parent ?? []) ?? this.flake.lock);
    const outPath = below(parent.outPath, locked.path);
    if (!this.flake.freshInputs.includes(formatInputPath(input.path))) return { ...parent, outPath };
    const { storePath } = parent;
    return { storePath, outPath: canonicalPath(below(outPath, locked.dir)), info: sourceInfo(storePath, locked) };
  }

  /** Whether an edit of the user's own files could change this node's value. */
  private reachesRoot(start: LockNode): boolean {
    const { lock } = this.flake;
    const reached = new Set<LockNode | undefined>([start]);
    for (const node of reached) {
      if (node === lock || node === undefined) return true;
      const { inputs, locked, parent = [] } = node as LockedNode;
      for (const edge of [...inputs.values(), ...(isRelative(locked) ? [parent] : [])]) {
        reached.add(isFollows(edge) ? findInput(lock, edge) : edge);
      }
    }
    return false;
  }
}
