// Turns the names on a command line into the repository's hosts and modules.
import { samePath } from "../../lock/graph.ts";
import type { Target } from "../../modules/results.ts";
import { unknownChoice } from "../names.ts";
import type { ModuleAddress } from "../source/references.ts";
import { attributeOfAspect, type SharedModule, sharedModules, userOf } from "./catalogue.ts";
import type { Survey, SurveyedTarget } from "./survey.ts";

/** `ada@laptop` is ada's home on laptop. */
export function splitHomeName(name: string): { user: string; host?: string } {
  const at = name.indexOf("@");
  return at < 0 ? { user: name } : { user: name.slice(0, at), host: name.slice(at + 1) };
}

/** A host, or else a home, or else the standalone homes on a machine of that name. */
export function targetsNamed({ targets }: Survey, given: string): SurveyedTarget[] {
  const [, kind, name] = /^(?:(os|darwin|home):)?(.*)$/s.exec(given) ?? [];
  const named = targets.filter((target) => target.name === name && (kind ?? target.kind) === target.kind);
  const homes = targets.filter((target) => target.kind === "home" && splitHomeName(target.name).host === name);
  if (named.length > 0 || homes.length > 0) return named.length > 0 ? [named[0]] : homes;
  const known = targets.map((target) => target.name);
  throw unknownChoice("unknown-target", "host or home", given, known);
}

/** The modules of every class that go by a name. */
export function modulesNamed(survey: Survey, what: "feature" | "user", name: string): SharedModule[] {
  const nameOf = (module: SharedModule): string | undefined => (what === "user" ? userOf(survey, module) : module.name);
  const modules = sharedModules(survey);
  const found = modules.filter((module) => nameOf(module) === name);
  if (found.length > 0) return found;
  throw unknownChoice(`unknown-${what}`, what, name, [...new Set(modules.flatMap((module) => nameOf(module) ?? []))]);
}

export function reaches(survey: Survey, module: ModuleAddress, target: SurveyedTarget): boolean {
  if ("file" in module) return target.files.includes(module.file);

  return survey.aspects.some(
    (aspect) => samePath(attributeOfAspect(aspect), module.attribute) && target.aspects.includes(aspect.id),
  );
}

export const plainTarget = ({ kind, name }: Target): Target => ({ kind, name });
