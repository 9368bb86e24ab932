// The option tree as Nix values: `config` and `options`.

import {
  type AttrEntry,
  Attrs,
  force,
  forceAttrs,
  type Lazy,
  lazy,
  NeedsInput,
  select,
} from "../../../lang/values/index.ts";
import { recursiveUpdate } from "../lib/attrsets.ts";
import { forceNumber, unlessMissing } from "../natives.ts";
import { openSet } from "../open-set.ts";
import type { Option } from "./declarations.ts";
import type { Definition } from "./definitions.ts";
import { type OptionPath, showOption } from "./errors.ts";
import { mergeFreeform } from "./freeform.ts";
import { callMerge } from "./merge.ts";
import { Namespace, type Undeclared } from "./option-tree.ts";
import type { Scope } from "./scope.ts";

/** In a declaration: to how many levels a missing module may add names to the option's value, as to `packages`. */
export const openLevelsField = "_openLevels";

export class View {
  constructor(
    private readonly scope: Scope,
    private readonly root: Namespace,
    /** As opposed to for the caller. It matters only to options that are merged as freeform. */
    private readonly isForModules: boolean,
    private readonly freeformType: Lazy,
  ) {}

  options(namespace = this.root): Attrs {
    const options = this.eachChild(namespace, (child) =>
      child instanceof Namespace ? this.options(child) : child.toNix(),
    );
    return this.opened(Attrs.from(options), namespace, "the declaration of");
  }

  /** `config._module`, which decides how the rest merges and so cannot wait for that. */
  settings(): Lazy {
    return this.valueFor(this.root.child("_module"));
  }

  config(): Attrs {
    const known = this.valuesIn(this.root);
    const type = force(this.freeformType);
    const definitions = type === null ? [] : this.root.undeclared().flatMap(asRootDefinitions);
    if (definitions.length === 0) return this.opened(known, this.root);
    return this.opened(
      recursiveUpdate(callMerge(select(type, "merge"), this.root.fullPath(), definitions), known),
      this.root,
    );
  }

  private eachChild(namespace: Namespace, present: (child: Namespace | Option) => Lazy): AttrEntry[] {
    return [...namespace.declared.keys()].map((name) => [name, lazy(() => present(namespace.child(name)))]);
  }

  private valueFor(child: Namespace | Option): Lazy {
    if (child instanceof Namespace) return this.opened(this.valuesIn(child), child);
    const levels = forceNumber(child.declaration.get(openLevelsField) ?? 0);
    const input = levels > 0 ? this.scope.missingInput() : undefined;
    return input === undefined ? child.value : openLevels(child.value, levels, input, child.path);
  }

  private valuesIn(namespace: Namespace): Attrs {
    const entries = this.eachChild(namespace, (child) => this.valueFor(child));
    if (namespace.path[0] === "_module" || !this.scope.isBlind() || force(this.freeformType) !== null)
      return Attrs.from(entries);
    for (const [name, definitions] of namespace.defined()) {
      if (!namespace.declared.has(name))
        entries.push([name, lazy(() => this.freeform([...namespace.path, name], definitions))]);
    }
    return Attrs.from(entries);
  }

  private freeform(path: OptionPath, definitions: readonly Definition[]): Lazy {
    const { upstream } = this.scope;
    const input = this.scope.ownerOf(path) ?? upstream?.input ?? "nixpkgs";
    const context = { input, prefix: this.root.fullPath(), isForModules: this.isForModules, typeOf: upstream?.typeOf };
    return mergeFreeform(context, path, definitions);
  }

  private opened(attrs: Attrs, namespace: Namespace, what = "the value of"): Attrs {
    if (!this.scope.isBlind()) return attrs;
    const unknown = (name: string): NeedsInput | undefined => {
      // Modules ask while the definitions are still being gathered, so only the caller can be answered from those.
      const isDefined =
        !this.isForModules &&
        unlessMissing(
          () => namespace.defined().has(name),
          () => false,
        );
      const input = isDefined ? namespace.ownerOfDefined(name) : this.scope.ownerOf([...namespace.path, name]);
      return input === undefined ? undefined : new NeedsInput(input, `${what} ${showOption(namespace.fullPath(name))}`);
    };
    return openSet(attrs, { unknown });
  }
}

export function openLevels(value: Lazy, levels: number, input: string, path: OptionPath): Lazy {
  if (levels === 0) return value;
  const members = forceAttrs(value).map((member, name) =>
    lazy(() => openLevels(member, levels - 1, input, [...path, name])),
  );
  return openSet(members, { unknown: (name) => new NeedsInput(input, showOption([...path, name])) });
}

function asRootDefinitions({ namespace, name, definitions }: Undeclared): Definition[] {
  const nested = ({ value, position }: Definition): Lazy =>
    [...namespace.path, name].reduceRight((inner, step) => Attrs.from([[step, inner, position]]), value);
  return definitions.map((definition) => ({ ...definition, value: nested(definition) }));
}
