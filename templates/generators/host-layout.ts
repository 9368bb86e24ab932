// Where a new host's own module goes, and how it becomes an output.
import { posix } from "node:path";
import { addFormal } from "../../flake/editing/formals.ts";
import { editHandWritten, isGenerated } from "../../flake/editing/hand-written.ts";
import type { Leaf } from "../../flake/editing/input-edit.ts";
import { quoteAttrPath } from "../../lang/syntax/quote.ts";
import type { Target } from "../../modules/results.ts";
import { pathMentions, Renaming } from "../source/mentions.ts";
import { bindingText, type Item, listText, setText } from "../source/module-text.ts";
import { lookUp } from "../source/sites.ts";
import { readStencil } from "../starters.ts";
import { renderStencil } from "../stencil.ts";
import { moduleListsOf, outputOfKind, readBlueprint } from "./blueprint.ts";
import { classOfKind, folderNamed, isDendritic, mainRoot, type SharedModule, storeOf } from "./catalogue.ts";
import { type Draft, UnclearConvention } from "./draft.ts";
import { insertBinding, pathBeside, referAt, registerLike } from "./register.ts";
import { hostsOf, type Survey } from "./survey.ts";

export interface NewHost extends Target {
  system: string;
}

export interface HostLayout {
  file: string;
  /** The attribute that `file` defines. Without one, the file is the host's module itself. */
  definition?: string[];
  /** What the first host of its kind starts from, if that had to be created too. */
  base?: SharedModule["address"];
  register(modules: Item[]): void;
}

const hostsFolder = (survey: Survey): string =>
  isDendritic(survey) ? (folderNamed(survey, /^(hosts|machines)$/) ?? posix.join(mainRoot(survey), "hosts")) : "hosts";

function ownAspect(survey: Survey, { kind, name }: Target): string[] | undefined {
  const store = isDendritic(survey) ? storeOf(survey, classOfKind[kind]) : undefined;
  return store && [...store, `host-${name}`];
}

/** In a dendritic repository without aspects, a plain module has to hide from import-tree. */
const plainFileBeside = (survey: Survey, file: string, name: string): string =>
  isDendritic(survey) ? posix.join(posix.dirname(file), `_${name}.nix`) : file;

export function layoutLike(draft: Draft, model: Target, host: NewHost): HostLayout {
  const { survey } = draft;
  const blueprint = readBlueprint(draft, model);
  const { body, registrations } = blueprint;
  if (!body && registrations.length === 0)
    throw new UnclearConvention(`it is not clear how '${model.name}' is declared`);
  const renaming = new Renaming(model.name, host.name);
  const takesList = registrations.some((registration) => moduleListsOf(registration).length > 0);
  const inherited = body && body.path.length > 0 ? renaming.attribute(body.path) : undefined;
  const definition = inherited ?? (takesList ? ownAspect(survey, host) : undefined);
  const likeFile = (file: string | undefined): string | undefined =>
    file && pathMentions(file, model.name) ? renaming.file(file) : undefined;
  const ownFile =
    likeFile(inherited ? body?.file : registrations[0]?.site.file.name) ??
    `${hostsFolder(survey)}/${host.name}/default.nix`;
  return {
    file: definition ? ownFile : (likeFile(body?.file) ?? plainFileBeside(survey, ownFile, host.name)),
    definition,
    register: (modules) => registerLike(draft, blueprint, { renaming, system: host.system, modules, ownFile }),
  };
}

function requireInput(draft: Draft, { kind }: Target): string {
  const { inputs } = draft.survey;
  const input = kind === "darwin" ? inputs["nix-darwin"] : inputs.nixpkgs;
  if (input) return input;
  const flake = draft.file("flake.nix");
  if (kind !== "darwin" || !inputs.nixpkgs || !flake || isGenerated(flake)) {
    throw new UnclearConvention(`the flake has no ${kind === "darwin" ? "nix-darwin" : "nixpkgs"} input`);
  }
  const leaves: Leaf[] = [
    [["url"], "github:nix-darwin/nix-darwin"],
    [["inputs", "nixpkgs", "follows"], inputs.nixpkgs],
  ];
  draft.update(
    addFormal(editHandWritten(flake, ["inputs"], { kind: "add", name: "nix-darwin", leaves }), "nix-darwin"),
  );
  draft.notes.push("The flake has a new input, nix-darwin. Run `dendra lock` to pin it.");
  return "nix-darwin";
}

/** For a repository that came from a template: the file that marks it, and the base that Macs would have had. */
const darwinBases = [
  { template: "dendritic", mark: "modules/flake/aspects.nix", file: "modules/profiles/darwin.nix" },
  { template: "classic", mark: "common/home-manager.nix", file: "common/darwin/default.nix" },
];

function prepareForMacs(draft: Draft): HostLayout["base"] {
  const { survey } = draft;
  const base = darwinBases.find(({ mark, file }) => survey.files.has(mark) && !draft.isPresent(file));
  if (base) {
    const scope = { flags: new Set(["darwin"]), values: {}, lists: {} };
    draft.create(...renderStencil(base.file, readStencil(`${base.template}/${base.file}`), scope)[0]);
    return isDendritic(survey) ? { attribute: ["flake", "modules", "darwin", "base"] } : { file: base.file };
  }
  if (
    isDendritic(survey) &&
    !draft.sites().some(({ path }) => path.join(".") === "options.flake.darwinConfigurations")
  ) {
    const module = draft.module(posix.join(mainRoot(survey), "darwin-configurations.nix"));
    module.add(
      "# Declared, so that each Mac can have its own file.\n" +
        `options.flake.darwinConfigurations = ${module.argument("lib")}.mkOption { type = with lib.types; lazyAttrsOf raw; };`,
    );
  }
  return undefined;
}

function registerInFlake(draft: Draft, path: string[], builder: string[], modules: Item[]): void {
  const outputs = draft.sites().filter(({ file, depth }) => file.name === "flake.nix" && depth === 0);
  const site = outputs.findLast((output) => Object.values(outputOfKind).includes(output.path[0]));
  if (!site || !lookUp("inputs", site.scope))
    throw new UnclearConvention("it is not clear where flake.nix lists hosts");
  const list = listText(modules.map((item) => referAt(site, item)));
  const call = `${quoteAttrPath(builder)} ${setText([`specialArgs = { inherit inputs; };\nmodules = ${list};`])}`;
  draft.update(insertBinding(site.file, site.binding, bindingText(pathBeside(site, path), call)));
}

/** For the first NixOS host or the first Mac: the plainest declaration there is. */
export function firstLayout(draft: Draft, host: NewHost): HostLayout {
  const { survey } = draft;
  const output = outputOfKind[host.kind];
  const isMapped = draft.sites().some(({ path, binding }) => path.at(-1) === output && binding.value.kind !== "attrs");
  if (isMapped || (survey.gap && hostsOf(survey).length === 0)) {
    throw new UnclearConvention("there is no host to take as a model");
  }
  const builder = ["inputs", requireInput(draft, host), "lib", host.kind === "darwin" ? "darwinSystem" : "nixosSystem"];
  const ownFile = `${hostsFolder(survey)}/${host.name}/default.nix`;
  const definition = ownAspect(survey, host);
  const registerInModule = (modules: Item[]): void => {
    const module = draft.module(ownFile);
    const call = `${module.refer({ attribute: builder })} ${setText([`modules = ${module.list(modules)};`])}`;
    module.add(bindingText(["flake", output, host.name], call));
  };
  return {
    file: definition ? ownFile : plainFileBeside(survey, ownFile, host.name),
    definition,
    base: host.kind === "darwin" ? prepareForMacs(draft) : undefined,
    register: (modules) =>
      isDendritic(survey) ? registerInModule(modules) : registerInFlake(draft, [output, host.name], builder, modules),
  };
}
