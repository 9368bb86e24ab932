// The inspecting commands: `why` against a plain `eval`, `check` against Nix and against an idle Node, and growth.
// Results are never cached here. Compiled code is, as it is for a user from the second run on.
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { ReferenceFleet } from "../conformance/reference-fleet.ts";
import type { SuiteContext } from "../conformance/suite.ts";
import { bareNode, type Job, measure, measureInTurn, report } from "./measure.ts";

const fleetFiles = 12;
const options = ["networking.firewall.allowedTCPPorts", "services.openssh.settings.PermitRootLogin"];
const everyDerivation = `self: builtins.attrValues (
  builtins.mapAttrs (_: host: host.config.system.build.toplevel.drvPath) self.nixosConfigurations
  // builtins.mapAttrs (_: home: home.activationPackage.drvPath) self.homeConfigurations)`;

function dendraJob({ dendra }: SuiteContext, { folder, env }: ReferenceFleet, ...args: string[]): Job {
  return { command: process.execPath, args: [dendra, ...args, "--no-eval-cache"], cwd: folder, env };
}

async function grownFleet(context: SuiteContext, files: [path: string, text: string][]): Promise<ReferenceFleet> {
  const fleet = await ReferenceFleet.create(context);
  for (const [path, text] of files) {
    mkdirSync(dirname(join(fleet.folder, path)), { recursive: true });
    writeFileSync(join(fleet.folder, path), text);
  }
  await fleet.commit();
  return fleet;
}

/** Aspects that bring the fleet to `total` files. Each host imports a third of them. */
function extraModules(total: number): [string, string][] {
  return Array.from({ length: total - fleetFiles }, (_, n) => [
    `modules/extra/${n % 25}/service-${n}.nix`,
    `{ self, ... }:
{
  flake.modules.nixos.service-${n} = { config, lib, pkgs, ... }: {
    options.services.service-${n}.enable = lib.mkEnableOption "service ${n}" // { default = true; };
    config = lib.mkIf config.services.service-${n}.enable {
      networking.firewall.allowedTCPPorts = [ ${10_000 + n} ];
      environment.etc."service-${n}.conf".text = "port = ${10_000 + n}";
      environment.systemPackages = [ pkgs.hello ];
    };
  };
  flake.modules.nixos.host-${["gateway", "laptop", "server"][n % 3]}.imports = [ self.modules.nixos.service-${n} ];
}
`,
  ]);
}

/** Copies of the fleet's three hosts, to make `total`. */
function extraHosts(total: number): [string, string][] {
  return Array.from({ length: total - 3 }, (_, n) => [
    `modules/hosts/copy-${n}.nix`,
    `{ self, ... }: { flake.modules.nixos.host-copy-${n}.imports = [ self.modules.nixos.host-${["gateway", "laptop", "server"][n % 3]} ]; }\n`,
  ]);
}

async function benchWhy(context: SuiteContext, fleet: ReferenceFleet): Promise<boolean[]> {
  const met: boolean[] = [];
  for (const option of options) {
    const jobs = [
      dendraJob(context, fleet, "why", "server", option),
      dendraJob(context, fleet, "eval", `nixosConfigurations.server.config.${option}`),
    ];
    await measure(jobs[0]);
    const [why, plain] = await measureInTurn(jobs, 3);
    met.push(
      report({ label: `why ${option}`, ours: why.seconds, theirs: plain.seconds, against: "eval", target: 1.5 }),
    );
  }
  return met;
}

async function benchModules(context: SuiteContext): Promise<boolean[]> {
  const [small, large] = [await grownFleet(context, extraModules(250)), await grownFleet(context, extraModules(2500))];
  const jobs = [
    dendraJob(context, small, "check", "--builtin"),
    dendraJob(context, large, "check", "--builtin"),
    bareNode(small.folder, small.env),
  ];
  await measureInTurn(jobs, 1);
  const [few, many, idle] = await measureInTurn(jobs, 5);
  return [
    report({
      label: "check --builtin, 250 files",
      ours: few.seconds,
      theirs: idle.seconds,
      against: "node -e 0",
      target: 10,
    }),
    report({
      label: "check --builtin, 2,500 files",
      ours: many.seconds,
      theirs: few.seconds,
      against: "250 files",
      target: 10,
    }),
  ];
}

async function benchHosts(context: SuiteContext, fleet: ReferenceFleet): Promise<boolean[]> {
  const expression = `(${everyDerivation}) (builtins.getFlake "git+file://${fleet.folder}?rev=${(await fleet.run("git", ["rev-parse", "HEAD"])).trim()}")`;
  const nix: Job = {
    command: "nix",
    args: ["eval", "--read-only", "--json", "--expr", expression],
    cwd: fleet.folder,
    env: fleet.env,
  };
  const jobs = [dendraJob(context, fleet, "check"), nix];
  await measureInTurn(jobs, 1);
  const [three, theirs] = await measureInTurn(jobs, 3);
  const thirty = await measure(dendraJob(context, await grownFleet(context, extraHosts(30)), "check"));
  return [
    report({
      label: "check of all hosts and homes",
      ours: three.seconds,
      theirs: theirs.seconds,
      against: "Nix",
      target: 0.6,
    }),
    report({ label: "check, 30 hosts", ours: thirty.seconds, theirs: three.seconds, against: "3 hosts", target: 10 }),
    report({
      label: "check, 30 hosts, memory",
      ours: thirty.megabytes,
      theirs: three.megabytes,
      against: "3 hosts",
      target: 2,
      unit: "MB",
    }),
  ];
}

export async function run(context: SuiteContext): Promise<boolean> {
  const fleet = await ReferenceFleet.create(context);
  const met = [
    ...(await benchWhy(context, fleet)),
    ...(await benchModules(context)),
    ...(await benchHosts(context, fleet)),
  ];
  return met.every(Boolean);
}
