// Every option that the user's own files define, found by walking their definitions and no one else's.
import type { Diagnostic } from "../../failsafe/error.ts";
import type { OptionPath } from "../option-path.ts";
import type { Cursor, Group, Setting } from "./cursor.ts";
import { type RawDefinition, selectDefinitions, setOf } from "./definitions.ts";
import type { Loader, ModuleNode } from "./module-node.ts";
import { attempt } from "./probe.ts";

export type Encounter =
  /**
   * An option, or a setting inside one, that holds no further ones of the user's. It is `hollow` if it could, and the
   * user gives it an empty set: its value is then other modules' work, and may be as large as all of systemd.
   */
  | { kind: "setting"; setting: Setting; definitions: RawDefinition[]; hollow: boolean }
  | { kind: "unknown"; group: Group; name: string; definitions: RawDefinition[] }
  /** A group of options was given something other than a set. */
  | { kind: "not-a-set"; path: OptionPath; definitions: RawDefinition[] }
  | { kind: "failure"; path: OptionPath; definitions: RawDefinition[]; error: Diagnostic };

/** Bounds a freeform value that holds itself. */
const mostNames = 24;
/** These hold modules or arguments for them. What matters of them shows in the options that they lead to. */
const plumbing = /(^|\0)(_module|home-manager\0(extraSpecialArgs|sharedModules))$/;

const isLive = ({ loss }: RawDefinition): boolean => loss?.status !== "disabled";

function isInherited({ definition, loader }: ModuleNode, extensions: ReadonlySet<Loader>): boolean {
  return definition ? isInherited(definition.module, extensions) : extensions.has(loader);
}

/** A VM variant or a specialisation has the class of what it extends, and its type holds all of those modules again. */
function entering({ scope }: Group, walk: Walk): Walk {
  const className = scope.configuration.recipe.class;
  if (className === undefined) return walk;
  if (walk.classes.includes(className) && scope.roots.length > 0) walk.extensions.add(scope.roots[0].loader);
  return { ...walk, classes: [...walk.classes, className] };
}

/** Its type cannot be entered, and its value is a whole system. */
function isContainer(path: OptionPath): boolean {
  return path.length === 3 && path[0] === "containers" && path[2] === "config";
}

function namesIn(parts: readonly RawDefinition[]): string[] {
  return [...new Set(parts.flatMap((part) => setOf(part)?.names() ?? []))].sort();
}

/** A framework may hand the user's modules to Home Manager from a module of its own. */
function leadsToHomes(path: OptionPath): boolean {
  return path[0] === "home-manager" && path.length <= 3 && (path[1] ?? "users") === "users";
}

interface Walk {
  found: Encounter[];
  /** Of the configurations that enclose this point. */
  classes: string[];
  /** The evaluations that extend an enclosing one. */
  extensions: Set<Loader>;
  isOwn(definition: RawDefinition): boolean;
  passesOver(setting: Setting): boolean;
}

function visitGroup(group: Group, walk: Walk): void {
  const { found, isOwn } = walk;
  const own = group.given().parts.filter((part) => isOwn(part) && isLive(part));
  const { path } = group;
  for (const part of own.filter(({ loss }) => !loss)) {
    if (part.error) found.push({ kind: "failure", path, definitions: [part], error: part.error });
    else if (!setOf(part)) found.push({ kind: "not-a-set", path, definitions: [part] });
  }
  const homes = path.length < 2 ? namesIn(group.given().parts).filter((name) => leadsToHomes([...path, name])) : [];
  for (const name of new Set([...namesIn(own), ...homes])) visitChild(group, name, own, walk);
}

function visitSetting(setting: Setting, walk: Walk): void {
  const { found, isOwn } = walk;
  const definitions = setting.definitions().filter((definition) => isOwn(definition) && isLive(definition));
  const inHome = leadsToHomes(setting.path);
  if (definitions.length === 0 && !inHome) return;
  const opens =
    setting.path.length < mostNames && definitions.every(({ error }) => !error) && setting.used().length > 0;
  const kind = opens ? setting.nesting()?.kind : undefined;
  const before = found.length;
  const submodule = kind === "submodule" ? setting.submodule() : undefined;
  if (submodule) visitGroup(submodule, entering(submodule, walk));
  if (kind === "set" || kind === "tagged") {
    const parts = setting.given().parts.filter((part) => (inHome || isOwn(part)) && isLive(part));
    for (const name of namesIn(parts)) visitChild(setting, name, parts, walk);
  }
  if (found.length > before || definitions.length === 0) return;
  const hollow = kind === "submodule" || kind === "set" || kind === "tagged";
  // Otherwise everything in it is disabled.
  const isSet = !hollow || namesIn(setting.given().parts.filter((part) => isOwn(part) && isLive(part))).length === 0;
  if (isSet) found.push({ kind: "setting", setting, definitions, hollow: hollow || isContainer(setting.path) });
}

function visitChild(parent: Cursor, name: string, own: readonly RawDefinition[], walk: Walk): void {
  const { found } = walk;
  const path = [...parent.path, name];
  if (plumbing.test(path.join("\0"))) return;
  const { error } = attempt(parent.scope.configuration.context, () => {
    const child = parent.child(name);
    if (child?.kind === "group") visitGroup(child, walk);
    else if (child) {
      if (parent.kind === "setting" || !walk.passesOver(child)) visitSetting(child, walk);
    } else if (parent.kind === "group") {
      const definitions = selectDefinitions(own, name).filter(({ loss }) => !loss);
      if (definitions.length > 0) found.push({ kind: "unknown", group: parent, name, definitions });
    }
  });
  if (error) found.push({ kind: "failure", path, definitions: selectDefinitions(own, name), error });
}

/**
 * In the order of the options' names.
 * @param passesOver leaves out an option with all that is inside it
 */
export function ownSettings(root: Group, passesOver: Walk["passesOver"] = () => false): Encounter[] {
  const found: Encounter[] = [];
  const extensions = new Set<Loader>();
  const isOwn = ({ module, isDefault }: RawDefinition): boolean =>
    module.own && !isDefault && !isInherited(module, extensions);
  visitGroup(root, entering(root, { found, classes: [], extensions, isOwn, passesOver }));
  return found;
}
