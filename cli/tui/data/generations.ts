import type { Difference } from "../../../modules/results.ts";
import type { Generation } from "../../../profiles/generations.ts";
import { hasNix } from "../../../profiles/nix/command.ts";
import type { Question } from "./answers.ts";

export const profileNames = { home: "home", "files-only": "home files", system: "system" };
export type Profile = keyof typeof profileNames;

export interface ProfileGeneration extends Generation {
  profile: Profile;
}

/** A command on one profile. Left to itself, `dendra home` takes the kind of switch that came last. */
export function profileWords(profile: Profile, ...words: string[]): string[] {
  return profile === "system"
    ? ["os", ...words]
    : ["home", ...words, profile === "home" ? "--no-files-only" : "--files-only"];
}

const homeHistory = (): Promise<typeof import("../../../profiles/home/history.ts")> =>
  import("../../../profiles/home/history.ts");
const systemHistory = (): Promise<typeof import("../../../profiles/system/history.ts")> =>
  import("../../../profiles/system/history.ts");
const of = (profile: Profile, generations: Generation[]): ProfileGeneration[] =>
  generations.map((generation) => ({ ...generation, profile }));

const home: Question<ProfileGeneration[]> = {
  key: "home generations",
  doing: "reading generations",
  lanes: ["disk"],
  async ask() {
    const { listHomeGenerations } = await homeHistory();
    return [
      ...of("home", listHomeGenerations({ filesOnly: false })),
      ...of("files-only", listHomeGenerations({ filesOnly: true })),
    ];
  },
};

const system: Question<ProfileGeneration[]> = {
  key: "system generations",
  doing: "reading generations",
  lanes: ["disk"],
  ask: async ({ options }) =>
    hasNix() ? of("system", await (await systemHistory()).listSystemGenerations(options)) : [],
};

function difference(from: ProfileGeneration, to: ProfileGeneration): Question<Difference> {
  return {
    key: `difference ${from.path} ${to.path}`,
    doing: "comparing generations",
    lanes: ["disk"],
    ask: async ({ options }) =>
      from.profile === "system"
        ? (await systemHistory()).diffSystemGenerations(from.id, to.id, options)
        : (await homeHistory()).diffHomeGenerations(from.id, to.id, {
            ...options,
            filesOnly: from.profile === "files-only",
          }),
  };
}

export const generationQuestions = { home, system, difference };
