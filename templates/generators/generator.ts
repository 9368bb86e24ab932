import { DendraError } from "../../failsafe/error.ts";
import type { Datum, Target } from "../../modules/results.ts";
import type { Draft } from "./draft.ts";
import type { Survey } from "./survey.ts";

/** The value of each option that the repository's own files define, by name. */
export type Settings = ReadonlyMap<string, Datum>;

/** Evaluates an unfinished draft to learn what a new host or home gets from elsewhere, and need not set itself. */
export type Probe = (draft: Draft, target: Target) => Promise<Settings>;

/** One way to make the change. It throws `UnclearConvention` if that way is closed. */
export type Attempt = (probe: Probe) => Promise<Draft>;

export interface Snippet {
  /** A file, or a description of the place. */
  where: string;
  text: string;
}

export interface Generator {
  /** The best first. It throws a `DendraError` if the request cannot be met in any way. */
  attempts(survey: Survey): Attempt[];
  /** What to suggest when no attempt gets as far as a draft. */
  snippets(survey: Survey): Snippet[];
  /** The user supplied Nix code, so a change that does not evaluate is most likely that code's fault. */
  takesUsersCode?: boolean;
}

export function alreadyExists(what: string, name: string, file: string | undefined, hint: string): DendraError {
  return new DendraError("already-exists", `the ${what} '${name}' already exists${file ? `, in ${file}` : ""}`, {
    hint,
  });
}
