// Keeps what a costly function returned, with all that has been forced in it since, for the next evaluation.
//
// Nix compares functions by identity, so two calls must never share a result. A result therefore goes to one call of an
// evaluation, and only to a call that ends with that evaluation: one whose argument holds on to the evaluation's own files.

import { noPosition } from "../syntax/source.ts";
import { Attrs } from "../values/attrs.ts";
import { apply1 } from "../values/call.ts";
import type { Lambda, Lazy, Value } from "../values/value.ts";
import { intercept } from "./intercept.ts";
import { plainData } from "./plain-data.ts";
import { reachesSource } from "./reaches-source.ts";

interface Kept {
  callee: Lambda;
  key: string;
  result: Value;
  /** The last evaluation that had it. */
  evaluation: number;
}

export class Recycler {
  /** Whether the running evaluation has a result that the next one could take over. */
  isInUse = false;
  isEmpty = true;
  /** Results live as long as their function, or as the earlier result that was in their argument. */
  private kept = new WeakMap<Lambda | Attrs, Kept[]>();
  private readonly ids = new WeakMap<Attrs, number>();
  private nextId = 0;
  private evaluation = 0;
  private folder: string | undefined;

  /** Nothing that was evaluated from the last evaluation's own files may be used after this. */
  beginEvaluation(ownFolder: string | undefined): void {
    this.evaluation++;
    this.folder = ownFolder;
    this.isInUse = false;
  }

  clear(): void {
    this.kept = new WeakMap();
    this.isEmpty = true;
  }

  /** `callee`, with its results kept. */
  recycling(callee: Lambda): Lambda {
    return intercept(callee, (argument) => this.call(callee, argument));
  }

  private call(callee: Lambda, argument: Lazy): Value {
    const isOwn = this.folder !== undefined && reachesSource(argument, this.folder);
    const plain = isOwn ? plainData(argument, (set) => this.ids.get(set)) : undefined;
    if (plain === undefined) return apply1(callee, argument, noPosition);
    const { key, copy, known } = plain;
    const owner = known[0] ?? callee;
    const candidates = this.kept.get(owner) ?? [];
    this.kept.set(owner, candidates);
    this.isInUse = true;
    this.isEmpty = false;
    const { evaluation } = this;
    const free = candidates.find((each) => each.callee === callee && each.key === key && each.evaluation < evaluation);
    if (free !== undefined) {
      free.evaluation = evaluation;
      return free.result;
    }
    const result = apply1(callee, copy, noPosition);
    if (result instanceof Attrs) this.ids.set(result, this.nextId++);
    candidates.push({ callee, key, result, evaluation });
    return result;
  }
}
