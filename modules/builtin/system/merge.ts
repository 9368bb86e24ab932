// Merging definitions by a type. A type is an ordinary set whose `check` and `merge` anyone may replace, so they are
// read from it each time. Those written in TypeScript are recognised and called without converting the definitions.

import {
  Attrs,
  call,
  force,
  forceAttrs,
  forceText,
  type Lazy,
  lazy,
  select,
  selectOptional,
  type Value,
} from "../../../lang/values/index.ts";
import { attrOr, forceNames, holds, lambda, once, set, unlessMissing, withPattern } from "../natives.ts";
import {
  type Definition,
  definitionsFromNix,
  definitionsToNix,
  type Substitute,
  selectWinners,
  tagOf,
  type Winners,
} from "./definitions.ts";
import { moduleError, noValue, type OptionPath, showOption, wrongType } from "./errors.ts";

export type Merge = (path: OptionPath, definitions: readonly Definition[]) => Lazy;

export interface Mismatch {
  readonly rejected: readonly Definition[];
  readonly detail?: string;
}

/** Checking and merging in one step: the protocol that nixpkgs calls `merge.v2`. Nothing is computed until asked. */
export interface Assessment {
  mismatch(): Mismatch | undefined;
  readonly value: Lazy;
  /** The option's `valueMeta`. */
  readonly meta: Lazy;
}

export type Assess = (path: OptionPath, definitions: readonly Definition[]) => Assessment;

const merges = new WeakMap<object, Merge>();
const assessors = new WeakMap<object, Assess>();
const substitutes = new WeakMap<object, Substitute>();

/** A type's `merge`. With a `substitute`, the merge goes on past a definition that comes from an absent input. */
export function mergeFunction(merge: Merge, substitute?: Substitute): Value {
  const value = lambda((path, definitions) => merge(forceNames(path), definitionsFromNix(definitions)));
  merges.set(value as object, merge);
  if (substitute) substitutes.set(value as object, substitute);
  return value;
}

/** A type's `merge` that also offers `v2`. */
export function assessingFunction(assess: Assess, substitute?: Substitute): Attrs {
  const fromNix = (path: Lazy, definitions: Lazy): Assessment =>
    assess(forceNames(path), definitionsFromNix(definitions));
  const v2 = (args: Attrs): Attrs => assessmentToNix(fromNix(select(args, "loc"), select(args, "defs")));
  const value = set({
    __functor: (_self, path, definitions) => fromNix(path, definitions).value,
    v2: lazy(() => withPattern("merge.v2", "loc defs", v2)),
  });
  assessors.set(value, assess);
  merges.set(value, (path, definitions) => assess(path, definitions).value);
  if (substitute) substitutes.set(value, substitute);
  return value;
}

export function assessmentToNix({ mismatch, value, meta }: Assessment): Attrs {
  const headError = lazy(() => {
    const found = mismatch();
    return found ? set({ message: found.detail ?? "a definition has the wrong type" }) : null;
  });
  return set({ headError, value, valueMeta: meta });
}

export function callMerge(merge: Value, path: OptionPath, definitions: readonly Definition[]): Value {
  const native = merges.get(merge as object);
  return native ? force(native(path, definitions)) : call(merge, path, definitionsToNix(definitions));
}

export function accepts(type: Lazy, value: Lazy): boolean {
  return holds(select(type, "check"), value);
}

export function mismatchOf(definitions: readonly Definition[], test: (value: Value) => boolean): Mismatch | undefined {
  const rejected = definitions.filter(({ value }) => !test(force(value)));
  return rejected.length === 0 ? undefined : { rejected };
}

export function canAssess(type: Lazy): boolean {
  const merge = select(type, "merge");
  return merge instanceof Attrs && merge.has("v2");
}

export function assess(type: Lazy, path: OptionPath, definitions: readonly Definition[]): Assessment {
  const merge = select(type, "merge");
  if (!canAssess(type)) {
    return {
      mismatch: () => mismatchOf(definitions, (value) => accepts(type, value)),
      value: lazy(() => callMerge(merge, path, definitions)),
      meta: Attrs.empty,
    };
  }
  if (selectOptional(type, "check", "isV2MergeCoherent") !== true) {
    throw moduleError(
      "invalid-declaration",
      `the type of ${showOption(path)} replaces a check that its merge relies on`,
      {
        option: path,
        hint: "Write lib.types.addCheck TYPE CHECK in place of TYPE // { check = CHECK; }.",
      },
    );
  }
  return assessors.get(merge as object)?.(path, definitions) ?? assessInNix(merge, path, definitions);
}

function assessInNix(merge: Value, path: OptionPath, definitions: readonly Definition[]): Assessment {
  const result = forceAttrs(call(select(merge, "v2"), set({ loc: path, defs: definitionsToNix(definitions) })));
  if (result.names().join() !== "headError,value,valueMeta") {
    const message = `merge.v2 of the type of ${showOption(path)} must give exactly headError, value and valueMeta`;
    throw moduleError("invalid-declaration", message, { option: path });
  }
  const mismatch = (): Mismatch | undefined => {
    const error = select(result, "headError");
    return error === null ? undefined : { rejected: definitions, detail: forceText(select(error, "message")) };
  };
  return { mismatch, value: attrOr(result, "value", null), meta: attrOr(result, "valueMeta", null) };
}

/** The definitions of one option, or of one element inside it, on their way to a value. */
export class Merging {
  readonly winners: () => Winners;
  readonly assessment: () => Assessment;
  readonly value: Lazy;

  constructor(
    private readonly path: OptionPath,
    private readonly type: Lazy,
    private readonly definitions: readonly Definition[],
  ) {
    this.winners = once(() => this.select(definitions));
    this.assessment = once(() => assess(type, path, this.winners().definitions()));
    this.value = lazy(() => this.merge());
  }

  isDefined(): boolean {
    return this.winners().definitions().length > 0;
  }

  /** Whether a definition comes straight from an absent input, as opposed to hanging on a condition that does. */
  isBare(): boolean {
    const bare = this.definitions.some(({ value }) =>
      unlessMissing(
        () => tagOf(force(value)) === undefined,
        () => true,
      ),
    );
    return bare || this.isDefined();
  }

  meta(): Lazy {
    return lazy(() =>
      canAssess(this.type)
        ? forceAttrs(this.assessment().meta).update(set({ _internal: { type: this.type } }))
        : Attrs.empty,
    );
  }

  private select(definitions: readonly Definition[]): Winners {
    return unlessMissing(
      () => selectWinners(definitions),
      (error) => {
        const substitute = substitutes.get(select(this.type, "merge") as object);
        if (substitute === undefined) throw error;
        return selectWinners(definitions, substitute);
      },
    );
  }

  private merge(): Lazy {
    if (!this.isDefined()) {
      const empty = selectOptional(this.type, "emptyValue", "value");
      if (empty === undefined) throw noValue(this.path);
      return empty;
    }
    const { mismatch, value } = this.assessment();
    const found = mismatch();
    if (found) throw wrongType(this.path, select(this.type, "description"), found.rejected, found.detail);
    return value;
  }
}
