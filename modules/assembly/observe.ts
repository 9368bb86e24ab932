// Two things that a flake's outputs do not show: the module system behind them, and which folders they list. Both are
// noted as evaluation passes, and no value is changed. The notes belong to the thread, since inputs that stay
// evaluated between reloads keep the functions that were wrapped first.
import { Attrs } from "../../lang/values/attrs.ts";
import { call, functionArgs, nativeFunction } from "../../lang/values/call.ts";
import { lazy } from "../../lang/values/thunk.ts";
import { Lambda, type Lazy, type Value } from "../../lang/values/value.ts";
import { attrsAt, textAt } from "../provenance/probe.ts";

export interface Sighting {
  configuration: Attrs;
  class: string | undefined;
  specialArgs: Attrs;
}

/** Most come from inputs that use flake-parts themselves. */
const mostFlakeSightings = 256;
let flakeSightings: Sighting[] = [];
let watched: Sighting[] | undefined;
export const listedFolders = new Set<string>();

export function noteConfiguration(configuration: Attrs, args: Lazy): void {
  const className = textAt(args, "class");
  if (className === "nixos" || (className !== undefined && className !== "flake" && !watched)) return;
  const sighting = { configuration, class: className, specialArgs: attrsAt(args, "specialArgs") ?? Attrs.empty };
  if (className !== undefined && className !== "flake") watched?.push(sighting);
  else if (sighting.specialArgs.has("inputs") || sighting.specialArgs.has("self")) {
    flakeSightings = [...flakeSightings.slice(-mostFlakeSightings), sighting];
  }
}

/** The configurations that may be a flake's own, since this was last called. */
export function takeFlakeSightings(): Sighting[] {
  const taken = flakeSightings;
  flakeSightings = [];
  return taken;
}

/** Runs `work`, and adds to `seen` the configurations of a class that it evaluates. */
export function watching<Result>(seen: Sighting[], work: () => Result): Result {
  const outer = watched;
  watched = seen;
  try {
    return work();
  } finally {
    watched = outer;
  }
}

function noting(evalModules: Lazy): Lazy {
  const noted = (args: Lazy): Value => {
    const configuration = call(evalModules, args);
    if (configuration instanceof Attrs) noteConfiguration(configuration, args);
    return configuration;
  };
  return lazy(() => nativeFunction("evalModules", noted, functionArgs(evalModules)));
}

/** Given what a file evaluates to: nixpkgs' module system with `evalModules` noted, and anything else as it is. */
export function observeImport(path: string, value: Value): Value {
  if (!path.endsWith("/lib/modules.nix") || !(value instanceof Lambda)) return value;
  const formals = functionArgs(value);
  if (formals.size !== 1 || !formals.has("lib") || value.template.ellipsis) return value;
  const observed = (args: Lazy): Value => {
    const exported = call(value, args);
    if (!(exported instanceof Attrs) || !exported.has("evalModules")) return exported;
    return exported.map((member, name) => (name === "evalModules" ? noting(member) : member));
  };
  return nativeFunction("modules", observed, formals);
}
