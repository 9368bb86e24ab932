import { join } from "node:path";
import type { Observer } from "../../failsafe/events.ts";
import { toByteString } from "../../store/bytes.ts";
import { readGenerations } from "../generations.ts";
import { kindAt, realPath } from "../links/disk.ts";
import { isPartOf } from "./history.ts";
import { activeHome, homeFolder, homeProfile, nixStateFolder, userName } from "./places.ts";

const escapeForSystemd = (name: string): string =>
  toByteString(name).replace(/^\.|[^\w:.]/g, (byte) => `\\x${byte.charCodeAt(0).toString(16).padStart(2, "0")}`);

function signOfModule(): string | undefined {
  const unit = `etc/systemd/system/home-manager-${escapeForSystemd(userName())}.service`;
  const found = [join("/", unit), join(nixStateFolder(), "profiles/system", unit)].find(kindAt);
  if (found) return `the NixOS module already manages this home (${found})`;
  const active = activeHome();
  if (!active || readGenerations(homeProfile()).some(({ path }) => isPartOf(path, active))) return undefined;
  return "this home was last activated outside its profile, as the NixOS module and the nix-darwin module do";
}

export function warnIfManagedByModule({ emit }: Observer): void {
  const message = signOfModule();
  const hint =
    "The next system switch or boot puts the module's files back. Use `dendra os switch`, or drop the module.";
  if (message) emit?.({ type: "warning", message, hint });
}

export function warnIfMeantForElsewhere(declared: string | undefined, { emit }: Observer): void {
  if (declared === undefined || realPath(declared) === realPath(homeFolder())) return;
  emit?.({ type: "warning", message: `this home is written for ${declared}, but HOME is ${homeFolder()}` });
}
