// What an evaluation cannot see. Without nixpkgs, a NixOS host lacks NixOS's own declarations; after an import from an
// absent input, any evaluation lacks whatever that module declares. An option that may be declared out of sight is
// merged as freeform, and one that nobody defines there has an unknown value instead of being an error.

import { Attrs, type Lazy, type Position } from "../../../lang/values/index.ts";
import { likeliestInputs, type Suspects } from "../suspects.ts";
import type { OptionPath } from "./errors.ts";

/** The modules that an absent input brings to every evaluation of one kind. */
export interface Upstream {
  readonly input: string;
  /** The top-level names they are known to declare. Without it, they may declare any. */
  readonly namespaces?: ReadonlySet<string>;
  /** Top-level names that they are known not to declare, and that people write by mistake. */
  readonly foreign?: ReadonlySet<string>;
  /** The module arguments they supply, beyond those that are stood in for. */
  readonly arguments?: ReadonlySet<string>;
  /** Whether an option lies inside one that merges its contents by rules of its own. */
  isIrregular?(path: OptionPath): boolean;
  /** The type of an option, where that is certain in every release. */
  typeOf?(path: OptionPath): Lazy | undefined;
}

export interface MissingImport {
  readonly input: string;
  readonly position: Position;
  /** False when only definitions are lost. */
  readonly mayDeclare: boolean;
}

export interface Blindness {
  readonly upstream?: Upstream;
  /** The input of a module that is missing from an enclosing evaluation, and that may extend this one. */
  inherited?(wanted?: string): Suspects | undefined;
  /** A namespace whose options an absent input declares, beside the upstream ones. */
  readonly adds?: { namespace: string; input: string };
  /** Top-level names that no missing module is taken to declare. */
  readonly reserved?: ReadonlySet<string>;
}

const markers = new WeakMap<Attrs, Blindness>();

/** An empty module that tells the evaluation it joins what it cannot see. As a module it survives `extendModules`. */
export function blindnessModule(blindness: Blindness): Attrs {
  const module = Attrs.of({ config: Attrs.empty });
  markers.set(module, blindness);
  return module;
}

export class Scope {
  readonly missing: MissingImport[] = [];
  upstream: Upstream | undefined = undefined;
  private inherited: Blindness["inherited"] = undefined;
  private reserved: Blindness["reserved"] = undefined;
  private readonly added = new Map<string, string>();

  adopt(module: Attrs): void {
    const blindness = markers.get(module);
    this.upstream ??= blindness?.upstream;
    this.inherited ??= blindness?.inherited;
    this.reserved ??= blindness?.reserved;
    if (blindness?.adds) this.added.set(blindness.adds.namespace, blindness.adds.input);
  }

  /** The inputs of the missing modules, which could declare anything; or the one that is named after `wanted`. */
  missingInput(wanted?: string): Suspects | undefined {
    // What `modulesPath` leads to belongs to the upstream modules, which are accounted for.
    const own = this.missing.filter(({ input, mayDeclare }) => mayDeclare && input !== this.upstream?.input);
    const inputs = [...own.map(({ input }) => input), ...[this.inherited?.(wanted) ?? []].flat()];
    return inputs.length === 0 ? undefined : likeliestInputs(inputs, wanted);
  }

  isUpstream(path: OptionPath): boolean {
    return this.upstream !== undefined && (this.upstream.namespaces?.has(path[0]) ?? true);
  }

  /** The absent input that may declare the option at `path`. */
  ownerOf(path: OptionPath): Suspects | undefined {
    if (path[0] === "_module" || this.reserved?.has(path[0])) return undefined;
    return this.isUpstream(path) ? this.upstream?.input : (this.added.get(path[0]) ?? this.missingInput(path[0]));
  }

  isBlind(): boolean {
    return this.upstream !== undefined || this.added.size > 0 || this.missingInput() !== undefined;
  }
}
