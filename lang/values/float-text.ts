// Floats as C and Nix write them. JavaScript rounds ties away from zero where C rounds them to even.

import { grisuDigits } from "./grisu.ts";

function nonFinite(value: number): string {
  return Number.isNaN(value) ? "nan" : value < 0 ? "-inf" : "inf";
}

const signOf = (value: number): string => (value < 0 || Object.is(value, -0) ? "-" : "");

/** `rounded` unless it broke an exact tie upward to an odd digit; then the digits of `exact`, cut to that length. */
function toEven(rounded: string, exact: string): string {
  const cut = exact.slice(0, rounded.length);
  return /^50*$/.test(exact.slice(rounded.length)) && /[02468]$/.test(cut) ? cut : rounded;
}

/** `%f`, as `toString` gives. */
export function fixedFloat(value: number): string {
  if (!Number.isFinite(value)) return nonFinite(value);
  const size = Math.abs(value);
  return signOf(value) + (size >= 1e21 ? `${BigInt(size)}.000000` : toEven(size.toFixed(6), size.toFixed(100)));
}

function withExponent(mantissa: string, exponent: number): string {
  return `${mantissa}e${exponent < 0 ? "-" : "+"}${String(Math.abs(exponent)).padStart(2, "0")}`;
}

/** `%g`, as values are printed. */
export function shortFloat(value: number): string {
  if (!Number.isFinite(value)) return nonFinite(value);
  const size = Math.abs(value);
  const [rounded, exponentText] = size.toExponential(5).split("e");
  const mantissa = Number(toEven(rounded, size.toExponential(100).split("e")[0]));
  const exponent = Number(exponentText);
  const scientific = exponent < -4 || exponent >= 6;
  return signOf(value) + (scientific ? withExponent(String(mantissa), exponent) : Number(`${mantissa}e${exponent}`));
}

/** As in Nix's JSON: text that reads back as the same float. */
export function jsonFloat(value: number): string {
  if (!Number.isFinite(value)) return "null";
  if (value === 0) return `${signOf(value)}0.0`;
  const found = grisuDigits(Math.abs(value));
  const digits = String(found.digits);
  const point = digits.length + found.power;
  if (point < -3 || point > 15) return signOf(value) + withExponent(digits.replace(/^(.)(?=.)/, "$1."), point - 1);
  if (point <= 0) return `${signOf(value)}0.${"0".repeat(-point)}${digits}`;
  return `${signOf(value)}${digits.slice(0, point).padEnd(point, "0")}.${digits.slice(point) || "0"}`;
}
