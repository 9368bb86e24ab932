// Flakes also reach into an input's source, as in `import inputs.nixpkgs { … }`. These files have stand-ins too.

import type { Reference } from "../../fetch/reference.ts";
import { importTree } from "../../import-tree/api.ts";
import { forceAttrs, type Lazy, lazy, selectOptional } from "../../lang/values/index.ts";
import { packageSet } from "./hosts/package-set.ts";
import { nixosSystem } from "./hosts/systems.ts";
import { lambda, needs } from "./natives.ts";
import type { Library } from "./runtime.ts";
import type { Known } from "./stand-ins.ts";

/** By the path below the input's root, without any `/default.nix`. */
export type SourceImports = Record<string, Lazy>;

export function sourceImports(library: Library, known: Known): SourceImports {
  const { lib, runtime } = library;
  const packages = lambda((args) => {
    const given = (): Lazy | undefined =>
      [["system"], ["localSystem", "system"], ["localSystem"]]
        .map((path) => selectOptional(args, ...path))
        .find(Boolean);
    const isNative = !forceAttrs(args).has("crossSystem");
    return packageSet(
      lib,
      lazy(() => (isNative && given()) || needs("nixpkgs", "the platform")),
    );
  });
  const host = lambda((args) => nixosSystem(library, forceAttrs(args)));
  if (known === "nixpkgs") return { "": packages, "/lib": lib, "/nixos/lib/eval-config.nix": host };
  if (known === "nixpkgs-lib") return { "/lib": lib };
  return known === "import-tree" ? { "": lazy(() => importTree(runtime.evaluator)) } : {};
}

/** The one commit that nix-systems/default had for years. Later ones list other systems. */
const firstDefault = "da67096a3b9bf56a91d16901293e51ba5b49a27e";

/** The list in a repository of nix-systems, where its name or its commit settles it. */
export function systemsImports({ owner, repo, rev }: Reference): SourceImports {
  if (owner !== "nix-systems") return {};
  if (/^\w+-(linux|darwin)$/.test(String(repo)) && !String(repo).startsWith("default")) return { "": [String(repo)] };
  return rev === firstDefault ? { "": ["aarch64-darwin", "aarch64-linux", "x86_64-darwin", "x86_64-linux"] } : {};
}
