import { NixError } from "../errors.ts";
import { add, divide, multiply, subtract } from "../values/arithmetic.ts";
import { lessThan, numberOf } from "../values/compare.ts";
import { forceInt, typeError } from "../values/expect.ts";
import { previewValue } from "../values/print.ts";
import { force } from "../values/thunk.ts";
import { isInt, type Lazy, type NixInt, normalizeInt } from "../values/value.ts";
import type { BuiltinTable } from "./table.ts";

function rounded(item: Lazy, round: (value: number) => number): NixInt {
  const value = force(item);
  const number = numberOf(value);
  if (number === undefined) throw typeError("a float", value);
  const whole = round(number);
  if (!(whole >= -(2 ** 63) && whole < 2 ** 63)) {
    throw new NixError("eval", `the argument ${previewValue(value)} is not in the range of an integer`);
  }
  const result = normalizeInt(BigInt(whole));
  // Nix rounds through a float, and refuses where that changes an integer.
  if (isInt(value) && result !== value)
    throw new NixError("eval", `a loss of precision would round ${value} to ${result}`);
  return result;
}

const bits = (value: Lazy): bigint => BigInt(forceInt(value));

export const numberBuiltins: BuiltinTable = {
  add: (a, b) => add(force(a), force(b)),
  sub: (a, b) => subtract(force(a), force(b)),
  mul: (a, b) => multiply(force(a), force(b)),
  div: (a, b) => divide(force(a), force(b)),
  lessThan: (a, b) => lessThan(force(a), force(b)),
  bitAnd: (a, b) => normalizeInt(bits(a) & bits(b)),
  bitOr: (a, b) => normalizeInt(bits(a) | bits(b)),
  bitXor: (a, b) => normalizeInt(bits(a) ^ bits(b)),
  ceil: (value) => rounded(value, Math.ceil),
  floor: (value) => rounded(value, Math.floor),
};
