// Nix passes over a URL parameter that it does not know, so `github:o/r?branch=dev` quietly locks the default branch.
// The lock has to match Nix's, but the user is told.

import type { Observer } from "../failsafe/events.ts";
import { isForge, type Reference } from "../fetch/reference.ts";
import { gitSwitches } from "../fetch/reference-attributes.ts";
import type { InputDeclaration } from "./declarations.ts";

const forgeParameters = ["ref", "rev", "host", "narHash", "dir"];

/** What to write in place of a parameter that does not do what it says. */
function adviceOn(reference: Reference, name: string, value: string | undefined): string | undefined {
  const isGit = reference.type === "git";
  if (!isGit && !isForge(reference)) return undefined;
  if (name === "branch" || name === "tag")
    return `Write ref=${isGit && name === "tag" ? "refs/tags/" : ""}${value ?? "NAME"}.`;
  if (name === "commit") return `Write rev=${value ?? "HASH"}.`;
  if (isGit) {
    const isMisspelt = gitSwitches.includes(name) && !["0", "1", "false"].includes(value ?? "");
    return isMisspelt ? `A switch is on only as ${name}=1.` : undefined;
  }
  if (forgeParameters.includes(name)) return undefined;
  return name === "submodules" || name === "lfs"
    ? "A forge's archive has no submodules or LFS files. To have them, use a `git+https:` reference."
    : `Remove it. A ${reference.type} reference takes only ${forgeParameters.join(", ")}.`;
}

export function warnOfIdleParameters(inputs: Map<string, InputDeclaration>, observer: Observer, prefix = ""): void {
  for (const [input, { reference = {}, written, location, overrides }] of inputs) {
    const query = typeof written === "object" ? /\?(.*)/s.exec(written.url)?.[1] : undefined;
    for (const parameter of query?.split("&").filter(Boolean) ?? []) {
      const [name, value] = parameter.split("=");
      const hint = adviceOn(reference, name, value);
      const message = `the parameter '${name}' of input '${prefix}${input}' has no effect`;
      if (hint) observer.emit?.({ type: "warning", message, location, hint });
    }
    warnOfIdleParameters(overrides, observer, `${prefix}${input}/`);
  }
}
