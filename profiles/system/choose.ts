// Which hosts a run is about, and where each of them is.
import { DendraError } from "../../failsafe/error.ts";
import type { Target } from "../../modules/results.ts";
import { unknownTarget } from "../flake-reader.ts";
import { parseDestination } from "../machines/ssh.ts";

export const usualSystemFlakes = ["/etc/nixos", "/etc/nix-darwin"];
const placeholder = "{name}";

export function findHost(hosts: Target[], name: string): Target {
  const matches = hosts.filter((host) => host.name === name || `${host.kind}:${host.name}` === name);
  if (matches.length === 0) throw unknownTarget("host", [name], hosts);
  if (matches.length === 1) return matches[0];
  throw new DendraError("usage", `'${name}' is both a NixOS and a nix-darwin host`, {
    hint: `Write os:${name} or darwin:${name}.`,
  });
}

const usage = (message: string): DendraError =>
  new DendraError("usage", message, {
    hint: `Give --target-host HOST=DESTINATION for each, or one pattern such as --target-host 'root@${placeholder}'.`,
  });

/**
 * The ssh destination of each host, or undefined for this machine. A value of `--target-host` is `HOST=DESTINATION`,
 * a pattern holding `{name}`, or a plain destination, which goes with the next host that has none.
 */
export function assignDestinations(names: string[], targetHosts: string[]): (string | undefined)[] {
  const named = new Map<string, string>();
  const plain: string[] = [];
  for (const value of targetHosts) {
    const [, name, destination] = /^([^-].*)=([^=]*)$/s.exec(value) ?? [];
    if (name === undefined) plain.push(value);
    else if (names.includes(name)) named.set(name, destination);
    else throw usage(`--target-host names '${name}', which is not one of the hosts of this run`);
  }
  const rest = names.filter((name) => !named.has(name));
  const pattern = plain.length === 1 && plain[0].includes(placeholder) ? plain[0] : undefined;
  if (!pattern && plain.length > 0 && plain.length !== rest.length) {
    throw usage(`${plain.length} --target-host cannot be paired with ${rest.length} hosts`);
  }
  const destinations = names.map(
    (name) => named.get(name) ?? pattern?.replaceAll(placeholder, () => name) ?? plain[rest.indexOf(name)],
  );
  for (const destination of destinations) if (destination !== undefined) parseDestination(destination);
  return destinations;
}

/** Two systems cannot both be switched to on one machine. */
export function refuseSharedMachines(names: string[], destinations: (string | undefined)[]): void {
  const second = destinations.findIndex((destination, i) => destinations.indexOf(destination) < i);
  if (second < 0) return;
  const first = destinations.indexOf(destinations[second]);
  throw usage(
    `${names[first]} and ${names[second]} would both be activated on ${destinations[second] ?? "this machine"}`,
  );
}
