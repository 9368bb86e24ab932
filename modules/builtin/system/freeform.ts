// Merging definitions of options whose declarations are in an absent input.
//
// Nothing says where a namespace ends and an option begins, or what its type and default are. So a result is given only
// where the usual types agree on it: sets merge by name, lists join, and one winning value is itself. Everything else,
// such as two strings that may be lines or a conflict, fails for want of that input.

import { InfiniteRecursion } from "../../../lang/errors.ts";
import {
  Attrs,
  force,
  forceAttrs,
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
  type Value,
  valuesEqual,
} from "../../../lang/values/index.ts";
import { append, isOrdinary, provably } from "../natives.ts";
import { openSet } from "../open-set.ts";
import { needsOneOf, type Suspects } from "../suspects.ts";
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
import type { Upstream } from "./scope.ts";

export interface FreeformContext {
  /** The absent input that declares these options. */
  readonly input: Suspects;
  readonly prefix: OptionPath;
  /**
   * Whether modules compute with these values. The absent modules add to lists and sets, so those are good for showing
   * what the known modules define, but not for deciding anything.
   */
  readonly isForModules: boolean;
  readonly upstream?: Upstream;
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

function isDefined(group: readonly Candidate[]): boolean {
  const isCertain = (candidate: Candidate): boolean => isEnabled(candidate) && unwrap(candidate).some(isEnabled);
  // One plain definition settles it, whatever the conditions of the others are.
  return group.toSorted((a, b) => a.conditions.length - b.conditions.length).some(isCertain);
}

/** A condition that is itself asking for the name has to be let through. */
function mayBeDefined(group: readonly Candidate[]): boolean {
  try {
    return group.some((candidate) => provably(() => isDefined([candidate]))) || isDefined(group);
  } catch (error) {
    if (error instanceof InfiniteRecursion) return true;
    throw error;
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
    const type = this.context.upstream?.typeOf?.(this.path);
    if (type === undefined && candidates.length > 0 && candidates.every(({ value }) => isPlainSet(value))) {
      return this.mergeSets(candidates);
    }
    const winners = this.winners(candidates);
    const forced = inOrder(winners).map((winner) => ({ ...winners[0], ...winner, value: force(winner.value) }));
    const [{ value: first, priority }] = forced;
    // Modules switch each other on and off, and add to lists, at normal priority. That would outrank this.
    const isContested = typeof first === "boolean" || isList(first);
    if (isContested && priority > priorities.normal) throw this.unknown("whether another module sets");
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
    return needsOneOf(this.context.input, `${what} ${showOption(this.fullPath(...names))}`);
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
    const isRegular = !this.context.upstream?.isIrregular?.(this.path);
    if (values.every(isList) && (isRegular || values.length === 1))
      return winners.flatMap((list) => this.itemsOf(list));
    if (values.length === 1) return first;
    const mustAgree = values.every(isInt) || values.every((value) => typeof value === "boolean");
    if (mustAgree && isRegular) return mergeEqual(this.fullPath(), winners);
    const isRepeatable = !isString(first) && !isList(first) && !(first instanceof Attrs);
    if (isRepeatable && values.every((value) => valuesEqual(value, first))) return first;
    throw this.unknown("the way to merge several definitions of");
  }

  private itemsOf(list: Candidate): Lazy[] {
    const context = { ...this.context, upstream: undefined };
    return forceList(list.value).flatMap((value) => {
      const parts = unwrap({ ...list, value, conditions: [], priority: priorities.normal }).filter(isEnabled);
      if (parts.length === 1 && !isPlainSet(parts[0].value)) return [parts[0].value];
      return parts.length === 0 ? [] : [lazy(() => new Node(context, [...this.path, "*"], parts).merge())];
    });
  }

  private mergeSets(candidates: readonly Candidate[]): Attrs {
    const byName = new Map<string, Candidate[]>();
    for (const candidate of this.doubtWeaker(candidates)) {
      const attrs = forceAttrs(candidate.value);
      for (const [name, value] of attrs.entries()) {
        append(byName, name, { ...candidate, ...childOf(candidate, attrs, name, value) });
      }
    }
    const members = Attrs.from(
      [...byName].map(([name, group]) => [
        name,
        lazy(() => new Node(this.context, [...this.path, name], group).merge()),
      ]),
    );
    const groupOf = (name: string): readonly Candidate[] => byName.get(name) ?? [];
    const unknown = (name: string): NeedsInput => this.unknown("the default of", name);
    if (!this.context.isForModules) {
      return openSet(
        members.filter((_, name) => !provably(() => !isDefined(groupOf(name)))),
        { unknown },
      );
    }
    // A module must not take a name for present while its condition is unknown, so those are settled when asked for.
    return openSet(
      members.filter((_, name) => provably(() => isDefined(groupOf(name)))),
      {
        unknown,
        late: (name) => (mayBeDefined(groupOf(name)) ? members.get(name) : undefined),
        unlistable: () => this.unknown("what other modules add to"),
      },
    );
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
