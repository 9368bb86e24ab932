// Where the modules of a user go: named and placed like those of another user, if there is one.
import { posix } from "node:path";
import { mentions, pathMentions, Renaming } from "../source/mentions.ts";
import {
  aspectSlot,
  folderNamed,
  isDendritic,
  type ModuleClass,
  mainRoot,
  type SharedModule,
  type Slot,
  sharedModules,
  userOf,
} from "./catalogue.ts";
import { UnclearConvention } from "./draft.ts";
import type { Survey } from "./survey.ts";

/** A user's modules of every class. The home module is known by sharing the account's name. */
export function modulesOfUser(survey: Survey, user: string): SharedModule[] {
  const modules = sharedModules(survey);
  const names = modules.filter((module) => userOf(survey, module) === user).map(({ name }) => name);
  return modules.filter(({ name }) => names.includes(name));
}

function findModel(survey: Survey, user: string): { module: SharedModule; renaming: Renaming } | undefined {
  const models = sharedModules(survey).flatMap((module) => {
    const owner = userOf(survey, module);
    return owner ? [{ module, renaming: new Renaming(owner, user) }] : [];
  });
  return models.find(({ renaming }) => renaming.from === user) ?? models[0];
}

const siblingNames: Record<ModuleClass, string> = { nixos: "default", homeManager: "home", darwin: "darwin" };

function fileSlot(survey: Survey, user: string, moduleClass: ModuleClass): Slot {
  const model = findModel(survey, user);
  if (!model) throw new UnclearConvention("no user has a module of their own to take as a model");
  const { dir, name } = posix.parse(model.renaming.file(model.module.file));
  const sibling = mentions(posix.basename(dir), user)
    ? siblingNames[moduleClass]
    : `${name}-${siblingNames[moduleClass]}`;
  const file = `${dir}/${model.module.class === moduleClass ? name : sibling}.nix`;
  return { file, address: { file } };
}

export function userSlot(survey: Survey, user: string, moduleClass: ModuleClass): Slot {
  if (!isDendritic(survey)) return fileSlot(survey, user, moduleClass);
  const { module, renaming } = findModel(survey, user) ?? {};
  const usual = module && renaming ? renaming.word(module.name) : user;
  const isNew = renaming?.from !== user;
  const name = isNew && survey.aspects.some((aspect) => aspect.name === usual) ? `user-${user}` : usual;
  const folder = folderNamed(survey, /^users?$/) ?? posix.join(mainRoot(survey), "users");
  const file =
    module && renaming && pathMentions(module.file, renaming.from)
      ? renaming.file(module.file)
      : `${folder}/${user}.nix`;
  return aspectSlot(survey, moduleClass, name, isNew ? file : file.replace(/\.nix$/, `-${moduleClass}.nix`));
}
