// `pkgs` without nixpkgs: it knows its platform and `lib`, and every package is a want of that input.

import { type Attrs, forceText, type Lazy, lazy } from "../../../lang/values/index.ts";
import { set } from "../natives.ts";
import { partOf } from "../open-set.ts";

export function packageSet(lib: Lazy, system: Lazy): Attrs {
  const matches = (pattern: RegExp): Lazy => lazy(() => pattern.test(forceText(system)));
  const facts = {
    system,
    isLinux: matches(/-linux$/),
    isDarwin: matches(/-darwin$/),
    isx86_64: matches(/^x86_64-/),
    isAarch64: matches(/^aarch64-/),
  };
  const hostPlatform = partOf("nixpkgs", "pkgs.stdenv.hostPlatform", set(facts));
  const stdenv = partOf("nixpkgs", "pkgs.stdenv", set({ ...facts, hostPlatform }));
  return partOf("nixpkgs", "pkgs", set({ _type: "pkgs", lib, system, hostPlatform, stdenv, stdenvNoCC: stdenv }));
}
