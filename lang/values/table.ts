import { type Key, Shape } from "./shape.ts";
import { type Lazy, newList } from "./value.ts";

/** All the attributes of a set. */
export interface Table {
  readonly shape: Shape;
  readonly values: readonly Lazy[];
}

function unionSize(left: readonly Key[], right: readonly Key[]): number {
  let shared = 0;
  for (let l = 0, r = 0; l < left.length && r < right.length; ) {
    const difference = (left[l] | 0) - (right[r] | 0);
    if (difference <= 0) l++;
    if (difference >= 0) r++;
    if (difference === 0) shared++;
  }
  return left.length + right.length - shared;
}

/** `lower // upper` */
export function mergeTables(lower: Table, upper: Table): Table {
  const left = lower.shape.keys;
  const right = upper.shape.keys;
  const size = unionSize(left, right);
  if (size === right.length) return upper;
  const leftValues = lower.values;
  const rightValues = upper.values;
  const keys: Key[] = new Array(size);
  const values = newList(size);
  let l = 0;
  let to = 0;
  for (let r = 0; r < right.length; r++) {
    const symbol = right[r] | 0;
    for (; l < left.length && left[l] < symbol; l++) {
      keys[to] = left[l];
      values[to++] = leftValues[l];
    }
    if (l < left.length && (left[l] | 0) === symbol) l++;
    keys[to] = right[r];
    values[to++] = rightValues[r];
  }
  for (; l < left.length; l++) {
    keys[to] = left[l];
    values[to++] = leftValues[l];
  }
  return { shape: Shape.of(keys, size), values };
}
