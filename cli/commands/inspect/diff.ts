import { type Session, withSession } from "../../../flake/evaluation/session.ts";
import { blameRevision, diffTargets, listTargets, resolveTarget, type Side } from "../../../modules/inspect.ts";
import type { Difference, Target } from "../../../modules/results.ts";
import { chooseTarget, qualifiedName } from "../../../modules/targets.ts";
import type { Invocation } from "../../invocation.ts";
import { renderDifference } from "./render-difference.ts";

/** A host that was added or removed since is compared with nothing. */
async function acrossRevisions(before: Session, after: Session, name: string): Promise<Difference> {
  const [old, current] = await Promise.all([
    listTargets(before).catch((error) => blameRevision(before, error)),
    listTargets(after),
  ]);
  const target = chooseTarget(name, [
    ...new Map([...current, ...old].map((each) => [qualifiedName(each), each])).values(),
  ]);
  const side = (session: Session, targets: Target[]): Side | undefined =>
    targets.some((each) => qualifiedName(each) === qualifiedName(target)) ? { session, target } : undefined;
  return diffTargets(side(before, old), side(after, current));
}

export async function runDiff(invocation: Invocation<{ from?: string; stat?: boolean }>): Promise<void> {
  const [name, other] = invocation.args;
  const { options } = invocation;
  const { from = other === undefined ? "HEAD" : undefined, stat } = invocation.flags;
  const compare = async (before: Session, after: Session): Promise<Difference> => {
    if (other === undefined) return acrossRevisions(before, after, name);
    const [first, second] = [await resolveTarget(before, name), await resolveTarget(after, other)];
    return diffTargets({ session: before, target: first }, { session: after, target: second });
  };
  // The earlier side would only repeat the notice of which library is in use.
  const earlier = {
    ...options,
    gitRef: from,
    emit: ((event) => event.type !== "notice" && options.emit?.(event)) satisfies typeof options.emit,
  };
  const [difference, library] = await withSession(options, async (after) => {
    const found =
      from === undefined ? await compare(after, after) : await withSession(earlier, (before) => compare(before, after));
    return [found, after.library] as const;
  });
  invocation.report({ library, ...difference }, () =>
    renderDifference(difference, invocation.palette, { patches: !stat }),
  );
}
