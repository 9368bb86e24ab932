import { relative } from "node:path";
import { quoteWord } from "../profiles/machines/shell-words.ts";
import type { InitPlan, InitResult } from "./init.ts";
import { isDarwin } from "./names.ts";
import { type StarterChoices, starters } from "./starters.ts";

export interface NextStep {
  command: string;
  purpose?: string;
}

function stepsToRun({ template, hosts, users }: StarterChoices): NextStep[] {
  const hardware = starters[template].hardware;
  const host = hosts.find(({ system }) => !isDarwin(system)) ?? hosts[0];
  if (!hardware) {
    const home = host ? `${users[0]}@${host.name}` : users[0];
    return [{ command: `dendra home switch ${home}`, purpose: "build the home and use it" }];
  }
  if (isDarwin(host.system)) {
    return [{ command: `sudo nix run nix-darwin -- switch --flake .#${host.name}`, purpose: "on the Mac" }];
  }
  return [
    { command: `dendra os build-vm ${host.name}`, purpose: "try it as a virtual machine" },
    { command: `$EDITOR ${hardware.replace("HOST", host.name)}`, purpose: "before a real install" },
  ];
}

/** A folder as one would type it in `cwd`. Empty for `cwd` itself. */
export function placeFrom(cwd: string, folder: string): string {
  const place = relative(cwd, folder);
  return place.startsWith("../..") ? folder : place.replace(/^-/, "./-");
}

/** The commands to run after `init`, from `cwd`. */
export function nextSteps({ folder, choices }: InitPlan, { lock }: InitResult, cwd: string): NextStep[] {
  const place = placeFrom(cwd, folder);
  return [
    ...(place ? [{ command: `cd ${quoteWord(place)}` }] : []),
    ...("error" in lock ? [{ command: "dendra lock", purpose: "pin the inputs, once online" }] : []),
    { command: 'git commit -am "Start"' },
    ...(choices ? [{ command: "dendra show", purpose: "what is there" }, ...stepsToRun(choices)] : []),
  ];
}
