// Registers a new host or home wherever, and however, an existing one is.
import { indentUnit, insertAfter } from "../../flake/editing/layout.ts";
import type { NixFile } from "../../flake/nix-file.ts";
import type { Span } from "../../lang/syntax/ast.ts";
import { quoteAttrPath, quoteString } from "../../lang/syntax/quote.ts";
import { samePath, startsWithPath } from "../../lock/graph.ts";
import { systems } from "../names.ts";
import { reindent } from "../source/copy.ts";
import { appendItem } from "../source/lists.ts";
import { pathMentions, type Renaming } from "../source/mentions.ts";
import { bindingText, type Item, listText, setText } from "../source/module-text.ts";
import { attributeReference, pathLiteral } from "../source/references.ts";
import { type BindingSite, sitesIn } from "../source/sites.ts";
import { type Blueprint, moduleListsOf, type Registration } from "./blueprint.ts";
import { type Draft, UnclearConvention } from "./draft.ts";
import { Imitation } from "./imitation.ts";

export interface Newcomer {
  /** From the old target's name to the new one's. */
  renaming: Renaming;
  /** For a home, the same for the user and the host that its name is made of. */
  parts?: Renaming[];
  system: string;
  /** What goes in its list of modules. */
  modules: Item[];
  /** The flake module that takes a registration which cannot go beside the old one. */
  ownFile: string;
}

// Modules of inputs that only declare options. Shared modules may rely on them, so a new host keeps them.
const inertInputModule = /\b(home-manager|sops-nix|r?agenix|disko|impermanence|stylix)\.(nixos|darwin)Modules\./;

function inertModules(registration: Registration): string[] {
  const items = moduleListsOf(registration).flatMap(({ list }) => list.items.filter(({ kind }) => kind === "select"));
  return items.map((item) => registration.site.file.slice(item)).filter((text) => inertInputModule.test(text));
}

export function referAt({ file, scope }: Pick<BindingSite, "file" | "scope">, item: Item): string {
  if (typeof item === "string") return item;
  if ("file" in item) return pathLiteral(file.name, item.file);
  const reference = attributeReference(item.attribute, scope);
  if (reference) return reference;
  throw new UnclearConvention(`${file.name} has no way to name ${quoteAttrPath(item.attribute)}`);
}

/** Adds a binding, indented by two spaces, after `anchor`. */
export function insertBinding(file: NixFile, anchor: Span, text: string): NixFile {
  return insertAfter(file, anchor, reindent(text, indentUnit(file.text)).split("\n"));
}

/** The path of a new binding, as written in the set that holds `site`. */
export function pathBeside({ binding, depth }: BindingSite, path: string[]): string[] {
  return depth === 0 && binding.path[0].name === "config" ? ["config", ...path] : path.slice(depth);
}

/** The text after a new registration's attribute path, or nothing when the body's own binding implies it. */
function valueText(registration: Registration, imitation: Imitation, body: string[] | undefined): string | undefined {
  if (registration.form !== "entry") return imitation.value(registration.site.binding);
  const { path, leaves, site } = registration;
  const holdsBody = body !== undefined && body.length > 0 && startsWithPath(body, path);
  const lines = leaves.flatMap((leaf) => {
    if (leaf.file !== site.file || (holdsBody && startsWithPath(leaf.path, body))) return [];
    const value = imitation.argument(leaf.path[leaf.path.length - 1], leaf.binding.value);
    return value === undefined ? [] : [bindingText(leaf.path.slice(path.length), value)];
  });
  return holdsBody && lines.length === 0 ? undefined : ` ${setText([lines.join("\n")])}`;
}

function lastSibling(site: BindingSite, registry: string[]): BindingSite {
  const isSibling = (other: BindingSite): boolean =>
    other.depth === site.depth &&
    other.scope === site.scope &&
    other.path.length > registry.length &&
    startsWithPath(other.path, registry);
  return sitesIn(site.file).findLast(isSibling) ?? site;
}

function register(draft: Draft, registration: Registration, blueprint: Blueprint, newcomer: Newcomer): void {
  const { site } = registration;
  const { renaming, parts = [renaming], system, ownFile } = newcomer;
  const current = draft.file(site.file.name) ?? site.file;
  if (registration.form === "name") {
    draft.update(appendItem(current, registration.list, quoteString(renaming.to)));
    return;
  }
  const oldPath = registration.form === "entry" ? registration.path : site.path;
  const path = renaming.attribute(oldPath).map((word) => (systems.includes(word) ? system : word));
  const owner = [renaming, ...parts].find(({ from }) => pathMentions(site.file.name, from));
  // `nixosConfigurations = helper "mew";` can stand only once in a file.
  const fitsBeside =
    !owner && !samePath(path, oldPath) && samePath(path.slice(0, site.depth), oldPath.slice(0, site.depth));
  const module = fitsBeside ? undefined : draft.module(owner?.file(site.file.name) ?? ownFile);
  const items = [...inertModules(registration), ...newcomer.modules];
  const list = (): string => module?.list(items) ?? listText(items.map((item) => referAt(site, item)));
  const imitation = new Imitation(site.file, parts, system, list);
  const value = valueText(registration, imitation, blueprint.body?.path);
  if (value === undefined) return;
  const text = `${quoteAttrPath(module ? path : pathBeside(site, path))} =${value};`;
  if (module) imitation.bringScope(text, site.scope, module.add(text));
  else draft.update(insertBinding(current, lastSibling(site, oldPath.slice(0, -1)).binding, text));
}

export function registerLike(draft: Draft, blueprint: Blueprint, newcomer: Newcomer): void {
  // Later ones first, so that an edit does not move the places still to be edited.
  const registrations = blueprint.registrations.toSorted((a, b) => b.site.binding.start - a.site.binding.start);
  for (const registration of registrations) register(draft, registration, blueprint, newcomer);
}
