import type { ExpiryRule } from "../../../profiles/expiry.ts";
import {
  applySystemExpiry,
  applySystemRollback,
  diffSystemGenerations,
  listSystemGenerations,
  planSystemExpiry,
  planSystemRollback,
} from "../../../profiles/system/history.ts";
import type { Invocation } from "../../invocation.ts";
import { conclude, expireOnceAgreed, onceAgreed, type PasswordFlags, passwordFor, showChanges } from "./dialogue.ts";
import { optionsOf } from "./options.ts";
import { renderChanges, renderGenerations } from "./render.ts";

export async function showSystemGenerations(invocation: Invocation): Promise<void> {
  const generations = await listSystemGenerations(optionsOf(invocation));
  invocation.report(generations, () => renderGenerations(generations, invocation.palette));
}

export async function diffSystem(invocation: Invocation): Promise<void> {
  const [from, to] = invocation.args.map(Number);
  const changes = await diffSystemGenerations(from, to, optionsOf(invocation));
  invocation.report(changes, () => renderChanges(changes, invocation.palette));
}

export async function rollBackSystem(invocation: Invocation<PasswordFlags>): Promise<number> {
  const generation = invocation.args.map(Number).at(0);
  const options = { ...optionsOf(invocation), generation, password: await passwordFor(invocation) };
  const plan = await planSystemRollback(options);
  const { to, changes } = plan;
  showChanges(invocation, `generation ${to.id}`, changes);
  const status = await onceAgreed(invocation, `Activate generation ${to.id}?`, () =>
    applySystemRollback(plan, options),
  );
  const data = { generation: to.id, path: to.path, changes };
  return conclude(invocation, status, data, { status: "switched", text: `Switched to generation ${to.id}.` });
}

export async function expireSystem(invocation: Invocation<PasswordFlags & ExpiryRule>): Promise<number> {
  const options = { ...optionsOf(invocation), password: await passwordFor(invocation) };
  const plan = await planSystemExpiry(options);
  return expireOnceAgreed(invocation, plan, () => applySystemExpiry(plan, options));
}
