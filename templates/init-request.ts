// What `init` is asked for, and what it assumes where nothing is said.
import { currentHostName, currentSystem, currentUserName, isDarwin, unknownChoice } from "./names.ts";
import { type Extra, isStarterName, type StarterChoices, starters } from "./starters.ts";

export interface InitRequest {
  /** By default the working directory. */
  directory?: string;
  /** `dendritic` (the default), `classic`, `home`, or `REF#NAME` for another flake's template. */
  template?: string;
  /** Machines of `system`. By default this one, and none for the `home` template. */
  hosts?: string[];
  /** Macs beside those. */
  darwinHosts?: string[];
  /** By default the current user. */
  users?: string[];
  /** By default this machine's. */
  system?: string;
  extras?: Extra[];
}

export const isFlakeTemplate = (template: string | undefined): boolean => /[#:/]|^\.\.?$/.test(template ?? "");

export function choicesFor(request: InitRequest): StarterChoices {
  const { template = "dendritic", hosts = [], darwinHosts = [], users = [], extras = [] } = request;
  if (!isStarterName(template))
    throw unknownChoice("usage", "template", template, [...Object.keys(starters), "REF#NAME"]);
  // Beside named Macs, the other hosts are NixOS even when this runs on a Mac.
  const here =
    darwinHosts.length > 0 && hosts.length > 0 ? currentSystem().replace("darwin", "linux") : currentSystem();
  const system = request.system ?? here;
  const macSystem = isDarwin(system) ? system : "aarch64-darwin";
  const named = hosts.length + darwinHosts.length > 0 || template === "home" ? hosts : [currentHostName()];
  return {
    template,
    hosts: [...named.map((name) => ({ name, system })), ...darwinHosts.map((name) => ({ name, system: macSystem }))],
    users: users.length > 0 ? users : [currentUserName()],
    system: request.system ?? (named.length === 0 && darwinHosts.length > 0 ? macSystem : system),
    extras,
  };
}
