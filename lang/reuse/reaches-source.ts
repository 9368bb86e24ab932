import { type Position, sourceAt } from "../syntax/source.ts";
import { Attrs } from "../values/attrs.ts";
import { Thunk } from "../values/thunk.ts";
import { Env, Lambda, type Lazy } from "../values/value.ts";

/** A host's modules are a few thousand steps from the argument that it gives to nixpkgs. */
const mostSteps = 20_000;
/** Libraries and package sets are wide, and lead nowhere. */
const widest = 100;

/** The variables of all enclosing scopes, which are one step away however deeply the code is nested. */
function variablesIn(innermost: Env): unknown[] {
  const variables: unknown[] = [];
  for (let env: Env | undefined = innermost; env !== undefined; env = env.up) variables.push(env.slots);
  return variables;
}

function partsOf(item: unknown): readonly unknown[] {
  if (Array.isArray(item)) return item.slice(0, widest);
  if (item instanceof Thunk) return item.state instanceof Env ? variablesIn(item.state) : [item.state];
  if (item instanceof Lambda) return variablesIn(item.env);
  return item instanceof Attrs && item.sizeBound <= widest ? item.table().values : [];
}

function codePosition(item: unknown): Position | undefined {
  if (item instanceof Thunk) return item.code?.position;
  return item instanceof Lambda ? item.template.position : undefined;
}

/** True only if `value` holds on to code from a file in `folder`. It evaluates nothing, and may give up. */
export function reachesSource(value: Lazy, folder: string): boolean {
  const reached = new Set<unknown>([value]);
  for (const item of reached) {
    const position = codePosition(item);
    if (position !== undefined && sourceAt(position)?.name.startsWith(`${folder}/`)) return true;
    if (reached.size < mostSteps) for (const part of partsOf(item)) if (typeof part === "object") reached.add(part);
  }
  return false;
}
