import { searchOptions } from "../../../modules/options/search.ts";
import type { Explanation, OptionList, OptionSummary, Place, Target } from "../../../modules/results.ts";
import { qualifiedName, targetLabel } from "../../../modules/targets.ts";
import { currentHostName } from "../../../templates/names.ts";
import { renderExplanation } from "../../commands/inspect/render-explanation.ts";
import { inline, paragraphs, placeText } from "../../commands/inspect/text.ts";
import { printable } from "../../style.ts";
import { editPlaces, whyNotEditable } from "../actions/editor.ts";
import { type Binding, onRow } from "../bindings.ts";
import type { Answer } from "../data/answers.ts";
import { questions } from "../data/questions.ts";
import { Picker } from "../dialogs/picker.ts";
import type { Model } from "../model.ts";
import { theme } from "../screen/theme.ts";
import { targetsOf } from "./hosts.ts";
import type { View } from "./view.ts";
import { facts, framing, sourceOf, waitingText, withoutTargets } from "./wording.ts";

const { bold } = theme;
const thisMachine = currentHostName();

function targetOf(model: Model): Target | undefined {
  const targets = targetsOf(model);
  return (
    targets.find((target) => qualifiedName(target) === model.target) ??
    targets.find(({ name }) => name === thisMachine) ??
    targets.at(0)
  );
}

function optionsOf(model: Model): Answer<OptionList> | undefined {
  const target = targetOf(model);
  return target && model.answers.get(questions.options(target));
}

function explanationOf({ option }: OptionSummary, model: Model): Answer<Explanation> | undefined {
  const list = optionsOf(model)?.value;
  return list && model.answers.get(questions.why(list, option));
}

const searches = new WeakMap<OptionList, { query: string; found: OptionSummary[] }>();

/** With no query, what the user's own files set comes first. */
function search(list: OptionList, query: string): OptionSummary[] {
  const last = searches.get(list);
  if (last?.query === query) return last.found;
  const { options } = list;
  const found = query
    ? searchOptions(options, query)
    : [...options.filter(({ setIn }) => setIn), ...options.filter(({ setIn }) => !setIn)];
  searches.set(list, { query, found });
  return found;
}

/** The user's own definitions, those in use first. */
function placesOf(summary: OptionSummary, model: Model): Place[] {
  const own = explanationOf(summary, model)?.value?.definitions.filter((definition) => definition.own);
  return own?.length ? own : (summary.setIn ?? []);
}

async function chooseTarget(model: Model): Promise<void> {
  const [targets, current] = [targetsOf(model), targetOf(model)];
  const choices = targets.map((target) => targetLabel(target, targets));
  const [choice] =
    (await model.open(
      new Picker({ title: "Options of", choices, initial: current && targetLabel(current, targets) }),
    )) ?? [];
  if (choice !== undefined) model.target = qualifiedName(targets[choices.indexOf(choice)]);
}

const bindings: Binding[] = [
  onRow<OptionSummary>({
    keys: ["e"],
    label: "edit",
    help: "Open the line that defines it in $EDITOR",
    unavailable: (model, summary) =>
      placesOf(summary, model).length > 0
        ? whyNotEditable(model, placesOf(summary, model))
        : "None of your files defines it.",
    run: (model, summary) => editPlaces(model, placesOf(summary, model)),
  }),
  {
    keys: ["t"],
    label: "host or home",
    help: "Choose the host or home",
    command: "options TARGET [QUERY]",
    unavailable: (model) => (targetsOf(model).length > 1 ? undefined : "There is no other host or home."),
    run: chooseTarget,
  },
];

export const optionsView: View<OptionSummary> = {
  name: "Options",
  listShare: 0.42,
  bindings,
  list(model) {
    const [target, answer] = [targetOf(model), optionsOf(model)];
    if (!target || !answer)
      return {
        title: "Options",
        ...framing(
          model,
          model.answers.get(questions.outline),
          withoutTargets(model, "This flake has no hosts or homes."),
        ),
        items: [],
      };
    const items = answer.value ? search(answer.value, model.list.filter.text.trim()) : [];
    return {
      title: `Options of ${inline(target.name)}`,
      ...framing(model, answer, "No option is known. Press t for another host or home."),
      items,
    };
  },
  key: ({ option }) => option,
  cells: ({ option, setIn }) => [setIn ? bold(inline(option)) : inline(option)],
  detail(summary, model, { width, whole }) {
    const answer = explanationOf(summary, model) ?? { pending: true, stale: false };
    const { option, type, description, setIn = [] } = summary;
    const known = facts([
      ["Type", type && inline(type)],
      ["Set in", setIn.map(placeText).join("\n")],
    ]);
    const text = answer.value
      ? renderExplanation(answer.value, { palette: theme, width, all: whole }).replaceAll(
          "; --all lists them",
          "; enter lists them",
        )
      : paragraphs(bold(inline(option)), known, description && printable(description), waitingText(answer));
    return { title: "Why", source: sourceOf(answer), text };
  },
  command(summary, model) {
    const target = targetOf(model);
    if (!target) return ["show"];
    const label = targetLabel(target, targetsOf(model));
    return summary ? ["why", label, summary.option] : ["options", label];
  },
};
