import { basename, relative, resolve } from "node:path";
import { DendraError } from "../../failsafe/error.ts";
import { isRelative, parseReference, type Reference } from "../../fetch/reference.ts";
import { type InputPath, isFlakeId, splitInputPath } from "../../lock/graph.ts";
import { declarationAt, type InputDeclaration } from "../declarations.ts";
import { declarationPath, type InputEdit, type Leaf } from "../editing/input-edit.ts";
import type { FlakeOptions } from "../options.ts";
import { type InputsPlan, inWorkspace, lockAfter, planIntent } from "../plan.ts";
import type { RootFlake } from "../root-flake.ts";
import { cacheNotes, chooseFollows } from "./follow.ts";
import { unknownInput } from "./unknown-input.ts";

export interface NewInput {
  reference: string;
  /** By default, the name of the repository. */
  name?: string;
  /** False declares `flake = false`. */
  flake?: boolean;
  /** Also write the follows that keep it from bringing duplicates. */
  follow?: boolean;
  /** Exclusions for those follows. */
  exclude?: string[];
}

function defaultName({ dir, repo, id, url, path }: Reference): string {
  const last = basename(String(dir ?? repo ?? id ?? url ?? path).split("?")[0]);
  return last.replace(/\.(git|nix|zip|tgz|tar(\.\w+)?)$/, "").replace(/[^\w-]+/g, "-");
}

/** A relative path is typed from the working directory, but declared from the flake's folder. */
function asDeclared(text: string, reference: Reference, { folder }: RootFlake, cwd = process.cwd()): string {
  if (!isRelative(reference) || !folder || resolve(cwd) === folder) return text;
  const path = relative(folder, resolve(cwd, String(reference.path)));
  return `path:${encodeURI(path.startsWith("..") ? path : `./${path}`)}${/\?.*/s.exec(text)?.[0] ?? ""}`;
}

function checkName(name: string, { declarations }: RootFlake): void {
  if (!isFlakeId(name) || name === "self") {
    throw new DendraError("usage", `'${name}' cannot be the name of an input`, {
      hint: "Run `dendra inputs add NAME REFERENCE`, with a name of letters, digits, - and _ that starts with a letter.",
    });
  }
  const existing = declarations.inputs.get(name);
  if (!existing?.written && !existing?.follows) return;
  throw new DendraError("input-exists", `the flake already has an input '${name}'`, {
    location: existing.location,
    hint: "Choose another name, or remove that input first.",
  });
}

export function planAdd(options: FlakeOptions, { flake = true, ...input }: NewInput): Promise<InputsPlan> {
  return inWorkspace(options, async (workspace) => {
    const { root } = workspace;
    const reference = parseReference(input.reference, { isFlake: flake });
    const name = input.name ?? defaultName(reference);
    checkName(name, root);
    const leaves: Leaf[] = [[["url"], asDeclared(input.reference, reference, root, options.cwd)]];
    if (!flake) leaves.push([["flake"], false]);
    const old = await lockAfter(workspace, { edits: [{ kind: "add", name, leaves }] });
    const follows = chooseFollows(old, root, { inputs: [name], exclude: input.exclude });
    const duplicates = `'${name}' brings ${follows.length === 1 ? "a duplicate" : `${follows.length} duplicates`}; \`dendra inputs follow ${name}\` removes that.`;
    if (!input.follow)
      return planIntent(workspace, {
        old,
        edits: [{ kind: "add", name, leaves }],
        notes: follows.length > 0 ? [duplicates] : [],
      });
    for (const { path, target } of follows)
      leaves.push([[...declarationPath(path).slice(1), "follows"], target.join("/")]);
    return planIntent(workspace, { old, edits: [{ kind: "add", name, leaves }], notes: cacheNotes(follows) });
  });
}

/** The overrides, at any depth, that follow one of `names` or an input beneath it. */
function followersOf(names: string[], overrides: Map<string, InputDeclaration>, prefix: InputPath): InputPath[] {
  return [...overrides].flatMap(([name, { follows, overrides: below }]) => [
    ...(follows && names.includes(follows[0]) ? [[...prefix, name]] : []),
    ...followersOf(names, below, [...prefix, name]),
  ]);
}

function mentionNotes(root: RootFlake, name: string): string[] {
  const word = `${name.replace(/\W/g, "\\$&")}(?![\\w'-])`;
  const mention = new RegExp(`inputs'?\\."?${word}|inherit\\s*\\(inputs'?\\)(?:[^;]*\\s)?${word}`);
  const files = [...root.source.nixFiles(mention)].map(([path]) => path).filter((path) => path !== "flake.nix");
  return files.length > 0 ? [`'inputs.${name}' is mentioned in ${files.join(", ")}.`] : [];
}

/** Removes inputs with the follows that lead to them. A path such as `a/nixpkgs` removes that one override. */
export function planRemove(options: FlakeOptions, inputs: string[]): Promise<InputsPlan> {
  return inWorkspace(options, (workspace) => {
    const { root } = workspace;
    const declared = root.declarations.inputs;
    const unknown = inputs.find((input) => !declarationAt(declared, splitInputPath(input)));
    if (unknown !== undefined) throw unknownInput(unknown, declared.keys());
    const paths = [...new Set(inputs)].map(splitInputPath);
    const names = paths.filter((path) => path.length === 1).flat();
    const followers = [...declared].flatMap(([name, { overrides }]) =>
      names.includes(name) ? [] : followersOf(names, overrides, [name]),
    );
    const removed = [...followers.map((path) => [...declarationPath(path), "follows"]), ...paths.map(declarationPath)];
    const notes = [
      ...followers.map((path) => `'${path.join("/")}' no longer follows, and returns to its own pin.`),
      ...names.flatMap((name) => mentionNotes(root, name)),
    ];
    return planIntent(workspace, { edits: removed.map((path): InputEdit => ({ kind: "remove", path })), notes });
  });
}
