// The wizard's questions and what each key does, as pure functions.
import type { InitRequest } from "../../../templates/init-request.ts";
import { currentHostName, currentSystem, currentUserName, nameAdvice, repeatedName } from "../../../templates/names.ts";
import { type Extra, extras, isStarterName, starters } from "../../../templates/starters.ts";

export interface Choice {
  value: string;
  detail: string;
}

export type Question = { label: string; prompt: string } & (
  | { kind: "one" | "many"; field: "template" | "system" | "extras"; choices: Choice[] }
  | { kind: "names"; field: "hosts" | "users"; fallback: string }
);

export interface WizardState {
  /** What the flags settled. It is not asked again. */
  given: InitRequest;
  /** One for each question that is answered, in order. */
  answers: string[][];
  text: string;
  cursor: number;
  ticked: string[];
  problem?: string;
  outcome?: "accepted" | "cancelled";
}

export type Press = "up" | "down" | "enter" | "back" | "erase" | "clear" | "cancel" | { character: string };

const blank = { text: "", cursor: 0, ticked: [], problem: undefined };

export const startWizard = (given: InitRequest): WizardState => ({ given, answers: [], ...blank });

const commonSystems: Choice[] = [
  { value: "x86_64-linux", detail: "a PC or server" },
  { value: "aarch64-linux", detail: "an ARM board or server" },
  { value: "aarch64-darwin", detail: "a Mac with Apple silicon" },
];

function questionFor(field: Question["field"], request: InitRequest): Question {
  const template = request.template && isStarterName(request.template) ? request.template : "dendritic";
  if (field === "template") {
    const fitting = Object.entries(starters).filter(([, each]) =>
      (request.extras ?? []).every((x) => each.extras.includes(x)),
    );
    const choices = fitting.map(([value, { summary }]) => ({ value, detail: summary }));
    return { kind: "one", field, label: "Template", prompt: "How should it be laid out?", choices };
  }
  if (field === "system") {
    const choices = commonSystems.toSorted(
      (a, b) => Number(b.value === currentSystem()) - Number(a.value === currentSystem()),
    );
    return { kind: "one", field, label: "System", prompt: "What kind of machine?", choices };
  }
  if (field === "extras") {
    const choices = starters[template].extras.map((value) => ({ value, detail: extras[value] }));
    return { kind: "many", field, label: "Options", prompt: "Anything else?", choices };
  }
  if (field === "users")
    return { kind: "names", field, label: "Users", prompt: "Who uses them?", fallback: currentUserName() };
  const fallback = template === "home" || request.darwinHosts ? "" : currentHostName();
  return { kind: "names", field, label: "Hosts", prompt: "What are the machines called?", fallback };
}

const fields = ["template", "hosts", "users", "system", "extras"] as const;

export interface Progress {
  request: InitRequest;
  answered: { label: string; answer: string[] }[];
  /** Absent when only the go-ahead is left. */
  question?: Question;
}

export function progressOf({ given, answers }: WizardState): Progress {
  const progress: Progress = { request: { ...given }, answered: [] };
  for (const field of fields.filter((each) => given[each] === undefined)) {
    const question = questionFor(field, progress.request);
    const answer = answers[progress.answered.length];
    if (!answer) return { ...progress, question };
    if (field === "template" || field === "system") progress.request[field] = answer[0];
    else progress.request[field] = answer as Extra[];
    progress.answered.push({ label: question.label, answer });
  }
  return progress;
}

const answer = (state: WizardState, values: string[]): WizardState => ({
  ...state,
  ...blank,
  answers: [...state.answers, values],
});

function typeNames(state: WizardState, question: Extract<Question, { kind: "names" }>, press: Press): WizardState {
  if (typeof press === "object") return { ...state, text: state.text + press.character, problem: undefined };
  if (press === "erase") return { ...state, text: [...state.text].slice(0, -1).join(""), problem: undefined };
  if (press === "clear") return { ...state, text: "", problem: undefined };
  if (press !== "enter") return state;
  const names = (state.text.trim() || question.fallback).split(/[\s,]+/).filter(Boolean);
  const kind = question.field === "hosts" ? "host" : "user";
  const invalid = names.find((name) => nameAdvice(kind, name));
  if (invalid) return { ...state, problem: `'${invalid}' is not a valid ${kind} name. ${nameAdvice(kind, invalid)}` };
  const repeated = repeatedName([...(kind === "host" ? (state.given.darwinHosts ?? []) : []), ...names]);
  return repeated ? { ...state, problem: `'${repeated}' is given twice.` } : answer(state, names);
}

function choose(
  state: WizardState,
  { kind, choices }: Extract<Question, { choices: Choice[] }>,
  press: Press,
): WizardState {
  const key = typeof press === "object" ? press.character : press;
  const { value } = choices[state.cursor];
  const move = (step: number): WizardState => ({
    ...state,
    cursor: (state.cursor + step + choices.length) % choices.length,
  });
  if (key === "up" || key === "k") return move(-1);
  if (key === "down" || key === "j") return move(1);
  if (key === "enter") return answer(state, kind === "one" ? [value] : state.ticked);
  if (key !== " " || kind === "one") return state;
  const ticked = choices
    .map((choice) => choice.value)
    .filter((each) => state.ticked.includes(each) !== (each === value));
  return { ...state, ticked };
}

export function pressKey(state: WizardState, press: Press): WizardState {
  if (state.outcome) return state;
  if (press === "cancel" || (press === "back" && state.answers.length === 0)) return { ...state, outcome: "cancelled" };
  if (press === "back") return { ...state, ...blank, answers: state.answers.slice(0, -1) };
  const { question } = progressOf(state);
  if (question) return question.kind === "names" ? typeNames(state, question, press) : choose(state, question, press);
  const key = typeof press === "object" ? press.character.toLowerCase() : press;
  return key === "enter" || key === "y"
    ? { ...state, outcome: "accepted" }
    : key === "n"
      ? { ...state, outcome: "cancelled" }
      : state;
}
