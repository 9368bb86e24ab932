import { NixError } from "../errors.ts";
import { Attrs } from "../values/attrs.ts";
import { force } from "../values/thunk.ts";
import { isList, type Lazy, type Value } from "../values/value.ts";

/** A value made only of null, Booleans, integers, strings without context, lists, sets and known sets. */
export interface PlainData {
  /** Equal for two values exactly when Nix code cannot tell them apart. */
  key: string;
  /** Fully evaluated, so it holds on to no scope of the code that made the original. */
  copy: Value;
  known: Attrs[];
}

/** Settings are far smaller. More than this is not worth evaluating ahead of need. */
const mostValues = 1000;

class NotPlain extends Error {}

/** @param idOf names the sets that count by identity, whatever they hold */
export function plainData(root: Lazy, idOf: (set: Attrs) => number | undefined): PlainData | undefined {
  const words: string[] = [];
  const known: Attrs[] = [];

  function copyOf(item: Lazy): Value {
    if (words.length > mostValues) throw new NotPlain();
    const value = force(item);
    if (value === null || typeof value !== "object") {
      words.push(typeof value === "string" ? JSON.stringify(value) : String(value));
      return value;
    }
    if (isList(value)) {
      words.push(`[${value.length}`);
      return value.map(copyOf);
    }
    if (!(value instanceof Attrs)) throw new NotPlain();
    const id = idOf(value);
    if (id !== undefined) {
      words.push(`#${id}`);
      known.push(value);
      return value;
    }
    if (value.sizeBound > mostValues) throw new NotPlain();
    words.push(`{${JSON.stringify(value.shape.keys.map((key) => key | 0))}`);
    return value.map(copyOf);
  }

  try {
    const copy = copyOf(root);
    return { key: words.join(" "), copy, known };
  } catch (error) {
    // The function may never read the part that failed.
    if (error instanceof NotPlain || error instanceof NixError) return undefined;
    throw error;
  }
}
