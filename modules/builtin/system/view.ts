// The option tree as Nix values: `config` and `options`.

import {
  type AttrEntry,
  Attrs,
  force,
  forceAttrs,
  type Lazy,
  lazy,
  type NeedsInput,
  select,
} from "../../../lang/values/index.ts";
import { recursiveUpdate } from "../lib/attrsets.ts";
import { forceNumber, unlessMissing } from "../natives.ts";
import { type Openness, openSet } from "../open-set.ts";
import { needsOneOf, type Suspects } from "../suspects.ts";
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
    if (child instanceof Namespace) return this.nested(child);
    const levels = forceNumber(child.declaration.get(openLevelsField) ?? 0);
    const input = levels > 0 ? this.scope.missingInput() : undefined;
    return input === undefined ? child.value : openLevels(child.value, levels, input, child.path);
  }

  private valuesIn(namespace: Namespace): Attrs {
    const entries = this.eachChild(namespace, (child) => this.valueFor(child));
    const undeclared = this.takesFreeform(namespace) && !this.isLate(namespace) ? [...namespace.defined().keys()] : [];
    for (const name of undeclared)
      if (!namespace.declared.has(name)) entries.push([name, this.freeform(namespace, name)]);
    return Attrs.from(entries);
  }

  private takesFreeform({ path }: Namespace): boolean {
    return path[0] !== "_module" && this.scope.isBlind() && force(this.freeformType) === null;
  }

  /** A module may define a namespace from the names declared in it, so it gets those before any definition is read. */
  private isLate(namespace: Namespace): boolean {
    return this.isForModules && namespace !== this.root;
  }

  private freeform(namespace: Namespace, name: string): Lazy {
    const { upstream } = this.scope;
    const path = [...namespace.path, name];
    const input = namespace.ownerOfDefined(name) ?? "nixpkgs";
    const context = { input, prefix: this.root.fullPath(), isForModules: this.isForModules, upstream };
    return lazy(() => mergeFreeform(context, path, namespace.defined().get(name) ?? []));
  }

  private nested(namespace: Namespace): Attrs {
    const found = new Map<string, Lazy>();
    const late = (name: string): Lazy | undefined => {
      if (!found.has(name) && namespace.defined().has(name)) found.set(name, this.freeform(namespace, name));
      return found.get(name);
    };
    const isLate = this.isLate(namespace) && this.takesFreeform(namespace);
    return this.opened(this.valuesIn(namespace), namespace, "the value of", isLate ? late : undefined);
  }

  private opened(attrs: Attrs, namespace: Namespace, what = "the value of", late?: Openness["late"]): Attrs {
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
      return input === undefined ? undefined : needsOneOf(input, `${what} ${showOption(namespace.fullPath(name))}`);
    };
    return openSet(attrs, { unknown, late });
  }
}

export function openLevels(value: Lazy, levels: number, input: Suspects, path: OptionPath): Lazy {
  if (levels === 0) return value;
  const members = forceAttrs(value).map((member, name) =>
    lazy(() => openLevels(member, levels - 1, input, [...path, name])),
  );
  return openSet(members, { unknown: (name) => needsOneOf(input, showOption([...path, name])) });
}

function asRootDefinitions({ namespace, name, definitions }: Undeclared): Definition[] {
  const nested = ({ value, position }: Definition): Lazy =>
    [...namespace.path, name].reduceRight((inner, step) => Attrs.from([[step, inner, position]]), value);
  return definitions.map((definition) => ({ ...definition, value: nested(definition) }));
}
