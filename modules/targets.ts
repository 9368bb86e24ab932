import { DendraError } from "../failsafe/error.ts";
import { nearestName } from "../failsafe/nearest-name.ts";
import type { Target, TargetKind } from "./results.ts";

export const targetOutputs: Record<TargetKind, string> = {
  os: "nixosConfigurations",
  darwin: "darwinConfigurations",
  home: "homeConfigurations",
};

export function qualifiedName({ kind, name }: Target): string {
  return `${kind}:${name}`;
}

/** The shortest name that tells `target` from the others. */
export function targetLabel(target: Target, all: readonly Target[]): string {
  const clashes = all.some(({ kind, name }) => name === target.name && kind !== target.kind);
  return clashes ? qualifiedName(target) : target.name;
}

/** The target that `text`, a name or `kind:name`, stands for. */
export function chooseTarget(text: string, all: readonly Target[]): Target {
  const qualified = all.filter((target) => qualifiedName(target) === text);
  const matches = qualified.length > 0 ? qualified : all.filter(({ name }) => name === text);
  if (matches.length === 1) return { kind: matches[0].kind, name: matches[0].name };
  if (matches.length > 1) {
    throw new DendraError("usage", `'${text}' names more than one host or home`, {
      hint: `Say which: ${matches.map(qualifiedName).join(" or ")}.`,
    });
  }
  const labels = all.map((target) => targetLabel(target, all));
  const nearest = nearestName(text, [...labels, ...all.map(qualifiedName)]);
  const listing = all.length > 0 ? `It has ${labels.join(", ")}.` : "It has none. Add one with `dendra add host NAME`.";
  throw new DendraError("unknown-target", `this flake has no host or home named '${text}'`, {
    hint: nearest ? `Did you mean '${nearest}'?` : listing,
  });
}
