// Integers are 64 bits and overflow is an error. Doubles are exact up to 2^53, so bigints are only the slow path.

import { NixError } from "../errors.ts";
import { numberOf } from "./compare.ts";
import { typeError } from "./expect.ts";
import { isInt, NixFloat, type NixInt, normalizeInt, type Value } from "./value.ts";

export type Arithmetic = (a: Value, b: Value) => NixInt | NixFloat;

function general(
  verb: string,
  sign: string,
  onInts: (a: bigint, b: bigint) => bigint,
  onFloats: (a: number, b: number) => number,
): Arithmetic {
  return (a, b) => {
    if (isInt(a) && isInt(b)) {
      const exact = onInts(BigInt(a), BigInt(b));
      if (BigInt.asIntN(64, exact) !== exact)
        throw new NixError("eval", `integer overflow in ${verb} ${a} ${sign} ${b}`);
      return normalizeInt(exact);
    }
    const [x, y] = [numberOf(a), numberOf(b)];
    if (x !== undefined && y !== undefined) return new NixFloat(onFloats(x, y));
    throw typeError(a instanceof NixFloat || b instanceof NixFloat ? "a float" : "an integer", x === undefined ? a : b);
  };
}

const addAny = general(
  "adding",
  "+",
  (a, b) => a + b,
  (a, b) => a + b,
);
const subtractAny = general(
  "subtracting",
  "-",
  (a, b) => a - b,
  (a, b) => a - b,
);
const multiplyAny = general(
  "multiplying",
  "*",
  (a, b) => a * b,
  (a, b) => a * b,
);
const divideAny = general(
  "dividing",
  "/",
  (a, b) => a / b,
  (a, b) => a / b,
);

export const add: Arithmetic = (a, b) =>
  typeof a === "number" && typeof b === "number" && Number.isSafeInteger(a + b) ? a + b : addAny(a, b);

export const subtract: Arithmetic = (a, b) =>
  typeof a === "number" && typeof b === "number" && Number.isSafeInteger(a - b) ? a - b : subtractAny(a, b);

// Adding 0 turns -0, which is no integer, into 0.
export const multiply: Arithmetic = (a, b) =>
  typeof a === "number" && typeof b === "number" && Number.isSafeInteger(a * b) ? a * b + 0 : multiplyAny(a, b);

export const divide: Arithmetic = (a, b) => {
  if (numberOf(b) === 0) throw new NixError("eval", "division by zero");
  return typeof a === "number" && typeof b === "number" ? (a - (a % b)) / b + 0 : divideAny(a, b);
};
