// The digits of a float in Nix's JSON. Its library uses Loitsch's Grisu2, which now and then gives other digits than
// JavaScript's shortest form. They end up in derivations, so they have to be the same.

/** `significand × 2^exponent` */
interface Scaled {
  significand: bigint;
  exponent: number;
}

const bitLength = (value: bigint): number => value.toString(2).length;

/** 10^power, rounded to 64 significant bits. */
function powerOfTen(power: number): Scaled {
  const guard = 1200;
  const exact = power >= 0 ? (10n ** BigInt(power)) << BigInt(guard) : (1n << BigInt(guard)) / 10n ** BigInt(-power);
  const excess = bitLength(exact) - 64;
  return { significand: ((exact >> BigInt(excess - 1)) + 1n) >> 1n, exponent: excess - guard };
}

/** The float and the midpoints to its neighbours, as 64-bit significands of one exponent. */
function neighbourhood(value: number): { low: bigint; middle: bigint; high: bigint; exponent: number } {
  const [bits] = new BigUint64Array(Float64Array.of(value).buffer);
  const fraction = BigInt.asUintN(52, bits);
  const biased = Number(bits >> 52n);
  const middle = (biased === 0 ? fraction : fraction + 2n ** 52n) * 4n;
  // Below a power of two, floats lie twice as close.
  const gapBelow = fraction === 0n && biased > 1 ? 1n : 2n;
  const shift = 64 - bitLength(middle + 2n);
  const [low, centre, high] = [middle - gapBelow, middle, middle + 2n].map((edge) => edge << BigInt(shift));
  return { low, middle: centre, high, exponent: Math.max(biased, 1) - 1077 - shift };
}

/** For a positive, finite float: its digits, and the power of ten of the last one. */
export function grisuDigits(value: number): { digits: bigint; power: number } {
  const around = neighbourhood(value);
  // Only every eighth power is used; this one brings the binary exponent between -60 and -32.
  const power = Math.ceil((Math.ceil((-61 - around.exponent) * Math.log10(2)) + 300) / 8) * 8 - 300;
  const scale = powerOfTen(power);
  const scaled = (significand: bigint): bigint => (significand * scale.significand + 2n ** 63n) >> 64n;
  // Each product may be off by one, so the interval shrinks by that much.
  let high = scaled(around.high) - 1n;
  let width = high - (scaled(around.low) + 1n);
  let distance = high - scaled(around.middle);
  const one = 1n << BigInt(-(around.exponent + scale.exponent + 64));

  // Take digits of the upper end until what is left of it fits the interval.
  let place = String(high / one).length - 1;
  let unit = one * 10n ** BigInt(place);
  for (; high % unit > width; place--) {
    if (place > 0) unit /= 10n;
    else [high, width, distance] = [high * 10n, width * 10n, distance * 10n];
  }
  // Then step the last digit down while that gets closer to the float.
  let digits = high / unit;
  for (let rest = high % unit; rest + unit <= width && 2n * rest + unit < 2n * distance; rest += unit) digits--;
  return { digits, power: place - power };
}
