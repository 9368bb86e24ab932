import { Attrs } from "../values/attrs.ts";
import { forcePlainString } from "../values/expect.ts";
import type { BuiltinTable } from "./table.ts";

export function splitVersion(version: string): string[] {
  return version.match(/[0-9]+|[^0-9.-]+/g) ?? [];
}

/** Nix reads a component as a number only if it fits 32 bits. */
function numeric(component: string): number | undefined {
  return /^[0-9]/.test(component) && Number(component) < 2 ** 31 ? Number(component) : undefined;
}

/** `pre`, then other words and nothing in byte order, then numbers. */
function compareComponents(a: string, b: string): number {
  const [x, y] = [numeric(a), numeric(b)];
  if (x !== undefined && y !== undefined) return Math.sign(x - y);
  if (a === b) return 0;
  if (a === "pre" || b === "pre") return a === "pre" ? -1 : 1;
  if (x !== undefined || y !== undefined) return x === undefined ? -1 : 1;
  return a < b ? -1 : 1;
}

export function compareVersions(a: string, b: string): number {
  const [left, right] = [splitVersion(a), splitVersion(b)];
  for (let i = 0; i < left.length || i < right.length; i++) {
    const order = compareComponents(left[i] ?? "", right[i] ?? "");
    if (order !== 0) return order;
  }
  return 0;
}

/** The version starts after the first dash that no letter follows. */
export function parseDrvName(text: string): { name: string; version: string } {
  const dash = text.search(/-[^a-zA-Z]/);
  return dash < 0 ? { name: text, version: "" } : { name: text.slice(0, dash), version: text.slice(dash + 1) };
}

export const versionBuiltins: BuiltinTable = {
  splitVersion: (version) => splitVersion(forcePlainString(version)),
  compareVersions: (a, b) => compareVersions(forcePlainString(a), forcePlainString(b)),
  parseDrvName: (text) => Attrs.of(parseDrvName(forcePlainString(text))),
};
