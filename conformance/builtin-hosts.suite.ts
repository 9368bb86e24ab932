// What the built-in library says of hosts and homes, held against the pinned NixOS, Home Manager and nix-darwin.
import { execFileSync } from "node:child_process";
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { quoteString } from "../lang/syntax/quote.ts";
import { darwin, type Facts, homeManager, type Kind, nixos, words } from "../modules/builtin/hosts/facts.ts";
import { ReferenceFleet } from "./reference-fleet.ts";
import type { SuiteContext } from "./suite.ts";

/** The descriptions of the types that merge as each kind does. */
const descriptions: Record<Kind, string> = {
  string: "(null or )?(string|non-empty string|string matching .*|string, not containing .*|one of .*)",
  "nullable-string": "(null or )?(string|non-empty string|string (matching|without|.with check:) .*|one of .*)",
  lines: 'strings concatenated with "\\\\n"',
  boolean: "boolean",
  platform: "string or .attribute set.",
  ports: "list of 16 bit unsigned integer.*",
};

const helpers = `
  claim = name: holds: if holds then null else name;
  typeAt = node: path:
    if path == [ ] then node.type
    else if path == [ "*" ] then node.type.nestedTypes.elemType
    else if lib.head path == "*" then typeAt node (lib.tail path)
    else typeAt (if lib.isOption node then node.type.getSubOptions [ ] else node).\${lib.head path} (lib.tail path);`;

/** A Nix expression for the claims that `real`, a configuration, contradicts. */
function contradictions(real: string, facts: Facts): string {
  const claims = (names: string, test: (name: string) => string): string[] =>
    words(names).map((name) => `(claim "${facts.input}: ${name}" (${test(name)}))`);
  const description = (path: string): string => `(typeAt real.options (lib.splitString "." "${path}")).description`;
  const all = [
    ...claims(facts.namespaces, (name) => `real.options ? ${name}`),
    ...claims(facts.foreign, (name) => `!real.options ? ${name}`),
    ...claims(facts.arguments, (name) => `real._module.args ? ${name}`),
    ...Object.entries(facts.options).flatMap(([kind, paths]) =>
      claims(paths, (path) => `lib.match ${JSON.stringify(descriptions[kind as Kind])} ${description(path)} != null`),
    ),
  ];
  return `let ${helpers} real = ${real}; in [ ${all.join(" ")} ]`;
}

async function checkFacts({ inputs, scratch }: SuiteContext, fleet: ReferenceFleet): Promise<boolean> {
  const nixDarwin = join(scratch, "nix-darwin");
  mkdirSync(nixDarwin);
  const archive = execFileSync("git", ["archive", "HEAD"], {
    cwd: join(inputs, "clones/nix-darwin+nix-darwin/repo"),
    maxBuffer: 2 ** 28,
  });
  execFileSync("tar", ["-x", "-C", nixDarwin], { input: archive });
  const at = (path: string): string => `(/. + ${JSON.stringify(path)})`;
  const nixpkgs = at(join(inputs, "nixpkgs"));
  const home = `{
    pkgs = import ${nixpkgs} { system = "x86_64-linux"; };
    configuration.home = { username = "a"; homeDirectory = "/a"; stateVersion = "26.05"; };
  }`;
  const mac = "{ inherit lib; modules = [ ]; enableNixpkgsReleaseCheck = false; }";
  const configurations: [Facts, string][] = [
    [nixos, `import (${nixpkgs} + "/nixos/lib/eval-config.nix") { system = "x86_64-linux"; modules = [ ]; }`],
    [homeManager, `import ${at(join(inputs, "home-manager/modules"))} ${home}`],
    [darwin, `import ${at(join(nixDarwin, "eval-config.nix"))} ${mac}`],
  ];
  const results: (string | null)[] = [];
  for (const [facts, real] of configurations) {
    const expression = `let lib = import (${nixpkgs} + "/lib"); in ${contradictions(real, facts)}`;
    results.push(...JSON.parse(await fleet.dendra(["eval", "--offline", "--impure", "--json", "--expr", expression])));
  }
  const wrong = results.filter((name) => name !== null);
  for (const name of wrong) console.log(`  FAILED ${name}`);
  console.log(`facts about NixOS, Home Manager and nix-darwin: ${results.length - wrong.length} of ${results.length}`);
  return wrong.length === 0;
}

/** A list holds only what the fleet's own modules add, so the pinned one may have more. */
function agrees(ours: unknown, pinned: unknown): boolean {
  if (!Array.isArray(ours) || !Array.isArray(pinned)) return isDeepStrictEqual(ours, pinned);
  return ours.every((item) => pinned.some((other) => isDeepStrictEqual(item, other)));
}

async function checkValues(fleet: ReferenceFleet, target: string, output: string): Promise<boolean> {
  const { options } = JSON.parse(await fleet.dendra(["options", target, "--set", "--builtin", "--json"])) as {
    options: { option: string; value: unknown }[];
  };
  const known = options.filter(({ value }) => value !== undefined && !JSON.stringify(value).includes('"needs-input"'));
  // Of a set, such as a platform, only some names are known.
  const read = ({ option, value }: (typeof known)[number]): string =>
    value?.constructor === Object
      ? `(builtins.intersectAttrs (builtins.fromJSON ${quoteString(JSON.stringify(value))}) config.${option})`
      : `config.${option}`;
  const apply = `config: [ ${known.map(read).join(" ")} ]`;
  const pinned = JSON.parse(
    await fleet.dendra(["eval", "--json", `.#${output}.${target}.config`, "--apply", apply]),
  ) as unknown[];
  const wrong = known.filter(({ value }, index) => !agrees(value, pinned[index]));
  for (const { option, value } of wrong) console.log(`  FAILED ${option} is not ${JSON.stringify(value)}`);
  console.log(
    `${target}: ${known.length - wrong.length} of ${known.length} values agree, ${options.length - known.length} need an input`,
  );
  return wrong.length === 0 && known.length > 0;
}

export const needs: string[] = ["clones/nix-darwin+nix-darwin"];

export async function run(context: SuiteContext): Promise<boolean> {
  const fleet = await ReferenceFleet.create(context);
  const outcomes = [await checkFacts(context, fleet)];
  for (const host of ["gateway", "laptop", "server"])
    outcomes.push(await checkValues(fleet, host, "nixosConfigurations"));
  outcomes.push(await checkValues(fleet, "ada", "homeConfigurations"));
  return outcomes.every(Boolean);
}
