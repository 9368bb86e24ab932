import { lockStatus, type StaleInput } from "../../../flake/staleness.ts";
import type { Invocation } from "../../invocation.ts";
import { printable } from "../../style.ts";

const describe = ({ location, message }: StaleInput): string =>
  printable(location ? `${location.file}:${location.line}: ${message}` : message);

export async function checkLock(invocation: Invocation): Promise<number> {
  const { stale, exists } = await lockStatus(invocation.options);
  const current = stale.length === 0;
  invocation.report({ current, stale }, () => {
    if (current) return exists ? "flake.lock is up to date." : "The flake has no inputs to lock.";
    return [...stale.map(describe), `flake.lock is ${exists ? "stale" : "missing"}. Run \`dendra lock\`.`].join("\n");
  });
  return current ? 0 : 1;
}
