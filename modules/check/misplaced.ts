// The commonest slip in a dendritic repository: a file such as `hardware-configuration.nix` is put in the module tree as
// it is. It is then loaded as a flake module, and the errors that follow say nothing of that.
import { functionArgs } from "../../lang/values/call.ts";
import { Lambda } from "../../lang/values/value.ts";
import { homeManager, nixos, words } from "../builtin/hosts/facts.ts";
import type { ModuleNode } from "../provenance/module-node.ts";
import type { Finding } from "../results.ts";

const hostArguments = ["pkgs", "modulesPath", "osConfig"];

function kindOf({ code, message }: Finding, { written }: ModuleNode): string | undefined {
  if (code === "unknown-option") {
    const namespace = /^the option ([\w-]+)\S* does not exist$/.exec(message)?.[1] ?? "";
    const isOfTargets =
      namespace === "home-manager" || [nixos, homeManager].some((facts) => words(facts.namespaces).includes(namespace));
    return isOfTargets ? "a module for a host or home" : undefined;
  }
  if (code !== "evaluation" || !(written instanceof Lambda)) return undefined;
  if (!written.template.ellipsis && message.includes("unexpected argument")) return "a package";
  return hostArguments.some((name) => functionArgs(written).has(name)) ? "a module for a host or home" : undefined;
}

/** `finding`, with better advice if it is about a flake module that was never meant as one. */
export function explainMisplaced(finding: Finding, flakeModules: readonly ModuleNode[]): Finding {
  const node = flakeModules.find(
    ({ isFile, home, loader }) => isFile && loader.context.relativePath(home) === finding.file,
  );
  const kind = node && kindOf(finding, node);
  if (kind === undefined) return finding;
  const remedy =
    kind === "a package" ? "Move it out of the module tree" : "Make it an aspect, as in flake.modules.nixos.NAME = …";
  return {
    ...finding,
    hint: `This looks like ${kind}, but is loaded as a flake module. ${remedy}, or start its name with _.`,
  };
}
