// Bounds on what one source may cost. nixpkgs, the largest in common use, is a 50 MiB download of 90,000 entries.
import { DendraError } from "../failsafe/error.ts";

const limits = {
  download: { variable: "DENDRA_MAX_DOWNLOAD_BYTES", fallback: 2 * 2 ** 30, what: "download size", unit: "bytes" },
  unpacked: { variable: "DENDRA_MAX_UNPACKED_BYTES", fallback: 4 * 2 ** 30, what: "unpacked size", unit: "bytes" },
  entries: { variable: "DENDRA_MAX_ENTRIES", fallback: 1_000_000, what: "entry count", unit: "entries" },
  nesting: { variable: "DENDRA_MAX_NESTING", fallback: 256, what: "nesting", unit: "levels" },
};

export type LimitName = keyof typeof limits;

/** Returns a check that throws once an amount is past the limit. */
export function limitOn(name: LimitName): (amount: number) => void {
  const { variable, fallback, what, unit } = limits[name];
  const most = Number(process.env[variable]) || fallback;
  return (amount) => {
    if (amount <= most) return;
    throw new DendraError(
      "limit-exceeded",
      `the source exceeds the ${what} limit of ${most.toLocaleString("en")} ${unit}`,
      {
        hint: `If you trust it, set ${variable} higher.`,
      },
    );
  };
}
