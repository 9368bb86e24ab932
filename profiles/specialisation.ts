import { DendraError } from "../failsafe/error.ts";

export function checkSpecialisationName(name: string): void {
  if (/^\.{0,2}$|\//.test(name)) throw new DendraError("usage", `'${name}' cannot name a specialisation`);
}

export function missingSpecialisation(name: string, available: string[]): DendraError {
  return new DendraError("no-specialisation", `there is no specialisation '${name}', so nothing was changed`, {
    hint: available.length > 0 ? `The specialisations are ${available.join(", ")}.` : "This generation has none.",
  });
}
