// After imports from several absent inputs, nothing tells which of them declares an option, except its name.

import { NeedsInput } from "../../lang/values/index.ts";
import { fromByteString } from "../../store/bytes.ts";

/** An absent input, or several of which one has the answer. */
export type Suspects = string | readonly string[];

/** `sops-nix` declares `sops`, and `agenix` declares `age`. */
const stemOf = (name: string): string => name.toLowerCase().replace(/^nix(os)?-|[-.]?(nix|flake)$/g, "");

export function likeliestInputs(inputs: readonly string[], wanted: string | undefined): Suspects {
  const distinct = [...new Set(inputs)].sort();
  const named = wanted === undefined ? undefined : distinct.find((input) => stemOf(input) === stemOf(wanted));
  return named ?? distinct;
}

/** @param what the thing that only one of `suspects` knows */
export function needsOneOf(suspects: Suspects, what: string): NeedsInput {
  const inputs = [suspects].flat();
  const error = new NeedsInput(inputs[0], what);
  if (inputs.length === 1) return error;
  const names = inputs.map(fromByteString);
  error.message = error.message.replace(`'${names[0]}', which`, () => `'${names.join("' or '")}', which`);
  error.details.data = { input: names[0], inputs: names };
  return error;
}
