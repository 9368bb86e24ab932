// Declarations: combining those that several modules give one option, and evaluating the option.

import {
  Attrs,
  call,
  force,
  forceAttrs,
  forceBool,
  forceList,
  forceText,
  type Lazy,
  lazy,
  locate,
  type NixError,
  noPosition,
  type Position,
  select,
  selectOptional,
  traced,
  type Value,
} from "../../../lang/values/index.ts";
import { toByteString } from "../../../store/bytes.ts";
import { attrOr, once, set, unlessMissing } from "../natives.ts";
import type { Runtime } from "../runtime.ts";
import { unspecified } from "../types/simple.ts";
import { locatedModule } from "./collect.ts";
import { type Definition, definitionsToNix, mkOverride, priorities } from "./definitions.ts";
import { fileName, moduleError, type OptionPath, readOnly, showOption } from "./errors.ts";
import { Merging } from "./merge.ts";

export interface Declaration {
  readonly file: Lazy;
  readonly position: Position;
  /** An option, or a set that leads to options. */
  readonly value: Lazy;
}

const declaredOnce = ["default", "example", "description", "apply"];

export function positionToNix(position: Position, file: Lazy): Attrs {
  const location = locate(position);
  if (location === undefined) return set({ file, line: null, column: null });
  return set({ file: toByteString(location.file), line: location.line, column: location.column });
}

function declaredTwice(path: OptionPath, earlier: Declaration, later: Declaration, what: string): NixError {
  const [first, second] = [fileName(earlier.file), fileName(later.file)];
  const files = first === second ? `twice in ${first}` : `in ${first} and ${second}`;
  return moduleError("duplicate-declaration", `the option ${showOption(path)} is declared with ${what} ${files}`, {
    option: path,
    position: later.position || earlier.position,
    hint: "Declare it once. If both are the same module, give it a `key` or import it by path, so that it loads once.",
  });
}

function mergeTypes(path: OptionPath, typed: readonly Declaration[]): Value {
  return typed.slice(1).reduce(
    (type, declaration) => {
      const merged = call(select(type, "typeMerge"), select(declaration.value, "type", "functor"));
      if (merged === null) throw declaredTwice(path, typed[0], declaration, "types that do not combine");
      return merged;
    },
    select(typed[0].value, "type"),
  );
}

/** The type of an option, with each of its submodules attributed to the file that declared it. */
function declaredType(path: OptionPath, declarations: readonly Declaration[], extraModules: readonly Lazy[]): Value {
  const typed = declarations.filter(({ value }) => forceAttrs(value).has("type"));
  if (typed.length === 0) return unspecified;
  const type = mergeTypes(path, typed);
  if ((selectOptional(type, "getSubModules") ?? null) === null) return type;
  const modules = typed
    .toReversed()
    .flatMap(({ file, value }) =>
      forceList(selectOptional(value, "type", "getSubModules") ?? []).map((module) => locatedModule(file, module)),
    );
  return call(select(type, "substSubModules"), [...modules, ...extraModules]);
}

/** One option from all its declarations. `extraModules` join the submodules of its type. */
export function mergeDeclarations(
  path: OptionPath,
  declarations: readonly Declaration[],
  extraModules: readonly Lazy[] = [],
): Attrs {
  for (const field of declarations.length > 1 ? declaredOnce : []) {
    const [first, second] = declarations.filter(({ value }) => forceAttrs(value).has(field));
    if (second) throw declaredTwice(path, first, second, `a \`${field}\``);
  }
  const type = lazy(() => declaredType(path, declarations, extraModules));
  // Types that do not combine make the option itself invalid. A type from an absent input only hides its value.
  if (declarations.length > 1)
    unlessMissing<unknown>(
      () => force(type),
      () => {},
    );
  const fields = declarations.reduce((all, { value }) => forceAttrs(value).update(all), Attrs.empty);
  return fields.update(
    Attrs.of({
      loc: path,
      type,
      options: [],
      declarations: declarations.map(({ file }) => file),
      declarationPositions: lazy(() => declarations.map(({ position, file }) => positionToNix(position, file))),
    }),
  );
}

/** An option with its definitions. */
export class Option {
  readonly value: Lazy;
  private readonly merging: () => Merging;

  constructor(
    private readonly runtime: Runtime,
    readonly path: OptionPath,
    readonly declaration: Attrs,
    definitions: () => readonly Definition[],
  ) {
    this.merging = once(() => this.startMerging(definitions()));
    this.value = lazy(() => this.evaluate());
  }

  /** The option as `options` shows it. */
  toNix(): Attrs {
    const winners = (): readonly Definition[] => this.merging().winners().definitions();
    return this.declaration.update(
      set({
        value: this.value,
        isDefined: lazy(() => this.merging().isDefined()),
        highestPrio: lazy(() => this.merging().winners().priority),
        definitions: lazy(() => winners().map(({ value }) => value)),
        files: lazy(() => winners().map(({ file }) => file)),
        definitionsWithLocations: lazy(() => definitionsToNix(winners())),
        valueMeta: lazy(() => this.merging().meta()),
        __toString: (_self) => showOption(this.path),
      }),
    );
  }

  private startMerging(given: readonly Definition[]): Merging {
    const { declaration, path } = this;
    const fallback = declaration.get("default");
    const definitions = [...given];
    if (fallback !== undefined) {
      const file = lazy(() => forceList(attrOr(declaration, "declarations", []))[0] ?? "");
      const value = mkOverride(priorities.optionDefault, fallback);
      definitions.unshift({ file, value, position: declaration.positionOf("default") });
    }
    if (definitions.length > 1 && forceBool(attrOr(declaration, "readOnly", false))) throw readOnly(path, given);
    return new Merging(path, attrOr(declaration, "type", unspecified), definitions);
  }

  private evaluate(): Value {
    const { declaration, path } = this;
    try {
      const deprecation = selectOptional(declaration, "type", "deprecationMessage") ?? null;
      if (deprecation !== null)
        this.runtime.warn(`The type of ${showOption(path)} is deprecated. ${forceText(deprecation)}`);
      const apply = declaration.get("apply");
      const merged = lazy(() => this.merging().value);
      return apply === undefined ? force(merged) : call(apply, merged);
    } catch (error) {
      throw traced(error, noPosition, `while evaluating the option ${showOption(path)}`);
    }
  }
}
