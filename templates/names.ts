// What may be a name. These rules are what makes a name safe in a Nix string, a path literal and a shell command.
import { hostname, userInfo } from "node:os";
import { DendraError } from "../failsafe/error.ts";
import { nearestName } from "../failsafe/nearest-name.ts";

export type NameKind = "host" | "user" | "feature";

const rules: Record<NameKind, { pattern: RegExp; advice: string }> = {
  // The type of NixOS's `networking.hostName`.
  host: {
    pattern: /^[a-z0-9]([a-z0-9_-]{0,61}[a-z0-9])?$/i,
    advice: "Use up to 63 letters, digits, - and _, with a letter or digit at each end.",
  },
  // What NixOS accepts, less a leading underscore, which would hide the file from import-tree, and a bare number.
  user: {
    pattern: /^(?!\d+$|root$)[a-z0-9][a-z0-9._-]{0,30}$/i,
    advice: "Use up to 31 letters, digits, ., - and _, starting with a letter or digit. It cannot be root or a number.",
  },
  feature: {
    pattern: /^[a-z0-9][a-z0-9.+_-]{0,99}(?<!\.|\.nix)$/i,
    advice: "Use up to 100 letters, digits, ., +, - and _, starting with a letter or digit. Leave out .nix.",
  },
};

/** How to correct `name`, or nothing if it is valid. */
export function nameAdvice(kind: NameKind, name: string): string | undefined {
  return rules[kind].pattern.test(name) ? undefined : rules[kind].advice;
}

export function requireName(kind: NameKind, name: string): void {
  const hint = nameAdvice(kind, name);
  if (hint) throw new DendraError("usage", `'${name}' is not a valid ${kind} name`, { hint });
}

/** Names that differ only in case would share a file on macOS. */
export function repeatedName(names: readonly string[]): string | undefined {
  const folded = names.map((name) => name.toLowerCase());
  return names.find((_, index) => folded.indexOf(folded[index]) !== index);
}

export function unknownChoice(code: string, what: string, name: string, known: readonly string[]): DendraError {
  const nearest = nearestName(name, known);
  const listed = known.length > 20 ? `${known.slice(0, 20).join(", ")}, …` : known.join(", ");
  const choices = known.length > 0 ? `Choose from: ${listed}.` : "There are none yet.";
  return new DendraError(code, `there is no ${what} '${name}'`, {
    hint: nearest ? `Did you mean '${nearest}'?` : choices,
  });
}

export const systems: readonly string[] = [
  "x86_64-linux",
  "aarch64-linux",
  "aarch64-darwin",
  "x86_64-darwin",
  "armv6l-linux",
  "armv7l-linux",
  "i686-linux",
  "powerpc64le-linux",
  "riscv64-linux",
];

export function requireSystem(system: string): void {
  if (!systems.includes(system)) throw unknownChoice("usage", "system", system, systems);
}

export const isDarwin = (system: string): boolean => system.endsWith("-darwin");
export const homesFolder = (system: string): string => (isDarwin(system) ? "/Users" : "/home");

export function currentSystem(): string {
  return `${process.arch === "arm64" ? "aarch64" : "x86_64"}-${process.platform === "darwin" ? "darwin" : "linux"}`;
}

export function currentHostName(): string {
  const name = hostname().split(".")[0];
  return name === "localhost" || nameAdvice("host", name) ? "nixos" : name;
}

function accountName(): string | undefined {
  try {
    return userInfo().username;
  } catch {
    // A container may run as a user who is not in /etc/passwd.
    return undefined;
  }
}

export function currentUserName(): string {
  const candidates = [process.env.SUDO_USER, process.env.USER, accountName()];
  return candidates.find((name) => name && !nameAdvice("user", name)) ?? "user";
}
