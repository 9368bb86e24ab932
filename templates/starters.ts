// The built-in templates: which there are, and the files each yields for a set of choices.
import { readdirSync, readFileSync } from "node:fs";
import { join, relative } from "node:path";
import { fileURLToPath } from "node:url";
import { DendraError } from "../failsafe/error.ts";
import { homesFolder, isDarwin, repeatedName, requireName, requireSystem } from "./names.ts";
import { renderStencil, type Scope } from "./stencil.ts";

export type StarterName = "dendritic" | "classic" | "home";
export type Extra = "qemu-guest" | "agenix" | "vm-test";

export const extras: Record<Extra, string> = {
  "qemu-guest": "the hosts run under QEMU: guest agent, SPICE, a 9p share",
  agenix: "encrypted secrets, keyed by host and user",
  "vm-test": "a NixOS VM test under checks",
};

interface Starter {
  summary: string;
  extras: Extra[];
  /** Where a host's hardware file goes. */
  hardware?: string;
}

export const starters: Record<StarterName, Starter> = {
  dendritic: {
    summary: "hosts and homes from aspects, with flake-parts and import-tree",
    extras: ["qemu-guest", "agenix", "vm-test"],
    hardware: "modules/hosts/HOST/_hardware.nix",
  },
  classic: {
    summary: "hosts/ and common/, without flake-parts",
    extras: ["qemu-guest", "agenix", "vm-test"],
    hardware: "hosts/HOST/hardware-configuration.nix",
  },
  home: { summary: "standalone Home Manager, on Linux and macOS", extras: ["agenix"] },
};

export const isStarterName = (name: string): name is StarterName => Object.hasOwn(starters, name);

/** The `stateVersion` of what is set up today. nixos-unstable and Home Manager accept every earlier release. */
export const currentRelease = "26.05";

export interface Machine {
  name: string;
  system: string;
}

export interface StarterChoices {
  template: StarterName;
  hosts: Machine[];
  /** At least one. */
  users: string[];
  /** The system of each standalone home that belongs to no host. */
  system: string;
  extras: Extra[];
}

// The bundler copies this folder beside its output, so the same relative URL holds in the sources and in a bundle.
const folder = fileURLToPath(new URL("./starters/", import.meta.url));

/** A checkout may have turned the line endings into CRLF. */
export const readStencil = (path: string): string => readFileSync(join(folder, path), "utf8").replaceAll("\r\n", "\n");

function stencilsOf({ template, extras }: StarterChoices): [destination: string, source: string][] {
  const own = readdirSync(join(folder, template), { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => relative(join(folder, template), join(entry.parentPath, entry.name)));
  const stencils = own.map((path): [string, string] => [path, `${template}/${path}`]);
  // npm leaves files named .gitignore out of a package.
  stencils.push([".gitignore", "shared/gitignore"]);
  const { hardware } = starters[template];
  if (hardware) stencils.push([hardware, "shared/hardware.nix"]);
  if (extras.includes("agenix")) stencils.push(["secrets/secrets.nix", "shared/secrets.nix"]);
  return stencils;
}

function scopeOf({ hosts, users, system, extras }: StarterChoices, release: string): Scope {
  const macs = hosts.filter((host) => isDarwin(host.system));
  const linux = hosts.filter((host) => !isDarwin(host.system));
  return {
    flags: new Set([...extras, ...(linux.length > 0 ? ["nixos"] : []), ...(macs.length > 0 ? ["darwin"] : [])]),
    values: {
      SYSTEM: system,
      HOMES: homesFolder(system),
      RELEASE: release,
      OWNER: users[0],
      FIRSTHOST: linux[0]?.name,
      FIRSTMAC: macs[0]?.name,
    },
    lists: {
      HOST: linux.map((host) => ({ HOST: host.name, SYSTEM: host.system })),
      MAC: macs.map((host) => ({ MAC: host.name, SYSTEM: host.system })),
      USER: users.map((user) => ({ USER: user })),
    },
  };
}

export function validateChoices({ template, hosts, users, system, extras }: StarterChoices): void {
  for (const host of hosts) requireName("host", host.name);
  for (const user of users) requireName("user", user);
  for (const each of [system, ...hosts.map((host) => host.system)]) requireSystem(each);
  const repeated = repeatedName(hosts.map((host) => host.name)) ?? repeatedName(users);
  if (repeated) throw new DendraError("usage", `'${repeated}' is given twice`, { hint: "Name each once." });
  const unfit = extras.find((extra) => !starters[template].extras.includes(extra));
  if (unfit) {
    throw new DendraError("usage", `--${unfit} needs NixOS hosts, and the ${template} template has none`, {
      hint: "Leave it out, or choose the dendritic or classic template.",
    });
  }
}

/** The text of each file, by path, in order of path. */
export function renderStarter(choices: StarterChoices, release = currentRelease): Map<string, string> {
  validateChoices(choices);
  const scope = scopeOf(choices, release);
  const files = stencilsOf(choices).flatMap(([path, source]) => renderStencil(path, readStencil(source), scope));
  return new Map(files.sort(([a], [b]) => (a < b ? -1 : 1)));
}
