// `pkgs` without nixpkgs: it knows its platform and `lib`, and every package is a want of that input.

import { type Attrs, forceText, type Lazy, lazy } from "../../../lang/values/index.ts";
import { set } from "../natives.ts";
import { partOf } from "../open-set.ts";

/** A platform as nixpkgs spells it out from the name of a system. */
export function platformOf(system: Lazy): Attrs {
  const matches = (pattern: RegExp): Lazy => lazy(() => pattern.test(forceText(system)));
  const facts = {
    system,
    isLinux: matches(/-linux$/),
    isDarwin: matches(/-darwin$/),
    isx86_64: matches(/^x86_64-/),
    isAarch64: matches(/^aarch64-/),
  };
  return partOf("nixpkgs", "hostPlatform", set(facts));
}

export function packageSet(lib: Lazy, system: Lazy): Attrs {
  const hostPlatform = platformOf(system);
  const stdenv = partOf("nixpkgs", "pkgs.stdenv", hostPlatform.update(set({ hostPlatform })));
  return partOf("nixpkgs", "pkgs", set({ _type: "pkgs", lib, system, hostPlatform, stdenv, stdenvNoCC: stdenv }));
}
