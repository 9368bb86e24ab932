// The declared options form a tree. Each level sorts the definitions that reach it by name and hands them down,
// and only when asked, since a definition may depend on any other option.

import {
  Attrs,
  describeType,
  force,
  forceAttrs,
  forceText,
  type Lazy,
  type NixError,
  selectOptional,
  traced,
} from "../../../lang/values/index.ts";
import { editDistance } from "../lib/text.ts";
import { append, once, set, unlessMissing } from "../natives.ts";
import type { Library } from "../runtime.ts";
import type { Suspects } from "../suspects.ts";
import { submoduleWith } from "../types/submodule.ts";
import { type Declaration, mergeDeclarations, Option } from "./declarations.ts";
import { type Definition, distribute, pushDown, tagOf } from "./definitions.ts";
import { fileName, moduleError, notASet, type OptionPath, showOption } from "./errors.ts";
import { blindnessModule, type Scope } from "./scope.ts";

export interface TreeContext {
  readonly library: Library;
  readonly scope: Scope;
  /** The path of the whole tree inside an enclosing evaluation. */
  readonly prefix: OptionPath;
}

/** Definitions of a name that nothing in its namespace declares. */
export interface Undeclared {
  readonly namespace: Namespace;
  readonly name: string;
  readonly definitions: readonly Definition[];
}

export class Namespace {
  readonly declared = new Map<string, Declaration[]>();
  readonly defined: () => ReadonlyMap<string, readonly Definition[]>;
  private readonly children = new Map<string, Namespace | (() => Option)>();

  constructor(
    private readonly context: TreeContext,
    /** Below the prefix. */
    readonly path: OptionPath,
    declarations: readonly Declaration[],
    definitions: () => readonly Definition[],
  ) {
    for (const declaration of declarations) this.declare(declaration);
    this.defined = once(() => this.sort(definitions()));
  }

  fullPath(...names: string[]): OptionPath {
    return [...this.context.prefix, ...this.path, ...names];
  }

  /** `name` must be declared. */
  child(name: string): Namespace | Option {
    const child = this.classify(name);
    return child instanceof Namespace ? child : child();
  }

  /** The absent input that may declare `name`, which a module defines. Without one, that definition is a mistake. */
  ownerOfDefined(name: string): Suspects | undefined {
    const { scope } = this.context;
    const owner = scope.ownerOf([...this.path, name]);
    const { upstream } = scope;
    if (owner !== undefined || upstream === undefined || this.path.length > 0 || upstream.foreign?.has(name))
      return owner;
    // A later release may have added a top-level name, so only a slip of one key is taken for a mistake.
    const known = [...this.declared.keys(), ...(upstream.namespaces ?? [])];
    return name.length > 4 && known.some((other) => editDistance(name, other, true) === 1) ? undefined : upstream.input;
  }

  /** In byte order of their paths. A part of the tree that needs an absent input is passed over. */
  undeclared(): Undeclared[] {
    const defined = unlessMissing(this.defined, () => new Map<string, Definition[]>());
    return [...defined.keys()].sort().flatMap((name) => {
      if (!this.declared.has(name)) return [{ namespace: this, name, definitions: defined.get(name) ?? [] }];
      const child = unlessMissing(
        () => this.classify(name),
        () => undefined,
      );
      return child instanceof Namespace ? child.undeclared() : [];
    });
  }

  private declare(declaration: Declaration): void {
    const value = force(declaration.value);
    if (!(value instanceof Attrs)) throw this.invalid(declaration, this.fullPath(), describeType(value));
    for (const [name, inner] of value.entries()) {
      append(this.declared, name, { file: declaration.file, position: value.positionOf(name), value: inner });
    }
  }

  private sort(definitions: readonly Definition[]): Map<string, Definition[]> {
    const byName = new Map<string, Definition[]>();
    for (const definition of definitions) {
      try {
        for (const value of pushDown(definition.value)) {
          if (!(value instanceof Attrs)) throw notASet(this.fullPath(), { ...definition, value });
          distribute(definition, value, byName);
        }
      } catch (error) {
        throw traced(error, definition.position);
      }
    }
    return byName;
  }

  private classify(name: string): Namespace | (() => Option) {
    let child = this.children.get(name);
    if (child === undefined) {
      const declarations = this.declared.get(name) ?? [];
      const definitions = (): readonly Definition[] => this.defined().get(name) ?? [];
      const options = declarations.filter((declaration) => this.isOption(declaration, name));
      child =
        options.length === 0
          ? new Namespace(this.context, [...this.path, name], declarations, definitions)
          : this.option(name, declarations, options, definitions);
      this.children.set(name, child);
    }
    return child;
  }

  private isOption(declaration: Declaration, name: string): boolean {
    const tag = tagOf(force(declaration.value));
    if (tag === undefined || tag === "option") return tag === "option";
    throw this.invalid(declaration, this.fullPath(name), `a value of type "${forceText(tag)}"`);
  }

  private option(
    name: string,
    declarations: readonly Declaration[],
    options: readonly Declaration[],
    definitions: () => readonly Definition[],
  ): () => Option {
    const path = this.fullPath(name);
    const all = options.length === declarations.length ? declarations : this.asSubmodules(path, declarations, options);
    return once(() => {
      const declaration = mergeDeclarations(path, all, this.unseenSubmodules(name, all));
      return new Option(this.context.library.runtime, path, declaration, definitions);
    });
  }

  /** Options declared below a submodule option become part of that submodule. */
  private asSubmodules(path: OptionPath, all: readonly Declaration[], options: readonly Declaration[]): Declaration[] {
    const leaf = options.find(({ value }) => selectOptional(value, "type", "name") !== "submodule");
    if (leaf) {
      const message = `${showOption(path)} is an option in ${fileName(leaf.file)}, so no options can be declared below it`;
      const position = all.find((declaration) => !options.includes(declaration))?.position;
      throw moduleError("invalid-declaration", message, { option: path, position });
    }
    const wrap = (nested: Lazy): Attrs => {
      const settings = set({ modules: [set({ options: nested })], shorthandOnlyDefinesConfig: null });
      return set({ _type: "option", type: submoduleWith(this.context.library, settings) });
    };
    return all.map((declaration) =>
      options.includes(declaration) ? declaration : { ...declaration, value: wrap(declaration.value) },
    );
  }

  /** A bare type in upstream's namespace is how one adds options to its submodules, such as `users.users`. */
  private unseenSubmodules(name: string, declarations: readonly Declaration[]): Lazy[] {
    const { scope } = this.context;
    const isBare = ({ value }: Declaration): boolean =>
      !["default", "description"].some((field) => forceAttrs(value).has(field));
    if (!scope.upstream || name === "_module" || !scope.isUpstream([...this.path, name]) || !declarations.every(isBare))
      return [];
    return [blindnessModule({ upstream: { input: scope.upstream.input } })];
  }

  private invalid({ position }: Declaration, path: OptionPath, found: string): NixError {
    return moduleError(
      "invalid-declaration",
      `expected an option at ${showOption(["options", ...path])}, but found ${found}`,
      {
        option: path,
        position,
        hint: "Declare it with lib.mkOption { type = …; }, or move a definition out of `options`.",
      },
    );
  }
}
