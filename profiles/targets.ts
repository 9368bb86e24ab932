import type { Target, TargetKind } from "../modules/results.ts";
import { targetOutputs } from "../modules/targets.ts";

const toplevel = ["config", "system", "build", "toplevel"];

/** Where a configuration keeps its generation: first where its own tool looks. */
export const generationAttributes: Record<TargetKind, string[][]> = {
  home: [["activationPackage"]],
  os: [toplevel],
  darwin: [["system"], toplevel],
};

export function attributesOf({ kind, name }: Target, inner = generationAttributes[kind]): string[][] {
  return inner.map((attribute) => [targetOutputs[kind], name, ...attribute]);
}
