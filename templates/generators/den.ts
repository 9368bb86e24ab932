// den makes the outputs itself. A host, user or home is an entry under `den.hosts` or `den.homes`, and an aspect of the
// same name. Only those two are written, and none of den's helpers, whose names change between its releases.
import { posix } from "node:path";
import { startsWithPath } from "../../lock/graph.ts";
import { pathMentions, Renaming } from "../source/mentions.ts";
import { bindingText } from "../source/module-text.ts";
import { type BindingSite, computed, indexOfNames, sitesIn } from "../source/sites.ts";
import { folderNamed, mainRoot } from "./catalogue.ts";
import type { Draft } from "./draft.ts";
import type { Settings } from "./generator.ts";
import { insertBinding, pathBeside } from "./register.ts";
import { byFrequency, hostsOf, type Survey } from "./survey.ts";

export const denAspect = (name: string): string[] => ["den", "aspects", name];

const sitesUnder = (draft: Draft, prefix: string[]): BindingSite[] =>
  draft.sites().filter(({ path }) => startsWithPath(path, prefix));

/** Whether den makes the hosts and homes, wherever the shared aspects are kept. */
export const declaresWithDen = ({ files }: Survey): boolean =>
  [...files.values()].flatMap(sitesIn).some(({ path }) => path[0] === "den" && /^(hosts|homes)$/.test(path[1]));

/** The users that are declared on one host, or on any. */
export function denUsers(draft: Draft, host?: string): string[] {
  const file = hostsOf(draft.survey).find(({ name }) => name === host)?.declaration?.file;
  const isOn = (site: BindingSite): boolean =>
    host === undefined || site.path[3] === host || (site.path[3] === computed && site.file.name === file);
  const entries = sitesUnder(draft, ["den", "hosts"]).filter((site) => site.path[4] === "users" && isOn(site));
  return [...new Set(entries.flatMap(({ path }) => path.slice(5, 6)))].filter((name) => name !== computed);
}

/** The file that defines a user's aspect or, failing that, declares the user. */
export function denPlaceOf(draft: Draft, user: string): string | undefined {
  const entry = draft.sites().find(({ path: [den, store, , name, below, member] }) => {
    return (
      den === "den" && (store === "homes" ? name === user : store === "hosts" && below === "users" && member === user)
    );
  });
  return (entry && (sitesUnder(draft, denAspect(user))[0] ?? entry))?.file.name ?? userAspectFile(draft, user);
}

/** An aspect that sets up the account, for a user who is on no host yet. */
function userAspectFile(draft: Draft, user: string): string | undefined {
  const account = ["users", "users", user];
  return sitesUnder(draft, denAspect(user)).find(({ path }) => indexOfNames(path, account) >= 0)?.file.name;
}

/** What evaluation found to be given, and what `den.default` says, which shows even when den cannot be had. */
export function withDenDefaults(draft: Draft, moduleClass: string, given: Settings): Settings {
  const written = sitesUnder(draft, ["den", "default", moduleClass]).map(({ path }) => path.slice(3).join("."));
  return new Map([...written.map((option) => [option, null] as const), ...given]);
}

const mainFile = /^(default|configuration|host|user)\.nix$/;

/** The file for the aspect of a new host or user: placed like those of the `others`, or else in `folder`. */
export function denFile(draft: Draft, name: string, others: string[], folder: "hosts" | "users"): string {
  const { survey } = draft;
  const declarations = hostsOf(survey).map((host) => [host.name, host.declaration?.file]);
  const alike = others.flatMap((other) => {
    const defining = sitesUnder(draft, denAspect(other)).map(({ file }) => file.name);
    const files = [...defining, ...declarations.flatMap(([host, file]) => (host === other && file) || [])];
    const own = files.filter((file) => pathMentions(file, other));
    const main = own.find((file) => mainFile.test(posix.basename(file)) || pathMentions(posix.basename(file), other));
    const model = main ?? (own[0] && `${posix.dirname(own[0])}/default.nix`);
    return model ? new Renaming(other, name).file(model) : [];
  });
  const parent = folderNamed(survey, new RegExp(`^${folder}$`)) ?? posix.join(mainRoot(survey), folder);
  return byFrequency(alike)[0] ?? `${parent}/${name}${folder === "hosts" ? "/default" : ""}.nix`;
}

/** Adds an empty entry after the one most like it, or to `ownFile` if each host keeps its entries to itself. */
function declare(draft: Draft, path: string[], ownFile: string): void {
  const likeness = (site: BindingSite): number => path.findIndex((word, index) => site.path[index] !== word);
  const others = hostsOf(draft.survey).filter(({ name }) => name !== path[3]);
  const anchor = sitesUnder(draft, path.slice(0, 2))
    .filter((site) => site.depth <= likeness(site) && !site.path.includes(computed))
    .filter((site) => site.path[3] === path[3] || !others.some(({ name }) => pathMentions(site.file.name, name)))
    .sort((a, b) => likeness(a) - likeness(b) || a.depth - b.depth)
    .at(-1);
  if (anchor) draft.update(insertBinding(anchor.file, anchor.binding, bindingText(pathBeside(anchor, path), "{ }")));
  else draft.module(ownFile).add(bindingText(path, "{ }"));
}

export function declareDenHost(draft: Draft, name: string, system: string, users: string[], ownFile: string): void {
  const entry = ["den", "hosts", system, name];
  const paths = users.length > 0 ? users.map((user) => [...entry, "users", user]) : [entry];
  for (const path of paths) declare(draft, path, ownFile);
}

export function declareDenHome(draft: Draft, name: string, system: string, ownFile: string): void {
  declare(draft, ["den", "homes", system, name], ownFile);
}
