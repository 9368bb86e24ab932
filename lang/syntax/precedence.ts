// How tightly the operators bind. The pipe operators bind looser than all of these.

import type { Token } from "./lexer.ts";

interface Binder {
  power: number;
  associates: "left" | "right" | "never";
}

export const binders = new Map<Token, Binder>();
export const [notPower, negationPower] = [7, 12];
for (const [power, associates, ...tokens] of [
  [1, "right", "->"],
  [2, "left", "||"],
  [3, "left", "&&"],
  [4, "never", "==", "!="],
  [5, "never", "<", "<=", ">", ">="],
  [6, "right", "//"],
  [8, "left", "+", "-"],
  [9, "left", "*", "/"],
  [10, "right", "++"],
  [11, "left", "?"],
] as const) {
  for (const token of tokens) binders.set(token, { power, associates });
}
