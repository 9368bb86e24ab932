import { resolve } from "node:path";
import { DendraError } from "../../failsafe/error.ts";
import type { Target } from "../../modules/results.ts";
import { currentSystem, isDarwin, requireName, requireSystem, unknownChoice } from "../names.ts";
import { bindingText, setText } from "../source/module-text.ts";
import type { ModuleAddress } from "../source/references.ts";
import { settingIn } from "../source/sites.ts";
import { adoptConfiguration, adoptHardware } from "./adopt.ts";
import { sharedHomeOption } from "./attach.ts";
import { outputOfKind } from "./blueprint.ts";
import { classOfKind, fitsClass, isHomesOnly, type SharedModule, userOf } from "./catalogue.ts";
import { modulesNamed, plainTarget } from "./choose.ts";
import { declareDenHost, declaresWithDen, denAspect, denFile, denPlaceOf, denUsers, withDenDefaults } from "./den.ts";
import { Draft } from "./draft.ts";
import { type Attempt, alreadyExists, type Generator, type Settings } from "./generator.ts";
import { homesForMachine } from "./homes.ts";
import { definesFileSystems, hostSettings, placePlainFiles, type Supplied, sourcesOf } from "./host-files.ts";
import { firstLayout, layoutLike, type NewHost } from "./host-layout.ts";
import { type Inheritance, inheritanceFor, modelsFor, writtenHosts } from "./host-models.ts";
import { addKeyHolder } from "./secrets.ts";
import { byFrequency, hostsOf, type Survey } from "./survey.ts";

export interface HostRequest {
  kind: "host";
  name: string;
  /** By default that of the hardware file, or else of most other hosts. A darwin system makes a nix-darwin host. */
  system?: string;
  features?: string[];
  users?: string[];
  /** The path of a `hardware-configuration.nix`. */
  hardware?: string;
  /** The path of a folder such as `/etc/nixos`, whose configuration the host takes over. */
  from?: string;
}

/** Everything that one attempt decides. */
interface Design {
  host: NewHost;
  supplied: Supplied;
  model: Target | undefined;
  inheritance: Inheritance;
  /** What the user asked for, of any class. */
  wanted: SharedModule[];
  /** Keep plain files out of the module roots, for an importer that skips nothing. */
  outside: boolean;
}

function homeModuleLine(draft: Draft, design: Design, given: Settings, list: (of: ModuleAddress[]) => string): string {
  const { wanted, host } = design;
  const hasHomes = [...given.keys()].some((option) => option.startsWith("home-manager."));
  const accounts = wanted.filter((module) => userOf(draft.survey, module)).map(({ name }) => name);
  const modules = wanted.filter((module) => module.class === "homeManager" && !accounts.includes(module.name));
  if (modules.length === 0) return "";
  if (!hasHomes) {
    const names = modules.map(({ name }) => name).join(", ");
    draft.notes.push(`'${host.name}' has no Home Manager user, so it leaves out the Home Manager side of: ${names}.`);
    return "";
  }
  return bindingText(sharedHomeOption, list(modules.map(({ address }) => address)));
}

/** Without `given`, the host has no settings yet: that draft is for the probe. */
function draftHost(survey: Survey, design: Design, given?: Settings): Draft {
  const { host, supplied, model, inheritance, wanted } = design;
  const draft = new Draft(survey);
  const layout = model ? layoutLike(draft, model, host) : firstLayout(draft, host);
  const { file, definition } = layout;
  const own = wanted.filter((module) => fitsClass(module, classOfKind[host.kind]));
  const shared = [...new Map([...inheritance.taken, ...own].map((module) => [module.id, module])).values()];
  const addresses = [...(layout.base ? [layout.base] : []), ...shared.map(({ address }) => address)];
  const plainBeside = design.outside ? `hosts/${host.name}/default.nix` : file;
  const plain = host.kind === "os" ? placePlainFiles(draft, plainBeside, host.name, supplied) : [];
  // A plain module cannot name aspects, so they go where it is itself listed.
  const fitsInBody = (address: ModuleAddress): boolean => definition !== undefined || "file" in address;
  layout.register([
    definition ? { attribute: definition } : { file },
    ...addresses.filter((each) => !fitsInBody(each)),
  ]);

  const module = draft.module(file);
  const imports = [...plain.map((path) => ({ file: path })), ...addresses.filter(fitsInBody)];
  const primaryUser = shared.map((each) => userOf(survey, each)).find(Boolean);
  const settings = given ? hostSettings(draft, module, { ...host, primaryUser }, supplied, given) : [];
  const homeLine = given ? homeModuleLine(draft, design, given, (modules) => module.list(modules)) : "";
  const body = [module.imports(imports), homeLine, ...settings];
  module.add(...(definition ? [bindingText(definition, setText(body))] : body));

  for (const each of [{ file }, ...imports]) draft.expectations.push({ module: each, target: plainTarget(host) });
  const names = (modules: SharedModule[]): string => modules.map(({ name }) => name).join(", ");
  const suggested = inheritance.suggested.filter((each) => !shared.some(({ id }) => id === each.id));
  if (inheritance.taken.length > 0)
    draft.notes.unshift(`Like the other hosts, it imports: ${names(inheritance.taken)}.`);
  if (suggested.length > 0) draft.notes.push(`It does not import what the other hosts share: ${names(suggested)}.`);
  draft.leftOut = inheritance.dropped && names(inheritance.dropped);
  addKeyHolder(draft, "hosts", host.name);
  return draft;
}

function draftDenHost(
  survey: Survey,
  request: HostRequest,
  host: NewHost,
  supplied: Supplied,
  given?: Settings,
): Draft {
  const draft = new Draft(survey);
  const { name, kind, system } = host;
  const others = hostsOf(survey).map((other) => other.name);
  const known = denUsers(draft);
  const unknown = request.users?.find((user) => !denPlaceOf(draft, user));
  if (unknown) throw unknownChoice("unknown-user", "user", unknown, known);
  const isEverywhere = (user: string): boolean => others.every((other) => denUsers(draft, other).includes(user));
  const usual = supplied.configuration ? [] : known.filter(isEverywhere);
  if (usual.length > 0) draft.notes.push(`Like the other hosts, it has the users: ${usual.join(", ")}.`);
  const file = denFile(draft, name, others, "hosts");
  declareDenHost(draft, name, system, [...new Set([...usual, ...(request.users ?? [])])], file);

  const module = draft.module(file);
  const features = wantedModules(survey, { ...request, users: [] }, host);
  const isDens = ({ address }: SharedModule): boolean => "attribute" in address && address.attribute[0] === "den";
  const included = [...new Set(features.filter(isDens).map(({ name }) => name))].map((each) => ({
    attribute: denAspect(each),
  }));
  const imported = features
    .filter((each) => !isDens(each) && fitsClass(each, classOfKind[kind]))
    .map(({ address }) => address);
  const plain = (kind === "os" ? placePlainFiles(draft, file, name, supplied) : []).map((path) => ({ file: path }));
  const settings =
    given && hostSettings(draft, module, host, supplied, withDenDefaults(draft, classOfKind[kind], given));
  const sides = [
    included.length > 0 ? `includes = ${module.list(included)};` : "",
    bindingText([classOfKind[kind]], setText([module.imports([...plain, ...imported]), ...(settings ?? [])])),
  ];
  module.add(bindingText(denAspect(name), setText(sides)));
  for (const each of [{ attribute: denAspect(name) }, ...included, ...imported])
    draft.expectations.push({ module: each, target: plainTarget(host), evaluated: true });
  addKeyHolder(draft, "hosts", name);
  return draft;
}

function systemFor(survey: Survey, request: HostRequest, supplied: Supplied): string {
  const used = byFrequency(survey.targets.flatMap(({ kind, system }) => (kind !== "home" && system) || []));
  const linux = used.find((system) => !isDarwin(system)) ?? currentSystem().replace("darwin", "linux");
  const usual = request.from || request.hardware || used.length === 0 || used.includes(linux) ? linux : used[0];
  return request.system ?? settingIn(sourcesOf(supplied), ["nixpkgs", "hostPlatform"]) ?? usual;
}

function wantedModules(survey: Survey, { features = [], users = [] }: HostRequest, host: NewHost): SharedModule[] {
  const hostClass = classOfKind[host.kind];
  const requests = [
    ...features.map((name) => ["feature", name] as const),
    ...users.map((name) => ["user", name] as const),
  ];
  return requests.flatMap(([what, name]) => {
    const modules = modulesNamed(survey, what, name);
    const fitting = [hostClass, "homeManager" as const].flatMap(
      (each) => modules.find((m) => fitsClass(m, each)) ?? [],
    );
    if (fitting.length > 0) return fitting;
    throw new DendraError("wrong-class", `the ${what} '${name}' has no ${hostClass} module`, {
      hint: `Add the host without it, then run \`dendra add ${what} ${name} --host ${host.name}\`.`,
    });
  });
}

function readSupplied({ from, hardware, system }: HostRequest, cwd: string): Supplied {
  if ((from || hardware) && system && isDarwin(system)) {
    throw new DendraError("usage", `--${from ? "from" : "hardware"} is for NixOS, and ${system} is a Mac`);
  }
  const configuration = from === undefined ? undefined : adoptConfiguration(resolve(cwd, from));
  if (hardware && configuration && definesFileSystems(configuration.sources)) {
    throw new DendraError("usage", `${from} already describes the machine's disks`, { hint: "Leave out --hardware." });
  }
  return { configuration, hardware: hardware === undefined ? undefined : adoptHardware(resolve(cwd, hardware)) };
}

function designsFor(survey: Survey, request: HostRequest, host: NewHost, supplied: Supplied): Design[] {
  const models = modelsFor(survey, host);
  const wanted = wantedModules(survey, request, host);
  const usual = inheritanceFor(survey, host.kind);
  const fallback = usual.taken.length > 0 ? [{ ...usual, taken: [], dropped: usual.taken }] : [];
  // An adopted machine must go on behaving as it does, so it takes only what is asked for.
  const adopted = { taken: [], suggested: [...usual.taken, ...usual.suggested] };
  const inheritances = supplied.configuration ? [adopted] : [usual, ...fallback];
  const canLeaveRoots = survey.roots.length > 0 && !survey.roots.includes("hosts") && !survey.roots.includes("");
  return inheritances.flatMap((inheritance) =>
    (models.length > 0 ? models : [undefined]).flatMap((model) =>
      (canLeaveRoots ? [false, true] : [false]).map((outside) => ({
        host,
        supplied,
        model,
        inheritance,
        wanted,
        outside,
      })),
    ),
  );
}

export function hostGenerator(request: HostRequest, cwd: string): Generator {
  const { name } = request;
  requireName("host", name);
  if (request.system !== undefined) requireSystem(request.system);
  const supplied = readSupplied(request, cwd);
  const newHost = (survey: Survey): NewHost => {
    const system = systemFor(survey, request, supplied);
    return { kind: isDarwin(system) ? "darwin" : "os", name, system };
  };
  return {
    takesUsersCode: Boolean(request.from ?? request.hardware),
    attempts(survey): Attempt[] {
      const host = newHost(survey);
      const isNamesake = (other: Target): boolean => other.name.toLowerCase() === name.toLowerCase();
      const namesake = hostsOf(survey).find(isNamesake);
      if (namesake || writtenHosts(new Draft(survey), host.kind).some(isNamesake)) {
        throw alreadyExists("host", namesake?.name ?? name, namesake?.declaration?.file, "Choose another name.");
      }
      if (declaresWithDen(survey)) {
        const draft = (given?: Settings): Draft => draftDenHost(survey, request, host, supplied, given);
        return [async (probe) => draft(await probe(draft(), plainTarget(host)))];
      }
      if (isHomesOnly(survey) && !this.takesUsersCode) return homesForMachine(survey, request);
      return designsFor(survey, request, host, supplied).map(
        (design) => async (probe) =>
          draftHost(survey, design, await probe(draftHost(survey, design), plainTarget(host))),
      );
    },
    snippets(survey) {
      const { kind, system } = newHost(survey);
      const builder = kind === "darwin" ? "nix-darwin.lib.darwinSystem" : "nixpkgs.lib.nixosSystem";
      const call = `inputs.${builder} ${setText([`modules = [ ./hosts/${name} ];`])}`;
      const settings = [
        kind === "os" ? "imports = [ ./hardware-configuration.nix ];" : "",
        `networking.hostName = "${name}";\nnixpkgs.hostPlatform = "${system}";`,
        `system.stateVersion = ${kind === "os" ? `"${survey.release}"` : 6};`,
      ];
      return [
        {
          where: "the outputs in flake.nix, or wherever hosts are declared",
          text: bindingText([outputOfKind[kind], name], call),
        },
        { where: `hosts/${name}/default.nix, outside any folder that import-tree reads`, text: setText(settings) },
      ];
    },
  };
}
