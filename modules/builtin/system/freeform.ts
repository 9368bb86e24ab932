// Merging definitions of options whose declarations are in an absent input.
//
// Nothing says where a namespace ends and an option begins, or what its type and default are. So a result is given only
// where the usual types agree on it: sets merge by name, lists join, and one winning value is itself. Everything else,
// such as two strings that may be lines or a conflict, fails for want of that input.

import {
  Attrs,
  force,
  forceList,
  isInt,
  isList,
  isString,
  type Lazy,
  lazy,
  NeedsInput,
  NixError,
  select,
  traced,
  typeOf,
  type Value,
  valuesEqual,
} from "../../../lang/values/index.ts";
import { append, isOrdinary, provably, unlessMissing } from "../natives.ts";
import { openSet } from "../open-set.ts";
import {
  childOf,
  conditionHolds,
  type Definition,
  fieldOf,
  inOrder,
  priorities,
  priorityOf,
  tagOf,
} from "./definitions.ts";
import { type OptionPath, showOption } from "./errors.ts";
import { Merging } from "./merge.ts";
import { mergeEqual } from "./merge-rules.ts";

export interface FreeformContext {
  /** The absent input that declares these options. */
  readonly input: string;
  readonly prefix: OptionPath;
  /**
   * Whether modules compute with these values. The absent modules add to lists and sets, so those are good for showing
   * what the known modules define, but not for deciding anything.
   */
  readonly isForModules: boolean;
  typeOf?(path: OptionPath): Lazy | undefined;
}

/** A definition, with the properties found around it and around the sets that enclose it. */
interface Candidate extends Definition {
  readonly conditions: readonly Lazy[];
  readonly priority: number;
}

export function mergeFreeform(context: FreeformContext, path: OptionPath, definitions: readonly Definition[]): Lazy {
  const candidates = definitions.map((definition) => ({ ...definition, conditions: [], priority: priorities.normal }));
  return new Node(context, path, candidates).merge();
}

function isEnabled({ conditions, position }: Candidate): boolean {
  return conditions.every((condition) => conditionHolds(condition, position));
}

/** Packages, flakes and tagged values are sets too, but have to stay whole. */
export function isPlainSet(value: Lazy): value is Attrs {
  return (
    value instanceof Attrs &&
    !["outPath", "drvPath", "_type", "__functor", "__toString"].some((name) => value.has(name))
  );
}

/**
 * Strips the properties off a candidate. Conditions are left for later, as a namespace must: they often read one of
 * its own options. So the content is evaluated first, and its failure only counts if the conditions then hold.
 */
function unwrap(candidate: Candidate, isOverridden = false): Candidate[] {
  let value: Value;
  try {
    value = force(candidate.value);
  } catch (error) {
    const mayNotCount = isOverridden || candidate.conditions.length > 0 || error instanceof NeedsInput;
    if (mayNotCount && error instanceof NixError && isOrdinary(error)) return [candidate];
    throw traced(error, candidate.position);
  }
  const inner = (changes: Partial<Candidate>, overridden = isOverridden): Candidate[] =>
    unwrap({ ...candidate, ...changes }, overridden);
  switch (tagOf(value)) {
    case "merge":
      return forceList(select(value, "contents")).flatMap((part) => inner({ value: part }));
    case "if":
      return inner({
        value: fieldOf(value, "content"),
        conditions: [...candidate.conditions, fieldOf(value, "condition")],
      });
    case "override":
      return inner({ value: fieldOf(value, "content"), priority: priorityOf(value) }, true);
    case "definition":
      return inner({ value: fieldOf(value, "value"), file: fieldOf(value, "file") });
    default:
      return [{ ...candidate, value }];
  }
}

class Node {
  constructor(
    private readonly context: FreeformContext,
    private readonly path: OptionPath,
    private readonly given: readonly Candidate[],
  ) {}

  merge(): Lazy {
    const candidates = this.given.flatMap((candidate) => unwrap(candidate));
    const type = this.context.typeOf?.(this.path);
    if (type === undefined && candidates.length > 0 && candidates.every(({ value }) => isPlainSet(value))) {
      return this.mergeSets(candidates);
    }
    const winners = this.winners(candidates);
    const forced = inOrder(winners).map((winner) => ({ ...winners[0], ...winner, value: force(winner.value) }));
    const [{ value: first, priority }] = forced;
    // Modules switch each other on and off at normal priority, which would outrank this.
    if (typeof first === "boolean" && priority > priorities.normal) throw this.unknown("whether another module sets");
    if (isList(first) && this.context.isForModules) throw this.unknown("what other modules add to");
    if (type !== undefined) return new Merging(this.fullPath(), type, forced).value;
    if (!forced.every(({ value }) => isPlainSet(value))) return this.mergeLeaves(forced);
    const outranked = candidates.filter((candidate) => candidate.priority > priority);
    return this.mergeSets([...forced, ...outranked.filter(({ value }) => isPlainSet(value))]);
  }

  private fullPath(...names: string[]): OptionPath {
    return [...this.context.prefix, ...this.path, ...names];
  }

  private unknown(what: string, ...names: string[]): NeedsInput {
    return new NeedsInput(this.context.input, `${what} ${showOption(this.fullPath(...names))}`);
  }

  /** The enabled candidates of the strongest priority. The conditions of weaker ones do not matter. */
  private winners(candidates: readonly Candidate[]): Candidate[] {
    for (const priority of [...new Set(candidates.map((candidate) => candidate.priority))].sort((a, b) => a - b)) {
      if (priority >= priorities.optionDefault) break;
      const enabled = candidates.filter((candidate) => candidate.priority === priority && isEnabled(candidate));
      if (enabled.length > 0) return enabled;
    }
    throw this.unknown("the default of");
  }

  private mergeLeaves(winners: readonly Candidate[]): Lazy {
    const values = winners.map(({ value }) => force(value));
    const [first] = values;
    if (values.every(isList)) return winners.flatMap((winner) => this.itemsOf(winner));

    if (values.length === 1) return first;
    if (values.every(isInt) || values.every((value) => typeof value === "boolean"))
      return mergeEqual(this.fullPath(), winners);
    const isRepeatable = !isString(first) && typeOf(first) !== "set";
    if (isRepeatable && values.every((value) => valuesEqual(value, first))) return first;
    throw this.unknown("the way to merge several definitions of");
  }

  private itemsOf(list: Candidate): Lazy[] {
    return forceList(list.value).flatMap((value) => {
      const given = { ...list, value, conditions: [], priority: priorities.normal };
      const parts = unlessMissing(
        () => unwrap(given),
        () => [given],
      ).filter(isEnabled);
      if (parts.length === 0) return [];
      return [
        lazy(() =>
          parts.length === 1 && !isPlainSet(parts[0].value)
            ? parts[0].value
            : new Node({ ...this.context, typeOf: undefined }, [...this.path, "*"], parts).merge(),
        ),
      ];
    });
  }

  private mergeSets(candidates: readonly Candidate[]): Attrs {
    const byName = new Map<string, Candidate[]>();
    for (const candidate of this.doubtWeaker(candidates)) {
      const attrs = candidate.value as Attrs;
      for (const [name, value] of attrs.entries())
        append(byName, name, { ...candidate, ...childOf(candidate, attrs, name, value) });
    }
    const isDisabled = (group: readonly Candidate[]): boolean =>
      provably(() => !group.some((candidate) => isEnabled(candidate) && unwrap(candidate).some(isEnabled)));
    const present = [...byName].filter(([, group]) => !isDisabled(group));
    const attrs = Attrs.from(
      present.map(([name, group]) => [name, lazy(() => new Node(this.context, [...this.path, name], group).merge())]),
    );
    return openSet(attrs, {
      unknown: (name) => this.unknown("the default of", name),
      unlistable: this.context.isForModules ? () => this.unknown("what other modules add to") : undefined,
    });
  }

  /** If this is an option, a stronger set replaces a weaker one. If it is a namespace, both count. */
  private doubtWeaker(candidates: readonly Candidate[]): readonly Candidate[] {
    const strongest = candidates.reduce((least, { priority }) => Math.min(least, priority), Infinity);
    return candidates.map((candidate) => {
      if (candidate.priority === strongest) return candidate;
      const counts = lazy(() => {
        if (!candidates.some((other) => other.priority < candidate.priority && isEnabled(other))) return true;
        throw this.unknown("the way to merge sets of different priority in");
      });
      return { ...candidate, conditions: [...candidate.conditions, counts] };
    });
  }
}
