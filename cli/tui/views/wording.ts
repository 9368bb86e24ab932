// How every view says where its rows come from, and why there are none.
import type { Diagnostic } from "../../../failsafe/error.ts";
import { ownPlaceOfError } from "../../../modules/place.ts";
import { inline, placeText, problemText } from "../../commands/inspect/text.ts";
import { renderDiagnostic } from "../../render-diagnostic.ts";
import { renderTable } from "../../table.ts";
import type { Answer } from "../data/answers.ts";
import { questions } from "../data/questions.ts";
import type { Model } from "../model.ts";
import { theme } from "../screen/theme.ts";
import type { Listing } from "./view.ts";

const { dim, green, red, yellow } = theme;

export const libraryNames = { pinned: "exact", builtin: "built-in" };

export function sourceOf({ library, pending, stale }: Answer<unknown>): string {
  if (!library) return "";
  const name = (library === "pinned" ? green : yellow)(libraryNames[library]);
  if (stale) return name + dim(pending ? ", refreshing…" : ", before the last save");
  return name + (pending ? dim(", exact to come…") : "");
}

export function failureText(error: Diagnostic): string {
  return error.code === "interrupted" ? "Cancelled. Press r to go on." : renderDiagnostic(error, { palette: theme });
}

export function waitingText({ error }: Answer<unknown>, doing = "Evaluating"): string {
  return error ? failureText(error) : dim(`${doing}…`);
}

function bannerOf({ answers: { fault, fallback } }: Model, { value, error }: Answer<unknown>): string | undefined {
  const place = fault && ownPlaceOfError(fault);
  if (fault) return red(`The last good view: ${place ? placeText(place) : "the flake"} has an error. See Problems.`);
  if (error && value !== undefined)
    return error.code === "interrupted" ? dim(failureText(error)) : problemText(error, theme);
  const input = /input '.*?'/.exec(fallback ?? "")?.[0];
  return fallback && dim(`Not exact: ${inline(input ? `cannot fetch ${input}` : fallback)}`);
}

/** The parts of a listing that follow from its answer. `none` is for an answer with no rows. */
export function framing(
  model: Model,
  answer: Answer<unknown>,
  none: string,
): Pick<Listing<never>, "source" | "banner" | "empty"> {
  const empty =
    answer.value === undefined || (answer.error && !answer.stale && !model.list.filter.text)
      ? waitingText(answer)
      : emptyText(model, none);
  return { source: sourceOf(answer), banner: bannerOf(model, answer), empty };
}

/** Why there are no hosts or homes to show. `none` is for a flake that really has none. */
export function withoutTargets({ answers }: Model, none: string): string {
  const { outputs = [], skipped = [] } = answers.get(questions.outline).value ?? {};
  const inputs = [...outputs, ...skipped].flatMap(({ error }) =>
    error?.code === "needs-input" ? [String(error.data?.input)] : [],
  );
  if (inputs.length === 0) return none;
  return `Its hosts and homes are not known without ${inline([...new Set(inputs)].join(", "))}, for which the built-in library has no stand-in.`;
}

export function emptyText({ list }: Model, none: string): string {
  return list.filter.text ? `Nothing matches '${inline(list.filter.text)}'.` : none;
}

/** Labels and their values. A value can have several lines, and an empty one is left out. */
export function facts(rows: [label: string, value: string | false | undefined][]): string {
  const lines = rows.flatMap(([label, value]) =>
    value ? value.split("\n").map((line, index) => [index === 0 ? dim(label) : "", line]) : [],
  );
  return renderTable(lines);
}
