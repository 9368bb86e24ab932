// Every host and home of every template, before and after each generator, under real Nix and under Dendra.
// The two must give the same derivation, and Nix must have nothing to warn of.
import { spawnSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { isolatedEnvironment, type SuiteContext } from "./suite.ts";

/** Inputs that only some scenarios use, with the revisions they are checked at. */
const optionalInputs = {
  agenix: ["ryantm+agenix", "b027ee29d959fda4b60b57566d64c98a202e0feb"],
  den: ["vic+den", "927f4d8e2be40d05c976a91bbec66238c622bbf5"],
  "nix-darwin": ["nix-darwin+nix-darwin", "a1fa429e945becaf60468600daf649be4ba0350c"],
};

// The reference nixpkgs has too few Haskell packages for ShellCheck on macOS, which only lints scripts as they build.
const withoutShellCheck = `{
  nixpkgs.overlays = [ (final: prev: {
    shellcheck = prev.hello;
    shellcheck-minimal = prev.hello // { compiler.bootstrapAvailable = false; };
  }) ];
}`;
// The uninstaller is a whole system of its own, which that overlay does not reach.
const withoutUninstaller = "{ system.tools.darwin-uninstaller.enable = false; }";

/** For each output, the function from one of its entries to a derivation. */
const derivations: Record<string, string> = {
  nixosConfigurations: "host: host.config.system.build.toplevel",
  darwinConfigurations: `mac: (mac.extendModules { modules = [ ${withoutShellCheck} ${withoutUninstaller} ]; }).config.system.build.toplevel`,
  homeConfigurations: `home: (if home.pkgs.stdenv.hostPlatform.isDarwin then home.extendModules { modules = [ ${withoutShellCheck} ]; } else home).activationPackage`,
};

interface Scenario {
  name: string;
  /** The arguments of `init`. Without them, the scenario starts from the folder of its name, beside this file. */
  init?: string;
  /** Generators, run one after another. */
  steps?: string[];
  /** Other attributes to compare at the start. */
  attributes?: string[];
}

const tools = ["formatter.x86_64-linux", "devShells.x86_64-linux.default"];
const virtualMachine = "nixosConfigurations.laptop.config.system.build.vm";
const everyOption = "--host laptop --darwin-host mac --qemu-guest --agenix --vm-test";
const hostSteps = [
  "feature backup --class nixos,homeManager --host laptop",
  "user bob.b --host laptop",
  "host 2nd-box --system aarch64-linux --feature backup",
  "host old --from ../etc-nixos",
];

const scenarios: Scenario[] = [
  ...["dendritic", "classic"].flatMap((template) => [
    { name: template, init: `-t ${template} --host laptop`, steps: hostSteps, attributes: [...tools, virtualMachine] },
    {
      name: `${template}-options`,
      init: `-t ${template} ${everyOption}`,
      // On the reference nixpkgs no Mac evaluates as it stands (see above), so the pinned check would refuse it.
      steps: ["host mac2 --system aarch64-darwin --builtin"],
      attributes: ["checks.x86_64-linux.boot"],
    },
  ]),
  {
    name: "home",
    init: "-t home --host laptop",
    steps: ["feature editor --host laptop", "user bob", "host mac --system aarch64-darwin --user ada"],
    attributes: tools,
  },
  { name: "home-options", init: "-t home --darwin-host mac --agenix" },
  { name: "fleet", steps: ["host 2nd-box --feature web", "user bob --host 2nd-box"] },
  { name: "den", steps: ["feature games --host laptop", "host 2nd-box --feature games", "user bob.b --host 2nd-box"] },
];

class Bench {
  private readonly env: NodeJS.ProcessEnv;
  private readonly overrides = new Map<string, string>();
  compared = 0;

  constructor(private readonly context: SuiteContext) {
    const { inputs, scratch, project } = context;
    this.env = isolatedEnvironment(join(scratch, "home"));
    for (const name of ["nixpkgs", "home-manager", "flake-parts", "import-tree"]) {
      this.overrides.set(name, `tarball+file://${inputs}/${name}.tar.gz`);
    }
    for (const [name, [clone, revision]] of Object.entries(optionalInputs)) {
      const archive = join(scratch, `${name}.tar.gz`);
      this.run(join(inputs, "clones", clone, "repo"), "git", "archive", `--prefix=${name}/`, "-o", archive, revision);
      this.overrides.set(name, `tarball+file://${archive}`);
    }
    mkdirSync(join(scratch, "systems"));
    writeFileSync(join(scratch, "systems/flake.nix"), "{ outputs = _: { }; }\n");
    this.overrides.set("agenix/systems", `path:${join(scratch, "systems")}`);
    cpSync(join(project, "conformance/etc-nixos"), join(scratch, "etc-nixos"), { recursive: true });
  }

  play({ name, init, steps = [], attributes = [] }: Scenario): void {
    const folder = join(this.context.scratch, name);
    if (init) {
      this.dendra(this.context.scratch, `init ${name} --user ada --system x86_64-linux --offline ${init}`);
    } else {
      cpSync(join(this.context.project, "conformance", name), folder, { recursive: true });
      this.run(folder, "git", "init");
      this.run(folder, "git", "add", "--all");
    }
    const flake = readFileSync(join(folder, "flake.nix"), "utf8");
    const declared = [...this.overrides].filter(([input]) =>
      new RegExp(`^ +${input.split("/")[0]}[ .]`, "m").test(flake),
    );
    const overrides = declared.flatMap((pair) => ["--override-input", ...pair]);
    this.run(folder, process.execPath, this.context.dendra, "lock", "--offline", ...overrides);
    if (init) this.compare(folder, `${name}: init`, overrides, attributes);
    if (name === "fleet") this.refuseUnknownOption(folder, overrides);
    for (const step of steps) {
      const { library } = JSON.parse(this.dendra(folder, `add ${step} --json --offline`, ...overrides));
      if (library !== "pinned" && !step.includes("--builtin"))
        throw new Error(`add ${step} was not checked on the pinned inputs`);
      this.compare(folder, `${name}: add ${step}`, overrides, []);
    }
  }

  /** Only the pinned nixpkgs can tell that an option does not exist. */
  private refuseUnknownOption(folder: string, overrides: string[]): void {
    const hardware = join(this.context.scratch, "misspelt.nix");
    writeFileSync(hardware, "{ boot.initrd.availableKernelModuls = [ ]; }\n");
    const args = [this.context.dendra, "add", "host", "typo", "--hardware", hardware, "--offline", ...overrides];
    const { stderr } = spawnSync(process.execPath, args, { cwd: folder, env: this.env, encoding: "utf8" });
    if (
      !/nothing was changed.*availableKernelModuls/.test(stderr) ||
      existsSync(join(folder, "modules/hosts/typo.nix"))
    ) {
      throw new Error(`a host with an unknown option was not refused:\n${stderr}`);
    }
  }

  private compare(folder: string, title: string, overrides: string[], attributes: string[]): void {
    this.run(folder, "git", "commit", "--all", "--message=step");
    const paths = Object.entries(derivations).map(
      ([output, select]) => `builtins.mapAttrs (_: entry: ((${select}) entry).drvPath) (flake.${output} or { })`,
    );
    const others = attributes.map((attribute) => `{ "${attribute}" = flake.${attribute}.drvPath; }`);
    const apply = `flake: builtins.concatMap builtins.attrValues [ ${[...paths, ...others].map((each) => `(${each})`).join(" ")} ]`;
    const args = ["eval", "--read-only", "--offline", "--json", ".#.", "--apply", apply, ...overrides];
    const [theirs, ours] = [
      this.run(folder, "nix", ...args),
      this.run(folder, process.execPath, this.context.dendra, ...args),
    ];
    const expected: string[] = JSON.parse(theirs.stdout);
    if (/warning|trace:/.test(theirs.stderr)) throw new Error(`${title}: Nix warns:\n${theirs.stderr}`);
    if (expected.length === 0 || expected.join() !== JSON.parse(ours.stdout).join()) {
      throw new Error(`${title}: Nix gives ${theirs.stdout}, and Dendra ${ours.stdout}`);
    }
    this.compared += expected.length;
    console.log(`ok  ${title} (${expected.length})`);
  }

  private dendra(cwd: string, words: string, ...more: string[]): string {
    return this.run(cwd, process.execPath, this.context.dendra, ...words.split(" "), ...more).stdout;
  }

  private run(cwd: string, program: string, ...args: string[]): { stdout: string; stderr: string } {
    const { status, stdout, stderr, error } = spawnSync(program, args, { cwd, env: this.env, encoding: "utf8" });
    if (status === 0) return { stdout, stderr };
    throw new Error(`${program} ${args.slice(0, 4).join(" ")} failed in ${cwd}:\n${error?.message ?? stderr}`);
  }
}

export const needs: string[] = Object.values(optionalInputs).map(([clone]) => `clones/${clone}`);

export async function run(context: SuiteContext): Promise<boolean> {
  const bench = new Bench(context);
  const chosen = scenarios.filter(({ name }) => process.env.DENDRA_SCENARIOS?.split(",").includes(name) ?? true);
  const failed = chosen.filter((scenario) => {
    try {
      bench.play(scenario);
      return false;
    } catch (error) {
      console.log(`FAIL  ${error instanceof Error ? error.message : error}`);
      return true;
    }
  });
  spawnSync("chmod", ["-R", "u+w", context.scratch]);
  console.log(
    `${bench.compared} derivations equal Nix's, in ${chosen.length - failed.length} of ${chosen.length} scenarios`,
  );
  return chosen.length > 0 && failed.length === 0;
}
