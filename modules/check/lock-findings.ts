import { toDiagnostic } from "../../failsafe/error.ts";
import { nearestDeclaration } from "../../flake/declarations.ts";
import type { FlakeOptions } from "../../flake/options.ts";
import { type RootFlake, readRootFlake } from "../../flake/root-flake.ts";
import { lockStatus } from "../../flake/staleness.ts";
import { findDuplicates } from "../../lock/duplicates.ts";
import { allNodes, type InputPath, type LockGraph } from "../../lock/graph.ts";
import type { Finding, Place } from "../results.ts";
import { findingOfError } from "./findings.ts";

/** A release of NixOS is supported for about this long after the next one. */
export const defaultOldPinDays = 180;
const secondsPerDay = 86_400;
const mostNamed = 5;

function placeOfInput({ declarations }: RootFlake, path: InputPath): Place {
  return { file: "flake.nix", line: nearestDeclaration(declarations.inputs, path)?.location?.line ?? null };
}

function duplicateNixpkgs(flake: RootFlake, lock: LockGraph): Finding[] {
  const copies = findDuplicates(lock).find(({ source }) => /(^|\/)nixpkgs$/i.test(source))?.copies ?? [];
  // Two of the flake's own, such as stable and unstable, are a choice.
  const brought = copies.filter(({ path }, index) => path.length > 1 && index > 0);
  if (brought.length === 0) return [];
  const names = brought.map(({ input }) => input);
  const listed = names.length > mostNamed ? [...names.slice(0, mostNamed), `${names.length - mostNamed} more`] : names;
  return [
    {
      code: "duplicate-nixpkgs",
      severity: "warning",
      message: `flake.lock holds ${copies.length} copies of nixpkgs; inputs bring ${listed.join(", ")}`,
      ...placeOfInput(flake, brought[0].path),
      hint: "Each is downloaded and evaluated apart. `dendra inputs follow` makes them share one.",
    },
  ];
}

function oldPins(flake: RootFlake, lock: LockGraph, days: number): Finding[] {
  const old = allNodes(lock).flatMap(([path, { locked, original }]) => {
    const age = Math.floor((Date.now() / 1000 - Number(locked.lastModified)) / secondsPerDay);
    // A revision in flake.nix is old on purpose, and a local folder has no upstream.
    const follows = path.length === 1 && locked.lastModified && !original.rev && locked.type !== "path";
    return follows && age > days ? [{ path, age }] : [];
  });
  const finding = (path: InputPath, message: string, update: string): Finding => {
    const hint = `\`dendra outdated\` shows what is newer, and \`${update}\` takes it.`;
    return { code: "old-pin", severity: "warning", message, ...placeOfInput(flake, path), hint };
  };
  if (old.length <= mostNamed) {
    return old.map(({ path, age }) =>
      finding(path, `input '${path[0]}' is pinned to a revision that is ${age} days old`, `dendra update ${path[0]}`),
    );
  }
  const names = old.map(({ path }) => path[0]).join(", ");
  return [
    finding(
      old[0].path,
      `${old.length} inputs are pinned to revisions over ${days} days old: ${names}`,
      "dendra update",
    ),
  ];
}

/** Reads only `flake.nix` and `flake.lock`. */
export async function lockFindings(given: FlakeOptions, oldPinDays = defaultOldPinDays): Promise<Finding[]> {
  // An override says what to evaluate. It does not make the lock stale, and the session has given the warnings.
  const options = { ...given, overrides: undefined, emit: undefined };
  try {
    const flake = await readRootFlake(options);
    const { lock, exists, stale } = await lockStatus(options, flake);
    const overridden = new Set(given.overrides?.map(([input]) => input));
    const wrong = stale.filter(({ input }) => !overridden.has(input));
    const hint = "Run `dendra lock`.";
    // A new repository has no lock yet, and Nix writes one on first use.
    if (!exists && wrong.length > 0) {
      const message = "there is no flake.lock, so no input is pinned";
      return [{ code: "no-lock", severity: "warning", message, ...placeOfInput(flake, [wrong[0].input]), hint }];
    }
    const staleness = wrong.map(({ message, location }): Finding => {
      const place = location ? { file: "flake.nix", line: location.line } : { file: "flake.lock", line: null };
      return { code: "stale-lock", severity: "error", message, ...place, hint };
    });
    return [...staleness, ...duplicateNixpkgs(flake, lock), ...oldPins(flake, lock, oldPinDays)];
  } catch (error) {
    const diagnostic = toDiagnostic(error);
    if (diagnostic.code === "interrupted" || diagnostic.code === "internal") throw error;
    const finding = findingOfError(diagnostic, { file: "flake.lock", line: null });
    return [{ ...finding, code: finding.code === "syntax" ? "syntax" : "stale-lock" }];
  }
}
