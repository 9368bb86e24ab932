// New standalone homes, declared as an existing one is.
import { posix } from "node:path";
import type { Target } from "../../modules/results.ts";
import { currentSystem, homesFolder, isDarwin, systems } from "../names.ts";
import { pathMentions, Renaming } from "../source/mentions.ts";
import { type Item, setText } from "../source/module-text.ts";
import { attributeOf } from "../source/references.ts";
import { readStencil } from "../starters.ts";
import { renderStencil } from "../stencil.ts";
import type { HostRequest } from "./add-host.ts";
import { moduleListsOf, readBlueprint } from "./blueprint.ts";
import { fitsClass, isDendritic, mainRoot } from "./catalogue.ts";
import { modulesNamed, splitHomeName } from "./choose.ts";
import { Draft, UnclearConvention } from "./draft.ts";
import { type Attempt, alreadyExists, type Settings } from "./generator.ts";
import { registerLike } from "./register.ts";
import { homesOf, type Survey, type SurveyedTarget } from "./survey.ts";

/** The home that is most like one called `name`: on the same machine, else on none; of the same user if possible. */
export function modelHome(survey: Survey, name: string): SurveyedTarget | undefined {
  const wanted = splitHomeName(name);
  const likeness = (home: Target): number => {
    const { user, host } = splitHomeName(home.name);
    return (user === wanted.user ? 4 : 0) + (host === wanted.host ? 2 : 0) + (host === undefined ? 1 : 0);
  };
  return homesOf(survey).sort((a, b) => likeness(b) - likeness(a))[0];
}

export function systemOfHome(draft: Draft, home: SurveyedTarget): string {
  const texts = readBlueprint(draft, home).registrations.map(({ site }) => site.file.slice(site.binding));
  return home.system ?? systems.find((system) => texts.some((text) => text.includes(system))) ?? currentSystem();
}

/** The modules that a home's registration lists, each with its text. */
export function listedModules(draft: Draft, home: Target): { item: Item; text: string }[] {
  return readBlueprint(draft, home).registrations.flatMap((registration) =>
    moduleListsOf(registration).flatMap(({ list, scope }) =>
      list.items.flatMap((expr) => {
        const text = registration.site.file.slice(expr);
        const attribute = expr.kind === "variable" ? attributeOf(expr, scope) : undefined;
        const isNamed = expr.kind === "variable" || expr.kind === "select" || expr.kind === "path";
        return isNamed ? [{ item: attribute ? { attribute } : text, text }] : [];
      }),
    ),
  );
}

/** What says whose a home is, less what `given` shows it to have from elsewhere. A probe gets none. */
export function identityLines(user: string, system: string, given: Settings | undefined): string {
  const settings = { "home.username": user, "home.homeDirectory": `${homesFolder(system)}/${user}` };
  const wanted = Object.entries(settings).filter(([option]) => given && !given.has(option));
  return wanted.map(([option, value]) => `${option} = "${value}";`).join("\n");
}

export function declareHome(draft: Draft, model: Target, name: string, system: string, modules: Item[]): void {
  const blueprint = readBlueprint(draft, model);
  if (blueprint.registrations.length === 0)
    throw new UnclearConvention(`it is not clear how '${model.name}' is declared`);
  const [old, added] = [splitHomeName(model.name), splitHomeName(name)];
  const parts = [new Renaming(old.user, added.user)];
  if (old.host && added.host) parts.push(new Renaming(old.host, added.host));
  const ownFile = posix.join(mainRoot(draft.survey) ?? "", "homes", `${name}.nix`);
  registerLike(draft, blueprint, { renaming: new Renaming(model.name, name), parts, system, modules, ownFile });
}

function machineFile(draft: Draft, name: string, system: string): string[] {
  if (isDendritic(draft.survey)) return [];
  const word = isDarwin(system) ? "MAC" : "HOST";
  const scope = { flags: new Set<string>(), values: { [word]: name }, lists: {} };
  const [[file, text]] = renderStencil(`hosts/${word}.nix`, readStencil(`home/hosts/${word}.nix`), scope);
  draft.create(file, text);
  return [file];
}

/** In a repository of standalone homes, a new machine is a new `user@machine` for each user. */
export function homesForMachine(survey: Survey, { name, system, features = [], users = [] }: HostRequest): Attempt[] {
  const homes = homesOf(survey);
  const existing = homes.find((home) => splitHomeName(home.name).host === name);
  if (existing) throw alreadyExists("home", existing.name, existing.declaration?.file, "Choose another name.");
  for (const user of users) modulesNamed(survey, "user", user);
  const owners = users.length > 0 ? users : homes.map((home) => splitHomeName(home.name).user);
  const wanted = features
    .flatMap((feature) => modulesNamed(survey, "feature", feature).find((each) => fitsClass(each, "homeManager")) ?? [])
    .map(({ address }) => address);
  const build = (given?: Settings): Draft => {
    const draft = new Draft(survey);
    const machineSystem = system ?? systemOfHome(draft, homes[0]);
    const added = [...machineFile(draft, name, machineSystem).map((file) => ({ file })), ...wanted];
    for (const user of new Set(owners)) {
      const model = modelHome(survey, user) ?? homes[0];
      const kept = listedModules(draft, model).filter(
        ({ text }) => !pathMentions(text, splitHomeName(model.name).host ?? ""),
      );
      const modules = [...kept.map(({ item }) => item), ...added, ...identityModule(user, machineSystem, given)];
      const target = { kind: "home" as const, name: `${user}@${name}` };
      declareHome(draft, model, target.name, machineSystem, modules);
      draft.expectations.push({ target }, ...added.map((module) => ({ module, target })));
    }
    return draft;
  };
  return [async (probe) => build(await probe(build(), { kind: "home", name: `${owners[0]}@${name}` }))];
}

export function identityModule(user: string, system: string, given: Settings | undefined): string[] {
  const lines = identityLines(user, system, given);
  return lines ? [setText([lines])] : [];
}
