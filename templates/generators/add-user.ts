import { DendraError } from "../../failsafe/error.ts";
import { quoteAttrPath } from "../../lang/syntax/quote.ts";
import { showOptionPath } from "../../modules/option-path.ts";
import type { TargetKind } from "../../modules/results.ts";
import { currentSystem, requireName, requireSystem } from "../names.ts";
import { mentions, pathMentions } from "../source/mentions.ts";
import { bindingText, type ModuleText, setText } from "../source/module-text.ts";
import type { ModuleAddress } from "../source/references.ts";
import { indexOfNames } from "../source/sites.ts";
import { attach } from "./attach.ts";
import { moduleListsOf, readBlueprint } from "./blueprint.ts";
import { classOfKind, fillSlot, isBase, isDendritic, isHomesOnly, sharedModules, userOf } from "./catalogue.ts";
import { plainTarget, reaches, splitHomeName, targetsNamed } from "./choose.ts";
import {
  declareDenHome,
  declareDenHost,
  declaresWithDen,
  denAspect,
  denFile,
  denPlaceOf,
  denUsers,
  withDenDefaults,
} from "./den.ts";
import { Draft, UnclearConvention } from "./draft.ts";
import { alreadyExists, type Generator, type Probe, type Settings } from "./generator.ts";
import { declareHome, identityLines, identityModule, listedModules, modelHome, systemOfHome } from "./homes.ts";
import { addKeyHolder } from "./secrets.ts";
import { homesOf, hostsOf, type Survey, type SurveyedTarget } from "./survey.ts";
import { modulesOfUser, userSlot } from "./user-slots.ts";

export interface UserRequest {
  kind: "user";
  /** `ada`, or `ada@laptop` for a standalone home on one machine. */
  name: string;
  /** The hosts that get the account. For a user who exists, this is all that is done. */
  hosts?: string[];
  /** Of the standalone home. */
  system?: string;
  /** May use sudo. */
  admin?: boolean;
}

/** Everything that one attempt decides. */
interface Design extends Pick<UserRequest, "system" | "admin"> {
  user: string;
  hosts: SurveyedTarget[];
  /** The names of the standalone homes to add. */
  homes: string[];
  /** The home imports no base. */
  bare?: boolean;
  leftOut?: string;
}

function accountText(user: string, kind: TargetKind, admin: boolean | undefined): string {
  if (kind === "darwin") return bindingText(["users", "users", user, "home"], `"/Users/${user}"`);
  const settings = admin ? 'isNormalUser = true;\nextraGroups = [ "wheel" ];' : "isNormalUser = true;";
  const account = bindingText(["users", "users", user], setText([settings]));
  return `# The account has no password until you set one with \`passwd\`.\n${account}`;
}

/** Home Manager's own module, unless every host that could get the account has it already. */
function homeManagerImport(survey: Survey, kind: TargetKind, module: ModuleText): string {
  const input = survey.inputs["home-manager"];
  const allHaveIt = hostsOf(survey).every((host) => host.kind !== kind || host.users.length > 0);
  if (!input || allHaveIt) return "";
  const path = ["inputs", input, `${classOfKind[kind]}Modules`, "home-manager"];
  return module.imports([{ attribute: path }]);
}

/** Whether the user's own module must say whose it is, as there is no list in which each home could. */
function namesItself(draft: Draft, { homes }: Design): boolean {
  const model = homes.length > 0 ? modelHome(draft.survey, homes[0]) : undefined;
  if (!model) return false;
  return isHomesOnly(draft.survey) || readBlueprint(draft, model).registrations.flatMap(moduleListsOf).length === 0;
}

/** The base modules of a home. A classic repository, and some others, hand theirs to every home themselves. */
function homeBases(draft: Draft): ModuleAddress[] {
  const handed = draft.sites().filter(({ path }) => path.at(-1) === "sharedModules");
  const modules = isDendritic(draft.survey) ? sharedModules(draft.survey) : [];
  const isUsers = (name: string): boolean => modules.some((each) => each.name === name && userOf(draft.survey, each));
  return modules
    .filter((module) => module.class === "homeManager" && isBase(module) && !isUsers(module.name))
    .filter(({ name }) => !handed.some(({ file, binding }) => mentions(file.slice(binding), name)))
    .map(({ address }) => address);
}

function stateVersionLine({ release }: Survey, given: Settings | undefined): string {
  const comment = "# The release this home was first set up with. Leave it when you upgrade.";
  return given?.has("home.stateVersion") === false ? `${comment}\nhome.stateVersion = "${release}";` : "";
}

function homeModule(draft: Draft, design: Design, given: Settings | undefined): ModuleAddress {
  const { survey } = draft;
  const { user, system } = design;
  const slot = userSlot(survey, user, "homeManager");
  fillSlot(draft, slot, (module) => [
    module.imports(design.bare ? [] : homeBases(draft)),
    namesItself(draft, design) ? identityLines(user, system ?? systemOfHome(draft, homesOf(survey)[0]), given) : "",
    stateVersionLine(survey, given),
  ]);
  return slot.address;
}

function addHome(draft: Draft, design: Design, name: string, home: ModuleAddress, given: Settings | undefined): void {
  const { survey } = draft;
  const model = modelHome(survey, name);
  if (!model) return;
  const { host = "" } = splitHomeName(name);
  const neighbour = homesOf(survey).find((other) => splitHomeName(other.name).host === host);
  const machine = hostsOf(survey).find((other) => other.name === host)?.system;
  const system = design.system ?? machine ?? systemOfHome(draft, neighbour ?? model);
  const ofMachine = neighbour ? listedModules(draft, neighbour).filter(({ text }) => pathMentions(text, host)) : [];
  const identity = namesItself(draft, design) ? [] : identityModule(design.user, system, given);
  declareHome(draft, model, name, system, [home, ...ofMachine.map(({ item }) => item), ...identity]);
  draft.expectations.push({ module: home, target: { kind: "home", name } });
}

/** `existing` is the file of a user who was there before. */
function concluded(draft: Draft, { user, hosts }: Design, existing: string | undefined): Draft {
  if (draft.plannedFiles().length === 0) {
    const hint = hosts.length > 0 ? "Those hosts have the account too." : "To give it to a host, add --host.";
    throw alreadyExists("user", user, existing, hint);
  }
  if (existing === undefined) addKeyHolder(draft, "users", user);
  if (hosts.some(({ kind }) => kind === "os"))
    draft.notes.push(`After switching, set a password: \`sudo passwd ${user}\`.`);
  if (hosts.length === 0 && existing === undefined && !isHomesOnly(draft.survey)) {
    draft.notes.push(`No host has the account yet: \`dendra add user ${user} --host HOST\` gives it to one.`);
  }
  return draft;
}

function draftDenUser(survey: Survey, design: Design, given: Settings | undefined): Draft {
  const { user, hosts, admin } = design;
  if (design.homes.some((name) => name !== user))
    throw new UnclearConvention("den's releases name such homes differently");
  const draft = new Draft(survey);
  draft.leftOut = design.leftOut;
  const existing = denPlaceOf(draft, user);
  const file = denFile(draft, user, denUsers(draft), "users");
  const homes = existing ? [] : design.homes;
  const system = design.system ?? homesOf(survey)[0]?.system ?? currentSystem();
  const joined = hosts.filter(({ name }) => !denUsers(draft, name).includes(user));
  // The file of a user who exists is not ours to add to.
  const entries = existing ? file.replace(/\.nix$/, `-${joined[0]?.name}.nix`) : file;
  for (const host of joined) declareDenHost(draft, host.name, host.system ?? system, [user], entries);
  for (const name of homes) declareDenHome(draft, name, system, entries);
  const module = existing ? undefined : { attribute: denAspect(user) };
  for (const target of [...joined.map(plainTarget), ...homes.map((name) => ({ kind: "home" as const, name }))])
    draft.expectations.push({ module, target, evaluated: true });
  if (existing) return concluded(draft, design, existing);

  const text = draft.module(file);
  const kinds = new Set((hosts.length > 0 ? hosts : hostsOf(survey)).map(({ kind }) => kind));
  const accounts = [...kinds].map((kind) =>
    bindingText([classOfKind[kind]], setText([accountText(user, kind, admin)])),
  );
  // Inside a host, the account says whose home it is.
  const identity = homes.map(() =>
    identityLines(user, system, given).replace(/ = /g, () => ` = ${text.argument("lib")}.mkDefault `),
  );
  const home = [...identity, stateVersionLine(survey, given && withDenDefaults(draft, "homeManager", given))];
  text.add(bindingText(denAspect(user), setText([...accounts, bindingText(["homeManager"], setText(home))])));
  return concluded(draft, design, undefined);
}

function draftUser(survey: Survey, design: Design, given?: Settings): Draft {
  const { user, hosts, homes } = design;
  if (declaresWithDen(survey)) return draftDenUser(survey, design, given);
  const draft = new Draft(survey);
  draft.leftOut = design.leftOut;
  const existing = modulesOfUser(survey, user);
  const find = (moduleClass: string): ModuleAddress | undefined =>
    existing.find((each) => each.class === moduleClass)?.address;
  const hasHostedHomes = hostsOf(survey).some((host) => host.users.length > 0);
  const needsHome = homes.length > 0 || (hasHostedHomes && existing.length === 0);
  const home = find("homeManager") ?? (needsHome ? homeModule(draft, design, given) : undefined);
  const kinds = new Set((hosts.length > 0 || existing.length > 0 ? hosts : hostsOf(survey)).map(({ kind }) => kind));
  if (survey.targets.length === 0) kinds.add("os");
  for (const kind of kinds) {
    let account = find(classOfKind[kind]);
    if (!account) {
      const slot = userSlot(survey, user, classOfKind[kind]);
      fillSlot(draft, slot, (module) => {
        const hosted = home && hasHostedHomes ? bindingText(["home-manager", "users", user], module.refer(home)) : "";
        const text = [accountText(user, kind, design.admin), hosted].filter(Boolean).join("\n");
        return [hosted && homeManagerImport(survey, kind, module), text];
      });
      account = slot.address;
    }
    for (const host of hosts) {
      if (host.kind === kind && !reaches(survey, account, host)) attach(draft, plainTarget(host), account);
    }
  }
  if (home) for (const name of homes) addHome(draft, design, name, home, given);
  return concluded(draft, design, existing[0]?.file);
}

/** An account that is set up inside some other module cannot be given to more hosts, nor made a second time. */
function refuseIfInlined(survey: Survey, user: string): void {
  if (declaresWithDen(survey) || modulesOfUser(survey, user).length > 0) return;
  const account = ["users", "users", user, "isNormalUser"];
  const site = new Draft(survey).sites().find(({ path }) => indexOfNames(path, account) >= 0);
  const home = homesOf(survey).find(({ name }) => splitHomeName(name).user === user);
  if (!site && !home && !hostsOf(survey).some(({ users }) => users.includes(user))) return;
  const hint = `To share it between hosts, move ${quoteAttrPath(account.slice(0, 3))} to a module of its own.`;
  throw alreadyExists("user", user, site?.file.name ?? home?.declaration?.file, hint);
}

function designFor(survey: Survey, { name, hosts = [], system, admin }: UserRequest): Design {
  const { user, host } = splitHomeName(name);
  const named = hosts.flatMap((each) => targetsNamed(survey, each));
  const machines = named.filter(({ kind }) => kind === "home").map((home) => splitHomeName(home.name).host);
  if (machines.includes(undefined)) {
    throw new DendraError("usage", "--host takes a host here, and a standalone home has no accounts");
  }
  const isNew = modulesOfUser(survey, user).length === 0;
  const wanted = [...(host || isNew ? [name] : []), ...machines.map((machine) => `${user}@${machine}`)];
  const taken = homesOf(survey).map((home) => home.name);
  return {
    user,
    system,
    admin,
    hosts: [...new Set([...hostsOf(survey).filter((each) => each.name === host), ...named])].filter(
      ({ kind }) => kind !== "home",
    ),
    homes: taken.length === 0 ? [] : [...new Set(wanted)].filter((home) => !taken.includes(home)),
  };
}

/** What the new home gets from elsewhere: the standalone one, or else the one inside the first host. */
async function probeHome(survey: Survey, design: Design, probe: Probe): Promise<Settings> {
  const { homes, hosts, user } = design;
  if (homes.length > 0) return probe(draftUser(survey, design), { kind: "home", name: homes[0] });
  if (!hosts[0]?.users.length) return new Map();
  const prefix = `${showOptionPath(["home-manager", "users", user])}.`;
  const settings = [...(await probe(draftUser(survey, design), plainTarget(hosts[0])))];
  return new Map(
    settings.flatMap(([option, value]) => (option.startsWith(prefix) ? [[option.slice(prefix.length), value]] : [])),
  );
}

export function userGenerator(request: UserRequest): Generator {
  const { user, host } = splitHomeName(request.name);
  requireName("user", user);
  if (host !== undefined) requireName("host", host);
  if (request.system !== undefined) requireSystem(request.system);
  return {
    attempts(survey) {
      refuseIfInlined(survey, user);
      const full = designFor(survey, request);
      const designs = [full];
      if (full.homes.length > 0 && host === undefined && !isHomesOnly(survey)) {
        designs.push({ ...full, homes: [], leftOut: "a standalone home" });
      }
      if (!declaresWithDen(survey) && homeBases(new Draft(survey)).length > 0) {
        designs.push({ ...designs[designs.length - 1], bare: true, leftOut: "what the other homes start from" });
      }
      return designs.map(
        (design) => async (probe) => draftUser(survey, design, await probeHome(survey, design, probe)),
      );
    },
    snippets(survey) {
      if (declaresWithDen(survey)) {
        const text = bindingText(["den", "homes", request.system ?? currentSystem(), request.name], "{ }");
        return [{ where: "the module that declares the homes", text }];
      }
      const hosts = request.hosts?.length ? request.hosts.join(", ") : "each host that should have the account";
      return [{ where: `the NixOS module of ${hosts}`, text: accountText(user, "os", request.admin) }];
    },
  };
}
