import { insertInto } from "../../flake/editing/layout.ts";
import { bindingText } from "../source/module-text.ts";
import { namesOfBinding } from "../source/sites.ts";
import type { Draft } from "./draft.ts";

/** Gives a new host or user an empty list of keys, in an agenix `secrets.nix` that is keyed by host and user. */
export function addKeyHolder(draft: Draft, group: "hosts" | "users", name: string): void {
  const site = draft.sites().find(({ file, path }) => /(^|\/)secrets\.nix$/.test(file.name) && path.join() === group);
  const holders = site?.binding.value;
  if (!site || holders?.kind !== "attrs" || !site.file.text.includes("publicKeys")) return;
  const holdsLists = holders.bindings.every(
    (binding) => binding.kind === "assignment" && binding.value.kind === "list",
  );
  if (holders.bindings.flatMap(namesOfBinding).includes(name)) return;
  if (holdsLists) draft.update(insertInto(site.file, holders, [bindingText([name], "[ ]")]));
  draft.notes.push(`Put the public key of '${name}' in ${site.file.name}, then run \`agenix --rekey\` beside it.`);
}
