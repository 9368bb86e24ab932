// Parts of nixpkgs that the fleet does not use: a spread of packages, for several platforms, must get Nix's
// derivations, or fail where they fail in Nix.
import { execFile } from "node:child_process";
import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { quoteAttrPath, quoteString } from "../lang/syntax/quote.ts";
import { isolatedEnvironment, type SuiteContext } from "./suite.ts";

/** Every so many packages of `pkgs/by-name`. */
const stride = Number(process.env.DENDRA_PACKAGE_STRIDE ?? 25);
const batchSize = 1500;
const otherSets = [
  ...["pkgsCross.aarch64-multiplatform", "pkgsCross.mingwW64", "pkgsStatic", "pkgsi686Linux", "darwinPkgs"].flatMap(
    (set) => ["hello", "ripgrep", "curl"].map((name) => `${set}.${name}`),
  ),
  ...[
    "python3Packages.numpy",
    "perlPackages.DBI",
    "rubyPackages.rake",
    "luaPackages.luasocket",
    "ocamlPackages.dune_3",
  ],
  ...["vimPlugins.nvim-treesitter.withAllGrammars", "emacsPackages.magit", "texliveSmall", "kdePackages.dolphin"],
];

/** Both tools print an error inside a list in its place. */
function resultsIn(output: string): string[] {
  return output
    .split('"next"')
    .slice(1)
    .map((item) => (item.includes("«error") ? "fails" : (/"(.*?)"/.exec(item)?.[1] ?? item)));
}

async function compareBatch(attributes: string[], context: SuiteContext): Promise<[ours: string[], theirs: string[]]> {
  const file = join(context.scratch, "packages.nix");
  writeFileSync(
    file,
    `let for = system: import ${quoteString(`${context.inputs}/nixpkgs`)} { inherit system; config.allowUnfree = true; };
     pkgs = for "x86_64-linux" // { darwinPkgs = for "aarch64-darwin"; };
     in [ ${attributes.map((attribute) => `"next" pkgs.${attribute}.drvPath`).join("\n")} ]`,
  );
  const options = { env: isolatedEnvironment(context.scratch), maxBuffer: 2 ** 28 };
  const args = ["eval", "--read-only", "--no-allow-import-from-derivation", "--file", file];
  const ours = await promisify(execFile)(process.execPath, [context.dendra, ...args], options);
  const theirs = await promisify(execFile)("nix", args, options);
  return [resultsIn(ours.stdout), resultsIn(theirs.stdout)];
}

export async function run(context: SuiteContext): Promise<boolean> {
  const byName = join(context.inputs, "nixpkgs/pkgs/by-name");
  const shards = readdirSync(byName, { withFileTypes: true }).filter((entry) => entry.isDirectory());
  const names = shards.flatMap((shard) => readdirSync(join(byName, shard.name))).sort();
  const attributes = [...otherSets, ...names.filter((_, i) => i % stride === 0).map((name) => quoteAttrPath([name]))];
  let [same, failing] = [0, 0];
  for (let start = 0; start < attributes.length; start += batchSize) {
    const batch = attributes.slice(start, start + batchSize);
    const [ours, theirs] = await compareBatch(batch, context);
    batch.forEach((attribute, i) => {
      if (ours[i] === undefined || ours[i] !== theirs[i])
        console.log(`  DIFFERS ${attribute}: ${ours[i]}, Nix ${theirs[i]}`);
      else if (ours[i] === "fails") failing++;
      else same++;
    });
  }
  console.log(`packages: ${same} with Nix's derivation and ${failing} failing in both, of ${attributes.length}`);
  return same + failing === attributes.length;
}
