// Half of a host's evaluation is its package set, and most hosts ask nixpkgs for the same one, edit after edit.
import { intercept } from "../../lang/reuse/intercept.ts";
import type { Recycler } from "../../lang/reuse/recycler.ts";
import { Attrs, call, force, Lambda, type Lazy, lazy, type Value } from "../../lang/values/index.ts";

function recyclingIfFunction(value: Value, recycler: Recycler): Value {
  return value instanceof Lambda ? recycler.recycling(value) : value;
}

/** NixOS gives nixpkgs its platform as `elaborate` returned it, with functions inside, so that is kept as well. */
function withRecycledPlatforms(systems: Value, recycler: Recycler): Value {
  if (!(systems instanceof Attrs)) return systems;
  const recycled = (member: Lazy): Lazy => lazy(() => recyclingIfFunction(force(member), recycler));
  return systems.map((member, name) => (name === "elaborate" ? recycled(member) : member));
}

/** Given what a file of an input evaluates to: nixpkgs with its package sets recycled, and anything else as it is. */
export function recyclePackageSets(file: string, value: Value, recycler: Recycler): Value {
  if (file.endsWith("/pkgs/top-level/impure.nix")) return recyclingIfFunction(value, recycler);
  if (!file.endsWith("/lib/systems/default.nix") || !(value instanceof Lambda)) return value;
  return intercept(value, (args) => withRecycledPlatforms(call(value, args), recycler));
}
