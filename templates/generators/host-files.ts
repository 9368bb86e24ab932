// A new host's plain NixOS files, and the settings that it needs of its own.
import { posix } from "node:path";
import { quoteString } from "../../lang/syntax/quote.ts";
import { pathMentions } from "../source/mentions.ts";
import type { ModuleText } from "../source/module-text.ts";
import { settingIn, sitesIn } from "../source/sites.ts";
import { readStencil } from "../starters.ts";
import type { Adoption } from "./adopt.ts";
import type { Draft } from "./draft.ts";
import type { Settings } from "./generator.ts";
import type { NewHost } from "./host-layout.ts";
import { isInside } from "./survey.ts";

export interface Supplied {
  /** From `--from`. */
  configuration?: Adoption;
  /** From `--hardware`. */
  hardware?: Adoption;
}

export const sourcesOf = ({ configuration, hardware }: Supplied): Adoption["sources"] => [
  ...(configuration?.sources ?? []),
  ...(hardware?.sources ?? []),
];

export const definesFileSystems = (sources: Adoption["sources"]): boolean =>
  sources.flatMap(sitesIn).some(({ path }) => path[0] === "fileSystems" || path[0] === "disko");

/** Under a module root, only a path with a part that starts with an underscore is not loaded as a flake module. */
function plainPlaces(draft: Draft, hostFile: string, name: string): { folder: string; hardware: string } {
  const parent = posix.dirname(hostFile);
  const hasOwnFolder = pathMentions(posix.basename(parent), name);
  const mustHide = draft.survey.roots.some((root) => isInside(root, hostFile)) && !/(^|\/)_/.test(parent);
  if (hasOwnFolder && mustHide) return { folder: `${parent}/_nixos`, hardware: `${parent}/_hardware.nix` };
  const folder = hasOwnFolder ? parent : posix.join(parent, mustHide ? `_${name}` : name);
  return { folder, hardware: `${folder}/hardware-configuration.nix` };
}

/** Writes the plain files that belong beside `hostFile`, and returns those that the host must import. */
export function placePlainFiles(draft: Draft, hostFile: string, name: string, supplied: Supplied): string[] {
  const places = plainPlaces(draft, hostFile, name);
  const entries: string[] = [];
  for (const adoption of [supplied.configuration, supplied.hardware]) {
    if (!adoption) continue;
    const isLoneHardware = adoption === supplied.hardware && adoption.files.size === 1;
    const place = (file: string): string => (isLoneHardware ? places.hardware : posix.join(places.folder, file));
    for (const [file, bytes] of adoption.files) draft.copy(place(file), bytes);
    for (const file of adoption.executables) draft.executables.push(place(file));
    entries.push(...adoption.entries.map(place));
    draft.notes.push(...adoption.notes);
  }
  if (supplied.hardware || definesFileSystems(sourcesOf(supplied)) || draft.isPresent(places.hardware)) return entries;
  draft.create(places.hardware, readStencil("shared/hardware.nix"));
  draft.notes.push(
    `${places.hardware} is a placeholder. Before you install, replace it with the output of ` +
      "`nixos-generate-config --show-hardware-config`, run on the machine.",
  );
  return [...entries, places.hardware];
}

function hostNameLine(draft: Draft, module: ModuleText, name: string, supplied: Supplied, given: Settings): string {
  const previous = settingIn(sourcesOf(supplied), ["networking", "hostName"]);
  if (previous !== undefined && previous !== name) {
    draft.notes.push(
      `The machine was called '${previous}', and will be called '${name}' once you switch to this host.`,
    );
    return `networking.hostName = ${module.argument("lib")}.mkForce ${quoteString(name)};`;
  }
  return given.get("networking.hostName") === name ? "" : `networking.hostName = ${quoteString(name)};`;
}

/** The paragraphs of a host's settings, less those that `given` shows it to have from elsewhere. */
export function hostSettings(
  draft: Draft,
  module: ModuleText,
  host: NewHost & { primaryUser?: string },
  supplied: Supplied,
  given: Settings,
): string[] {
  const has = (pattern: RegExp): boolean => [...given.keys()].some((option) => pattern.test(option));
  const isMac = host.kind === "darwin";
  const lines = [hostNameLine(draft, module, host.name, supplied, given)];
  if (!has(/^nixpkgs\.pkgs$/)) lines.push(`nixpkgs.hostPlatform = ${quoteString(host.system)};`);
  if (!isMac && !supplied.configuration && !has(/^boot\.(loader\.[\w-]+\.(enable|devices?)|lanzaboote\.enable)$/)) {
    lines.push("boot.loader.systemd-boot.enable = true;");
    if (supplied.hardware && !supplied.hardware.sources.some(({ text }) => text.includes('"vfat"'))) {
      draft.notes.push(
        "The hardware file has no EFI partition. If the machine boots from BIOS, use GRUB for systemd-boot.",
      );
    }
  }
  if (isMac && host.primaryUser && !has(/^system\.primaryUser$/)) {
    lines.push(`system.primaryUser = ${quoteString(host.primaryUser)};`);
  }
  const stateVersion = isMac
    ? "# The nix-darwin version this host was first set up with. Leave it when you upgrade.\nsystem.stateVersion = 6;"
    : "# The release this host was first installed with. Leave it when you upgrade.\n" +
      `system.stateVersion = ${quoteString(draft.survey.release)};`;
  const isVersioned = has(/^system\.stateVersion$/) || settingIn(sourcesOf(supplied), ["system", "stateVersion"]);
  return [lines.filter(Boolean).join("\n"), isVersioned ? "" : stateVersion];
}
