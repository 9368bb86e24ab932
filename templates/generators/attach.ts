// Makes an existing host or home import one more module, by adding to the list where it names the others.
import type { NixFile } from "../../flake/nix-file.ts";
import type { Expr } from "../../lang/syntax/ast.ts";
import { samePath, startsWithPath } from "../../lock/graph.ts";
import type { Target } from "../../modules/results.ts";
import { appendItem, listsIn, type ScopedList } from "../source/lists.ts";
import { bindingText } from "../source/module-text.ts";
import { addArgument, argumentFor, attributeOf, attributeReference, type ModuleAddress } from "../source/references.ts";
import { type BindingSite, type Scope, sitesIn } from "../source/sites.ts";
import { type Body, moduleListsOf, readBlueprint } from "./blueprint.ts";
import { isDenStore } from "./catalogue.ts";
import { type Draft, UnclearConvention } from "./draft.ts";
import { insertBinding, pathBeside, referAt } from "./register.ts";

/** Where a host lists its own modules, and where it lists those for every home inside it. */
export const importsOption = ["imports"];
export const sharedHomeOption = ["home-manager", "sharedModules"];

interface Opening {
  file: NixFile;
  scope?: Scope;
  write(reference: string): NixFile;
}

const inList = (file: NixFile, { list, scope }: ScopedList, wrap = (text: string): string => text): Opening => ({
  file,
  scope,
  write: (reference) => appendItem(file, list, wrap(reference)),
});

function sitesOfBody(draft: Draft, { file, path }: Body): BindingSite[] {
  const plain = draft.file(file);
  if (path.length === 0) return plain ? sitesIn(plain) : [];
  return draft.sites().filter((site) => startsWithPath(site.path, path));
}

/** A new `option = [ … ];` in the body. */
function asBinding(sites: BindingSite[], body: Body, option: string[]): Opening | undefined {
  const isModulesOwn = ({ depth, path, scope, binding }: BindingSite): boolean =>
    depth <= body.path.length &&
    path.length > body.path.length &&
    !(scope?.node.kind === "let" && scope.node.bindings.includes(binding));
  const own = sites.filter(isModulesOwn);
  const site = own.find(({ path }) => path.at(-1) === "imports") ?? own.at(-1);
  if (!site) return undefined;
  const path = pathBeside(site, [...body.path, ...option]);
  return { ...site, write: (text) => insertBinding(site.file, site.binding, bindingText(path, `[ ${text} ]`)) };
}

function findOpening(draft: Draft, target: Target, module: ModuleAddress, option: string[]): Opening | undefined {
  const blueprint = readBlueprint(draft, target);
  // A plain module cannot name an aspect.
  let body = "attribute" in module && blueprint.body?.path.length === 0 ? undefined : blueprint.body;
  if (body && "attribute" in module && isDenStore(module.attribute.slice(0, -1))) {
    [body, option] = [{ file: body.file, path: body.path.slice(0, -1) }, ["includes"]];
  }
  const sites = body ? sitesOfBody(draft, body) : [];
  const named = sites.filter(({ path }) => samePath(path, [...(body?.path ?? []), ...option]));
  const own = named.flatMap(({ file, binding, scope }) =>
    listsIn(binding.value, scope).map((list) => ({ file, list })),
  );
  const registered = blueprint.registrations.flatMap((registration) =>
    moduleListsOf(registration).map((list) => ({ file: registration.site.file, list })),
  );
  const isAlike = (item: Expr, scope: Scope | undefined): boolean =>
    "file" in module
      ? item.kind === "path"
      : samePath(attributeOf(item, scope)?.slice(0, -1), module.attribute.slice(0, -1));
  const likeness = ({ list, scope }: ScopedList): number => list.items.filter((item) => isAlike(item, scope)).length;
  // A home's body is its user's, which other homes share.
  const lists = option !== importsOption ? own : target.kind === "home" ? registered : [...own, ...registered];
  const [best] = lists.toSorted((a, b) => likeness(b.list) - likeness(a.list));
  if (best) return inList(best.file, best.list);
  const binding = body && named.length === 0 ? asBinding(sites, body, option) : undefined;
  const inline = (reference: string): string => `{ ${bindingText(option, `[ ${reference} ]`)} }`;
  return binding ?? (registered[0] && inList(registered[0].file, registered[0].list, inline));
}

export function attach(draft: Draft, target: Target, module: ModuleAddress, option = importsOption): void {
  let opening = findOpening(draft, target, module, option);
  if (opening && "attribute" in module && !attributeReference(module.attribute, opening.scope)) {
    draft.update(addArgument(opening.file, argumentFor(module.attribute)));
    opening = findOpening(draft, target, module, option);
  }
  if (!opening) throw new UnclearConvention(`it is not clear where '${target.name}' lists its modules`);
  draft.update(opening.write(referAt(opening, module)));
  draft.expectations.push({ module, target });
}
