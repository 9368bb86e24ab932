import type { Generation } from "../../../profiles/generations.ts";
import { inline, paragraphs, problemText } from "../../commands/inspect/text.ts";
import { localTime, renderChanges } from "../../commands/profiles/render.ts";
import { type Binding, onRow, whyBusy } from "../bindings.ts";
import { generationQuestions, type ProfileGeneration, profileNames, profileWords } from "../data/generations.ts";
import { startJob } from "../job.ts";
import type { Model } from "../model.ts";
import { theme } from "../screen/theme.ts";
import { matchesFilter, type View } from "./view.ts";
import { emptyText, facts, waitingText } from "./wording.ts";

const { bold, dim, green } = theme;
const history = (): Promise<typeof import("../actions/history.ts")> => import("../actions/history.ts");
const keyOf = ({ profile, id }: ProfileGeneration): string => `${profile} ${id}`;

function generationsOf({ answers }: Model): ProfileGeneration[] {
  return [generationQuestions.home, generationQuestions.system].flatMap(
    (question) => answers.get(question).value ?? [],
  );
}

/** From the selected one to this; or else from this to the current one, or to the current from the one before. */
function comparison(generation: ProfileGeneration, model: Model): [ProfileGeneration, ProfileGeneration] | undefined {
  const others = generationsOf(model).filter(
    ({ profile, id }) => profile === generation.profile && id !== generation.id,
  );
  const selected = others.find((other) => model.list.marked.has(keyOf(other)));
  const current = others.find((other) => other.current);
  if (!selected && current) return [generation, current];
  const from = selected ?? others.find(({ id }) => id < generation.id);
  return from && [from, generation];
}

function stateOf({ current, active }: Generation): string {
  return current ? (active === false ? "current, not active" : "current") : active ? "active" : "";
}

const bindings: Binding[] = [
  onRow<ProfileGeneration>({
    keys: ["b"],
    label: "roll back",
    help: "Activate this generation",
    command: "os|home rollback GENERATION",
    unavailable: (model, generation) =>
      stateOf(generation) === "current" ? "This is the current generation. Move to another." : whyBusy(model),
    run: (model, generation) => startJob(model, async (job) => (await history()).rollBack(job, generation)),
  }),
  onRow<ProfileGeneration>({
    keys: ["d"],
    label: "expire",
    help: "Delete the old generations of this profile",
    command: "os|home expire --older-than AGE | --keep COUNT",
    unavailable: (model, { profile }) =>
      generationsOf(model).some((each) => each.profile === profile && !stateOf(each))
        ? whyBusy(model)
        : "This profile has no generation to spare.",
    run: (model, { profile }) => startJob(model, async (job) => (await history()).expire(job, profile)),
  }),
  onRow<ProfileGeneration>({
    keys: [" "],
    label: "compare from",
    help: "Select it, to compare another with it",
    command: "os|home diff FROM TO",
    run: ({ list }, generation) => list.markOnly(keyOf(generation)),
  }),
];

export const generationsView: View<ProfileGeneration> = {
  name: "Generations",
  needsNoFlake: true,
  listShare: 0.45,
  bindings,
  list(model) {
    const answers = [generationQuestions.home, generationQuestions.system].map((question) =>
      model.answers.get(question),
    );
    const waiting = answers.find(({ value, error }) => !value && !error);
    const error = answers.find((answer) => answer.error)?.error;
    return {
      title: "Generations",
      source: dim("this machine"),
      banner: error && problemText(error, theme),
      items: generationsOf(model).filter((each) =>
        matchesFilter(model, profileNames[each.profile], String(each.id), localTime(each.date), each.version ?? ""),
      ),
      empty: waiting
        ? waitingText(waiting, "Reading")
        : emptyText(model, "This machine has no generations yet. A switch in Hosts (2) makes the first."),
    };
  },
  key: keyOf,
  cells: (generation) => [
    profileNames[generation.profile],
    bold(String(generation.id)),
    localTime(generation.date),
    green(stateOf(generation)),
  ],
  detail(generation, model) {
    const { id, version, specialisations = [], path } = generation;
    const about = facts([
      ["Version", version && inline(version)],
      ["Specialisations", specialisations.map(inline).join(", ")],
      ["Path", inline(path)],
    ]);
    const pair = comparison(generation, model);
    if (!pair)
      return {
        title: `Generation ${id}`,
        text: paragraphs(about, "There is no earlier generation to compare it with."),
      };
    const answer = model.answers.get(generationQuestions.difference(...pair));
    const changes = answer.value ? renderChanges(answer.value, theme) : waitingText(answer, "Comparing");
    return { title: `From ${pair[0].id} to ${pair[1].id}`, text: paragraphs(changes, about) };
  },
  command(generation, model) {
    if (!generation) return ["home", "generations"];
    const pair = comparison(generation, model);
    const { profile } = generation;
    return pair
      ? profileWords(profile, "diff", ...pair.map(({ id }) => String(id)))
      : profileWords(profile, "generations");
  },
};
