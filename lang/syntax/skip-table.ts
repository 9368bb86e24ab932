// Most of what an evaluation loads is never evaluated: the bodies of disabled modules, descriptions, unused packages.
// Once a file is known to be valid, a skip table lets the parser jump over each long value until it is needed.

import type { Assignment, Expr } from "./ast.ts";

/** Pairs of offsets, ascending: where an assignment starts, and where its semicolon is. */
export type SkipTable = Int32Array;

/** A skipped value costs a thunk, which these would not need, so they have to be longer to be worth it. */
const shortestSkipped: Partial<Record<Expr["kind"], number>> = {
  variable: Infinity,
  lambda: Infinity,
  string: 48,
  path: 48,
  int: Infinity,
};

export function worthSkipping({ value }: Assignment): boolean {
  return value.end - value.start >= (shortestSkipped[value.kind] ?? 12);
}

export function buildSkipTable(assignments: Assignment[]): SkipTable {
  const table = new Int32Array(assignments.length * 2);
  assignments
    .sort((a, b) => a.start - b.start)
    .forEach(({ start, end }, index) => {
      table[index * 2] = start;
      table[index * 2 + 1] = end - 1;
    });
  return table;
}

/** Where the semicolon of the assignment at `start` is, or 0 if its value is not skipped. */
export function skipEnd(table: SkipTable, start: number): number {
  let low = 0;
  let high = (table.length >> 1) - 1;
  while (low <= high) {
    const middle = (low + high) >> 1;
    const found = table[middle * 2];
    if (found === start) return table[middle * 2 + 1];
    if (found < start) low = middle + 1;
    else high = middle - 1;
  }
  return 0;
}
