// The flake's own names, found without the network and quickly enough for a Tab key.

import type { EvaluationOptions } from "../../../flake/options.ts";

export type NameKind = "input" | "host" | "home" | "target" | "aspect";

const patienceMilliseconds = 5000;

async function inputNames(options: EvaluationOptions): Promise<string[]> {
  const { readRootFlake } = await import("../../../flake/root-flake.ts");
  return [...(await readRootFlake(options)).declarations.inputs.keys()];
}

async function evaluatedNames(kind: NameKind, options: EvaluationOptions): Promise<string[]> {
  const { withSession } = await import("../../../flake/evaluation/session.ts");
  const { listTargets, outline } = await import("../../../modules/inspect.ts");
  const { targetLabel } = await import("../../../modules/targets.ts");
  return withSession(options, async (session) => {
    if (kind === "aspect") return (await outline(session)).aspects.map(({ name }) => name);
    const targets = await listTargets(session);
    if (kind === "target") return targets.map((target) => targetLabel(target, targets));
    return targets.filter((target) => (target.kind === "home") === (kind === "home")).map(({ name }) => name);
  });
}

/** Empty where there is no flake, or a broken one: completion is no place for an error. */
export async function namesOf(kind: NameKind, flake: string | undefined): Promise<string[]> {
  const options = { flake, offline: true, signal: AbortSignal.timeout(patienceMilliseconds) };
  const names = kind === "input" ? inputNames(options) : evaluatedNames(kind, options);
  return [...new Set(await names.catch(() => []))];
}
