// What takes the place of a well-known input: how one is recognised, and its outputs.

import type { Reference } from "../../fetch/reference.ts";
import { importTree } from "../../import-tree/api.ts";
import { Attrs, call, forceAttrs, type Lazy, lazy, select } from "../../lang/values/index.ts";
import { inputModule, outputOption } from "./flake-parts/declare.ts";
import { flakeParts } from "./flake-parts/index.ts";
import { homeManagerOutputs } from "./hosts/home-manager.ts";
import { packageSet } from "./hosts/package-set.ts";
import { darwinSystem } from "./hosts/systems.ts";
import { genAttrs } from "./lib/attrsets.ts";
import { append, type Fields, forceNames, needs, once, set } from "./natives.ts";
import { partOf } from "./open-set.ts";
import type { Library } from "./runtime.ts";
import { mkOverride, priorities } from "./system/definitions.ts";
import { blindnessModule } from "./system/scope.ts";
import { raw } from "./types/simple.ts";

export type Known =
  | "nixpkgs"
  | "nixpkgs-lib"
  | "flake-parts"
  | "import-tree"
  | "home-manager"
  | "nix-darwin"
  | "flake-file"
  | "flake-utils";

const byRepository = new Map<string, Known>([
  ...(
    ["nixpkgs", "flake-parts", "import-tree", "home-manager", "nix-darwin", "flake-file", "flake-utils"] as const
  ).map((name): [string, Known] => [name, name]),
  ["nixpkgs.lib", "nixpkgs-lib"],
  ["nixpkgs-lib", "nixpkgs-lib"],
  ["nixpkgs-weekly", "nixpkgs"],
  ["nixexprs", "nixpkgs"],
]);

/** The names in a reference that may be its repository's. */
function repositoryNames({ repo, id, url, path }: Reference): string[] {
  if (repo ?? id) return [String(repo ?? id)];
  const segments = String(url ?? path ?? "")
    .replace(/[?#].*/, "")
    .split("/");
  // A forge's archive and FlakeHub have the name further up; elsewhere a folder above says nothing.
  const candidates =
    segments.includes("archive") || /^https:\/\/(api\.)?flakehub\.com\//.test(String(url))
      ? segments.slice(3)
      : segments.slice(-1);
  return candidates.map((name) => name.replace(/\.(git|zip|tar(\.\w+)?)$/, ""));
}

/** By its repository, or else, as for a fork or a mirror, by the name that the flake gives it. */
export function recognise(name: string, reference: Reference = {}): Known | undefined {
  const known = [...repositoryNames(reference), name].map((candidate) => byRepository.get(candidate.toLowerCase()));
  return known.find((candidate) => candidate !== undefined);
}

/** Every release of nixpkgs has packages for these. */
const certainSystems = ["x86_64-linux", "aarch64-linux", "aarch64-darwin", "x86_64-darwin"];

function nixDarwin(library: Library): Fields {
  const flakeModule = inputModule("<nix-darwin>/flake-module.nix", () => ({
    options: { flake: { darwinConfigurations: outputOption(raw, "nix-darwin hosts.") } },
  }));
  return {
    lib: partOf(
      "nix-darwin",
      "nix-darwin.lib",
      set({ darwinSystem: (args) => darwinSystem(library, forceAttrs(args)) }),
    ),
    flakeModules: { default: flakeModule },
  };
}

/** flake-file only writes `flake.nix`, so its options can go unread. */
function flakeFile(aspects: Lazy): Fields {
  const input = "flake-file";
  const base = inputModule(`<${input}>/default.nix`, () => ({
    imports: [blindnessModule({ adds: { namespace: input, input } })],
  }));
  // Beyond these, what the dendritic module brings differs from release to release.
  const dendritic = inputModule(`<${input}>/dendritic.nix`, () => ({
    imports: [base, aspects, needs(input, "the rest of flakeModules.dendritic")],
    systems: mkOverride(priorities.default, needs(input, "the default of systems")),
  }));
  const settings = { "import-tree": base, "nix-auto-follow": base, allfollow: base };
  return { flakeModules: partOf(input, `${input}.flakeModules`, set({ default: base, dendritic, ...settings })) };
}

function flakeUtils(): Fields {
  const defaultSystems = needs("flake-utils", "the list of default systems");
  const eachSystem = (systems: Lazy, outputsOf: Lazy): Attrs => {
    const byOutput = new Map<string, [string, Lazy][]>();
    for (const system of forceNames(systems)) {
      for (const [name, value] of forceAttrs(call(outputsOf, system)).entries())
        append(byOutput, name, [system, value]);
    }
    return Attrs.from([...byOutput].map(([name, entries]) => [name, Attrs.from(entries)]));
  };
  // Which outputs there are seldom depends on the system, and those merged in beside them stay readable.
  const eachDefaultSystem = (outputsOf: Lazy): Attrs =>
    forceAttrs(call(outputsOf, defaultSystems)).map(() => defaultSystems);
  return { lib: partOf("flake-utils", "flake-utils.lib", set({ defaultSystems, eachSystem, eachDefaultSystem })) };
}

/** The outputs of each known input, made when first wanted. */
export function outputsOfKnown(library: Library): Record<Known, () => Attrs> {
  const { lib, runtime } = library;
  const parts = once(() => set(flakeParts(library)));
  const legacyPackages = (): Attrs =>
    partOf(
      "nixpkgs",
      "nixpkgs.legacyPackages",
      genAttrs(certainSystems, (system) => packageSet(lib, system)),
    );
  return {
    nixpkgs: once(() => set({ lib, legacyPackages: lazy(legacyPackages) })),
    "nixpkgs-lib": once(() => set({ lib })),
    "flake-parts": parts,
    "import-tree": once(() => importTree(runtime.evaluator)),
    "home-manager": once(() => set(homeManagerOutputs(library))),
    "nix-darwin": once(() => set(nixDarwin(library))),
    "flake-file": once(() => set(flakeFile(lazy(() => select(parts(), "flakeModules", "modules"))))),
    "flake-utils": once(() => set(flakeUtils())),
  };
}
