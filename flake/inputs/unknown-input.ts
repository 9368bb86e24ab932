import { DendraError } from "../../failsafe/error.ts";
import { nearestName } from "../../failsafe/nearest-name.ts";

export function unknownInput(name: string, known: Iterable<string>): DendraError {
  const nearest = nearestName(name, known);
  return new DendraError("unknown-input", `the flake has no input '${name}'`, {
    hint: nearest ? `Did you mean '${nearest}'?` : "`dendra inputs` lists them.",
  });
}
